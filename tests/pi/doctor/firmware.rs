//! `pdled doctor` reads config.txt as the firmware does, and counts what its lines take.
//!
//! The rules are those of Raspberry Pi's documentation and of the kernel's overlays.

use serde_json::Value;

use super::{BOARD, NOTHING, correct, findings, follow, trap};
use crate::tree::Computer::{Pi3, Pi4, Pi5};
use crate::tree::{CONFIG_TXT, Tree};

fn text<'a>(finding: &'a Value, key: &str) -> &'a str {
    finding[key].as_str().unwrap()
}

#[test]
fn a_section_applies_to_the_boards_that_its_filter_names() {
    let filters = [
        "pi3",
        "pi3+",
        "cm3+",
        "pi4",
        "pi400",
        "cm4",
        "cm4s",
        "pi5",
        "pi500",
        "CM5",
        "board-type=0x14",
        "board-type=23",
        "0x765fc593",
    ];
    for (computer, revision, wanted) in [
        (Pi3, "a02082", "pi3"),
        (Pi3, "a020d3", "pi3 pi3+"),
        (Pi3, "a02100", "pi3 pi3+ cm3+"),
        (Pi4, "c03114", "pi4"),
        (Pi4, "c03130", "pi4 pi400"),
        (Pi4, "b03140", "pi4 cm4 board-type=0x14"),
        (Pi5, "d04170", "pi5 board-type=23"),
        (Pi5, "d04190", "pi5 pi500"),
        (Pi5, "c04180", "pi5 CM5"),
        (
            Pi5,
            "c041a0\nSerial\t: 10000000765fc593",
            "pi5 CM5 0x765fc593",
        ),
    ] {
        let tree = Tree::new(computer);
        tree.set_revision(revision, "");
        // Each section gives away a pin of its own, which is one of a row of LEDs.
        let pins = [4, 5, 6, 16, 17, 18, 20, 21, 22, 23, 24, 25, 26];
        tree.write(BOARD, "[[board]]\naddress = 2\n");
        for (pin, filter) in pins.iter().zip(filters) {
            let section = format!("[{filter}]\ndtoverlay=w1-gpio,gpiopin={pin}\n[all]");
            tree.append(CONFIG_TXT, &section);
            let led = format!("type = 'pwm'\ndriver = 'software'\nindex = {pin}\npin = {pin}");
            tree.append(BOARD, &format!("[[output]]\nname = '{filter}'\n{led}"));
        }
        let found = findings(&tree);
        let names = found
            .iter()
            .map(|finding| text(finding, "message").split('"').nth(1).unwrap());
        assert_eq!(Vec::from_iter(names).join(" "), wanted, "{revision}");
    }
}

#[test]
fn analogue_audio_is_switched_off_where_it_was_switched_on() {
    let kms = "dtoverlay=vc4-kms-v3d";
    let tree = correct(Pi4);
    tree.write(
        "boot/firmware/more.txt",
        "dtparam=audio,i2c_arm=on # sound\n",
    );
    // After the display's overlay, `audio` is HDMI's.
    tree.append(
        CONFIG_TXT,
        &format!("include more.txt\n{kms}\ndtparam=audio=off"),
    );
    let [found] = &findings(&tree)[..] else {
        panic!("{:#?}", findings(&tree));
    };
    assert_eq!(
        ["file", "replaces", "line"].map(|key| text(found, key)),
        [
            "/boot/firmware/more.txt",
            "dtparam=audio,i2c_arm=on",
            "dtparam=audio=off,i2c_arm=on"
        ]
    );
    follow(&tree, found);
    assert_eq!(findings(&tree), NOTHING);

    for lines in [
        format!("{kms}\ndtparam=audio=on"),
        format!("dtparam=audio=on\n{kms}\ndtoverlay=\ndtparam=audio=off"),
        format!("dtparam=audio=on\n{kms}\ndtoverlay=dwc2\ndtparam=audio=off"),
    ] {
        let tree = correct(Pi4);
        tree.append(CONFIG_TXT, &lines);
        assert_eq!(findings(&tree), NOTHING, "{lines}");
    }
}

#[test]
fn a_console_can_take_gpio_14_and_15() {
    let step_on_14 = |tree: &Tree| tree.replace(BOARD, "step = 4", "step = 14");
    for line in [
        "enable_uart=1",
        "dtparam=uart0_console",
        "enable_rp1_uart=1",
    ] {
        let found = trap(Pi5, "pin", "remove that line", |tree| {
            step_on_14(tree);
            tree.append(CONFIG_TXT, line);
        });
        let wanted = format!("GPIO 14, which `{line}");
        assert!(text(&found, "message").contains(&wanted), "{found:#}");
    }
    let tree = correct(Pi5);
    step_on_14(&tree);
    assert_eq!(findings(&tree), NOTHING);

    // `disable-bt` switches a Pi 4's on.
    let tree = correct(Pi4);
    step_on_14(&tree);
    follow(&tree, &trap(Pi4, "pin", "enable_uart=0", step_on_14));
    assert_eq!(findings(&tree), NOTHING);
}

#[test]
fn a_pi_5s_header_uart_may_be_the_bus_but_enable_uart_does_not_promise_it() {
    trap(Pi5, "serial", "dtoverlay=uart0-pi5", |tree| {
        tree.replace(BOARD, "'/dev/ttyUSB0'", "'/dev/ttyAMA0'");
        tree.append(CONFIG_TXT, "enable_uart=1");
        tree.remove("dev/ttyAMA0");
    });
}

#[test]
fn hdmi_at_4k60_moves_the_core_clock_of_a_pi_4_alone() {
    let line = "hdmi_enable_4kp60=1";
    let found = trap(Pi4, "core-clock", "remove `hdmi_enable_4kp60=1`", |tree| {
        tree.append(CONFIG_TXT, line)
    });
    assert_eq!(found["severity"], "warning");
    for (computer, line) in [(Pi5, line), (Pi4, "hdmi_enable_4kp60=0")] {
        let tree = correct(computer);
        tree.append(CONFIG_TXT, line);
        assert_eq!(findings(&tree), NOTHING);
    }
}

#[test]
fn overlays_that_nothing_uses_still_take_dma_channels() {
    // The board file takes three, for SPI0 and a PIO chain.
    let five_more = "dtoverlay=spi1-1cs,no_miso\ndtparam=uart0_dma\ndtoverlay=ws2812-pio,gpio=22";
    let tree = correct(Pi5);
    tree.append(CONFIG_TXT, five_more);
    assert_eq!(findings(&tree), NOTHING);
    let lines = "`dtoverlay=spi1-1cs` takes 2, `dtparam=uart0_dma` takes 2, \
                 `dtoverlay=ws2812-pio,gpio=22` takes 1, `dtoverlay=ws2812-pio,gpio=23` takes 1";
    let found = trap(Pi5, "dma", lines, |tree| {
        tree.append(CONFIG_TXT, five_more);
        tree.append(CONFIG_TXT, "dtoverlay=ws2812-pio,gpio=23");
    });
    assert!(text(&found, "message").contains("8 DMA channels and 9 are asked for"));
}

#[test]
fn a_fifth_user_of_the_pio_is_not_told_to_reboot() {
    trap(Pi5, "pio", "has 4 state machines", |tree| {
        tree.remove("dev/leds0");
        for pin in 22..26 {
            tree.append(CONFIG_TXT, &format!("dtoverlay=pwm-pio,gpio={pin}"));
        }
    });
}

#[test]
fn a_crowded_i2c_bus_is_given_a_faster_clock() {
    let crowd = |tree: &Tree, bus: u8| {
        for address in 0x41..0x45 {
            let keys = format!("i2c = '/dev/i2c-{bus}'\naddress = {address}");
            let output = format!("[[output]]\ntype = 'pca9685'\nregisters = [0, 15]\n{keys}");
            tree.append(BOARD, &output);
        }
    };
    for (bus, before, line) in [
        (1, "", "dtparam=i2c_arm_baudrate=400000"),
        (
            1,
            "dtparam=i2c_baudrate=50000",
            "dtparam=i2c_baudrate=400000",
        ),
        (6, "dtoverlay=i2c6", "dtoverlay=i2c6,baudrate=400000"),
    ] {
        let set = |tree: &Tree| {
            crowd(tree, bus);
            tree.device("dev/i2c-6", "");
            tree.append(CONFIG_TXT, before);
        };
        let tree = correct(Pi4);
        set(&tree);
        follow(&tree, &trap(Pi4, "i2c-clock", line, set));
        assert_eq!(findings(&tree), NOTHING);
    }
}
