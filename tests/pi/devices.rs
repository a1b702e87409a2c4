//! What the real back ends do when the machine is not as the board file hopes.

use rustix::process::Signal;
use testkit::{Running, assert_fails};

use crate::standin::{Cpu, StandIn};
use crate::tree::{BUFSIZ, Computer};

const LEVELS: [u8; 3] = [0x12, 0xfe, 0x80];

/// An output that is named after its keys. A comma and a space end each key.
fn output(keys: &str) -> String {
    format!(
        "[[output]]\nname = {:?}\n{}\n",
        keys,
        keys.replace(", ", "\n").replace(',', ", ")
    )
}

fn strip() -> String {
    output("type = 'ws281x', registers = [0,2]")
}

fn chain_on_pins() -> String {
    output("type = 'lpd8806', registers = [0,2], data = 5, clock = 6")
}

fn expect_chain_on_pins(pi: &mut StandIn, board: u8) {
    pi.send_levels(board, &LEVELS);
    pi.expect(vec![0x09, 0x7f, 0x40], |wires| {
        wires.lpd8806_on_pins(5, 6, 3)
    });
}

/// Runs a board file until the node has said `words`, and returns that line.
fn complaint(pi: &StandIn, outputs: &str, words: &str) -> String {
    pi.write("board.toml", pi.board_file(outputs));
    let mut node = Running::spawn(&mut pi.pdled(&["run", "-c", "board.toml"]));
    node.wait_for_log(words)
}

#[test]
fn a_frame_over_spidevs_limit_names_the_fix() {
    for machine in [Computer::Pi4, Computer::Rock64] {
        let Some(mut pi) = StandIn::new(machine, Cpu::Host) else {
            return;
        };
        pi.write(BUFSIZ, "4096\n");
        let long = output("type = 'ws281x', registers = [0,1499]");
        let line = complaint(&pi, &long, "spidev refused a transfer");
        assert!(line.contains("add spidev.bufsiz=65536"), "{line}");
        pi.expect(true, |wires| !wires.refusals.is_empty());
    }
}

#[test]
fn a_missing_device_is_named_with_its_fix() {
    let Some(pi) = StandIn::new(Computer::Pi5, Cpu::Host) else {
        return;
    };
    for (gone, keys, words) in [
        (
            "dev/spidev0.0",
            "type = 'ws281x', chain = 0",
            "/dev/spidev0.0",
        ),
        (
            "dev/i2c-1",
            "type = 'pca9685', index = 0",
            "dtparam=i2c_arm=on",
        ),
        (
            "dev/leds0",
            "type = 'ws281x', chain = 0, device = '/dev/leds0'",
            "ws2812-pio",
        ),
        (
            pi.machine.pwm_chip(),
            "type = 'pwm', index = 0, pin = 12",
            "there is no PWM",
        ),
    ] {
        pi.remove(gone);
        assert!(complaint(&pi, &output(keys), "config.txt").contains(words));
    }
}

#[test]
fn a_pio_chain_longer_than_its_overlay_names_the_length_to_set() {
    let Some(pi) = StandIn::new(Computer::Pi5, Cpu::Host) else {
        return;
    };
    let long = output("type = 'ws281x', registers = [0,302], device = '/dev/leds0'");
    complaint(&pi, &long, "has 100 LEDs: set num_leds=101");
}

#[test]
fn a_pwm_channel_left_with_a_long_pulse_takes_a_shorter_period() {
    let Some(mut pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    for (name, value) in [
        ("period", 20_000_000),
        ("duty_cycle", 1_500_000),
        ("enable", 1),
    ] {
        let path = format!("{}/pwm0/{name}", pi.machine.pwm_chip());
        pi.write(&path, value.to_string());
    }
    let _node = pi.start(&output("type = 'pwm', index = 0, pin = 12, hz = 1000"));
    pi.send_levels(7, &[51]);
    pi.expect(Some((1_000_000, 200_000)), |wires| wires.pulse(0));
    assert_eq!(pi.wires.refusals, [""; 0]);
}

#[test]
fn a_pin_whose_dark_level_is_high_never_goes_low() {
    for machine in [Computer::Pi4, Computer::Pi5, Computer::Rock64] {
        let Some(mut pi) = StandIn::new(machine, Cpu::Host) else {
            return;
        };
        let node = pi.start(&output("type = 'pwm', index = 0, pin = 5, invert = true"));
        node.signal(Signal::TERM);
        node.wait();
        pi.wires.catch_up();
        assert_eq!(pi.wires.edges, [(5, '1')]);
    }
}

#[test]
fn dip_switches_are_read_against_pull_ups() {
    for machine in [Computer::Pi4, Computer::Pi5, Computer::Rock64] {
        let Some(mut pi) = StandIn::new(machine, Cpu::Host) else {
            return;
        };
        pi.write("dev/standin/grounded22", "");
        pi.write("dev/standin/grounded27", "");
        let dips = "dips = { address = [17, 22, 27, 16] }\n";
        let _node = pi.start(&(dips.to_owned() + &chain_on_pins()));
        expect_chain_on_pins(&mut pi, 0b0110);
    }
}

#[test]
fn an_unknown_revision_is_a_warning_and_pins_and_spi_still_work() {
    let Some(mut pi) = StandIn::new(Computer::Pi5, Cpu::Host) else {
        return;
    };
    pi.set_revision("d04ff0", "raspberrypi,5-model-z\0brcm,bcm2712\0");
    let node = pi.start(&(strip() + &chain_on_pins()));
    assert!(node.log().contains("revision d04ff0 is unknown"));
    expect_chain_on_pins(&mut pi, 7);
    pi.expect(LEVELS.to_vec(), |wires| wires.ws2812b("/dev/spidev0.0"));
}

#[test]
fn without_gpiomem_a_pi_finds_its_header_among_the_gpio_chips() {
    let Some(mut pi) = StandIn::new(Computer::Pi5, Cpu::Host) else {
        return;
    };
    pi.remove("dev/gpiomem0");
    pi.remove("dev/gpiochip0");
    pi.device("dev/gpiochip1", "gpio-brcmstb@107d508500");
    pi.device("dev/gpiochip4", "pinctrl-rp1");
    pi.write("dev/standin/consumer6", "w1-gpio");
    let line = complaint(&pi, &chain_on_pins(), "in use by \"w1-gpio\"");
    assert!(line.contains("/dev/gpiochip4, line 6"), "{line}");

    pi.remove("dev/standin/consumer6");
    let _node = pi.start(&chain_on_pins());
    expect_chain_on_pins(&mut pi, 7);
}

#[test]
fn taking_a_pin_from_a_peripheral_is_reported() {
    let Some(pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    // GPFSEL0 has three bits a pin, and 0b100 is ALT0.
    let mut registers = (0b100u32 << (3 * 5)).to_le_bytes().to_vec();
    registers.resize(4096, 0);
    pi.device("dev/gpiomem", registers);
    complaint(
        &pi,
        &chain_on_pins(),
        "GPIO 5 was taken from another function",
    );
}

#[test]
fn a_machine_without_gpio_is_told_to_simulate() {
    let Some(pc) = StandIn::new(Computer::Rock64, Cpu::Host) else {
        return;
    };
    pc.set_revision("", "");
    pc.remove("dev/gpiochip0");
    for board_file in ["strip", "pi4", "generic"] {
        assert_fails(&mut pc.pdled(&["run", "-c", board_file]), 1, "--simulate");
    }
}

#[test]
fn a_dmx_port_is_8n2_at_250000_baud_with_a_break_before_each_frame_and_is_safe_after_a_kill() {
    use std::io::Read;

    use rustix::termios::{ControlModes, tcgetattr};

    let Some(mut pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    let mut line = testkit::Pty::open().unwrap();
    pi.write("dev/standin/timed", "");
    let node = pi.start(&format!(
        "[[output]]\ntype = 'dmx'\nport = {:?}\nenable = 18\nsegment = [{{ registers = [0, 1] }}, {{ channels = [1], safe = 9 }}]
         [[output]]\ntype = 'relay'\npin = 5\nregisters = 2\ninvert = true",
        line.path
    ));
    let settings = tcgetattr(&line.master).unwrap();
    assert_eq!(settings.output_speed(), 250_000);
    assert!(
        settings
            .control_modes
            .contains(ControlModes::CS8 | ControlModes::CSTOPB)
    );
    let mut frames = 0;
    let mut carries = |levels: [u8; 3]| {
        testkit::eventually("the frame comes", || {
            let mut frame = [0; 25];
            line.master.read_exact(&mut frame).unwrap();
            frames += 1;
            (frame[..4] == [&[0][..], &levels].concat()).then_some(())
        });
    };
    pi.send_levels(7, &[10, 20, 128]);
    carries([10, 20, 9]);
    pi.expect(['0', '1'], |wires| [5, 18].map(|pin| wires.level(pin)));
    testkit::assert_fails(
        &mut pi.pdled(&["safe", "-c", "board.toml"]),
        1,
        "is in use by",
    );

    node.signal(rustix::process::Signal::KILL);
    node.wait();
    testkit::stdout_of(&mut pi.pdled(&["safe", "-c", "board.toml"]));
    carries([0, 0, 9]);
    pi.expect('1', |wires| wires.level(5));
    let breaks = Vec::from_iter(
        pi.wires
            .timed
            .iter()
            .filter(|(_, line)| line.starts_with("break")),
    );
    let lengths = breaks
        .windows(2)
        .filter(|pair| pair[0].1 == "break 1" && pair[1].1 == "break 0");
    assert!(lengths.clone().count() >= frames);
    assert!(lengths.clone().all(|pair| pair[1].0 - pair[0].0 >= 92e-6));
}
