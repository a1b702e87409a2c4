//! What holds for every clocked strip.

use pdled_chips::{Levels, STRIPS};

use super::support::*;

#[test]
fn every_strip_runs_on_spi_and_on_two_pins() {
    let sent = noise(1, 300);
    for (kind, chips) in STRIPS {
        for wiring in ["spi = '/dev/spidev0.0'", "data = 5, clock = 6"] {
            let setup = Setup::one(&format!("type = '{kind}', registers = [0, 299], {wiring}"));
            setup.lights("it").show(&frame(&sent)).unwrap();
            let dropped = 8 - chips[0]().descriptor().depth;
            let expected: Vec<_> = sent.iter().map(|byte| byte >> dropped).collect();
            assert_eq!(setup.levels("it"), wide(&expected), "{kind}, {wiring}");
        }
    }
}

#[test]
fn every_strip_knows_the_length_of_its_frames() {
    for chip in STRIPS.iter().flat_map(|family| family.1).map(|make| make()) {
        for (emitters, resync) in (1..400).flat_map(|count| [(count, false), (count, true)]) {
            let levels = Levels {
                values: &vec![0xFF00; emitters],
                bits: chip.descriptor().depth,
                from_bus: &[],
                resync,
            };
            let mut out = Vec::new();
            chip.encode(levels, &mut out);
            assert_eq!(out.len(), chip.bytes(emitters, resync), "{chip:?}");
        }
    }
}
