//! LPD8806 chains and plain SPI.

use pdled_sim::Signal;
use testkit::{has_tool, sigrok};

use super::support::*;

const LINKS: [&str; 2] = [r#"spi = "/dev/spidev0.0""#, "data = 4, clock = 5"];

fn seven_bits(bytes: &[u8]) -> Vec<u16> {
    bytes.iter().map(|&byte| u16::from(byte / 2)).collect()
}

#[test]
fn every_emitter_is_shown_at_once_whatever_the_length_before() {
    for link in LINKS {
        let setup = Setup::one(&format!(r#"type = "lpd8806", chain = 0, {link}"#));
        let mut lights = setup.lights("it");
        for length in [1, 96, 97, 400, 95, 193, 2048, 2] {
            let bytes = noise(length as u64, length);
            lights.show(&frame(&bytes)).unwrap();
            assert_eq!(setup.levels("it"), seven_bits(&bytes), "{link}");
        }
    }
}

#[test]
fn sigrok_reads_zeros_at_start_up_and_after_each_frame() {
    if !has_tool("sigrok-cli") {
        return;
    }
    for link in LINKS {
        let setup = Setup::one(&format!(r#"type = "lpd8806", registers = [0, 98], {link}"#));
        setup.record();
        let bytes = noise(3, 99);
        setup.lights("it").show(&frame(&bytes)).unwrap();
        let mut expected = [vec![0; 2], vec![0x80; 99], vec![0; 2]].concat();
        expected.extend(bytes.iter().map(|byte| 0x80 | byte >> 1).chain([0, 0]));
        let expected: Vec<_> = expected.iter().map(|byte| format!("{byte:02X}")).collect();
        let decoder = "spi:clk=it_clock:mosi=it_data";
        assert_eq!(sigrok(&setup.finish(), 20, decoder, "mosi-data"), expected);
    }
}

#[test]
fn pins_keep_the_clock_asked_for_unless_the_pi_is_slower() {
    for (model, hz, half_period) in [("pi4", 250_000, us(2)), ("pi5", 2_000_000, us(1))] {
        let keys = format!(
            r#"type = "lpd8806", registers = [0, 5], {}, hz = {hz}"#,
            LINKS[1]
        );
        let setup = Setup::new(model, &[("it", &keys)]);
        let tap = setup.bench.tap("it").unwrap();
        setup.lights("it");
        let mut edges = tap.take();
        edges.retain(|edge| edge.signal == Signal::Clock);
        assert_eq!(edges.len(), 8 * 16);
        assert!(
            edges
                .windows(2)
                .all(|pair| pair[1].time - pair[0].time == half_period)
        );
    }
}

#[test]
fn raw_spi_sends_plain_bytes_at_its_clock() {
    let setup = Setup::one(r#"type = "spi", registers = [0, 999], hz = 5000000"#);
    let mut lights = setup.lights("it");
    let (start, bytes) = (setup.now(), noise(5, 1000));
    setup.record();
    lights.show(&frame(&bytes)).unwrap();
    assert_eq!(setup.levels("it"), wide(&bytes));
    assert_eq!(setup.now() - start, us(1600));
    if has_tool("sigrok-cli") {
        let expected: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        let decoder = "spi:clk=it_clock:mosi=it_data";
        assert_eq!(sigrok(&setup.finish(), 20, decoder, "mosi-data"), expected);
    }
}
