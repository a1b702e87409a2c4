//! Devices that are missing, set up wrongly, or on pins that something else has.

use super::{BOARD, NOTHING, correct, findings, trap, use_header_uart};
use crate::tree::Computer::{Pi3, Pi4, Pi5, Rock64};
use crate::tree::{BUFSIZ, CMDLINE_TXT, CONFIG_TXT, Tree, USB_DEVICE};

const PWM_LINE: &str = "dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4";
const PIO_LINE: &str = "dtoverlay=ws2812-pio,gpio=19,num_leds=100,brightness=0,dev_name=leds0";

fn switch_off(tree: &Tree, line: &str, device: &str) {
    tree.replace(CONFIG_TXT, line, &format!("#{line}"));
    tree.remove(device);
}

#[test]
fn missing_overlays() {
    let found = trap(Pi4, "spi", "dtoverlay=spi0-1cs", |tree| {
        switch_off(tree, "dtoverlay=spi0", "dev/spidev0.0")
    });
    assert_eq!(found["file"], "/boot/firmware/config.txt");
    trap(Pi4, "spi", "asks for it already: reboot", |tree| {
        tree.remove("dev/spidev0.0")
    });
    trap(Rock64, "spi", "device tree", |tree| {
        tree.remove("dev/spidev0.0")
    });
    trap(Pi5, "spi", "dtoverlay=spi3-1cs-pi5", |tree| {
        tree.replace(BOARD, "spidev0.0", "spidev3.0");
        tree.replace(BOARD, "step = 4\ndir = 7", "step = 17\ndir = 27");
    });
    for machine in [Pi3, Pi4, Pi5] {
        trap(machine, "pwm", PWM_LINE, |tree| {
            switch_off(tree, "dtoverlay=pwm", machine.pwm_chip())
        });
    }
    trap(Pi4, "pwm", PWM_LINE, |tree| {
        tree.replace(CONFIG_TXT, PWM_LINE, "dtoverlay=pwm-2chan")
    });
    trap(Pi4, "i2c", "dtparam=i2c_arm=on", |tree| {
        switch_off(tree, "dtparam=i2c", "dev/i2c-1");
        tree.remove("sys/bus/i2c");
    });
    trap(Pi4, "i2c", "i2c-dev", |tree| {
        tree.remove("dev/i2c-1");
        tree.remove("sys/class/i2c-dev");
    });
}

#[test]
fn a_pio_overlay_that_disagrees_with_the_board_file() {
    trap(Pi5, "pio", PIO_LINE, |tree| {
        switch_off(tree, "dtoverlay=ws2812", "dev/leds0")
    });
    for (old, new) in [
        (",brightness=0", ""),
        ("num_leds=100", "num_leds=99"),
        ("num_leds=100", "num_leds=1000"),
        ("gpio=19", "gpio=20"),
        ("gpio=19", "gpio=19,rgbw"),
    ] {
        trap(Pi5, "pio", PIO_LINE, |tree| {
            tree.replace(CONFIG_TXT, old, new)
        });
    }
    trap(
        Pi5,
        "pio",
        "sudo apt update && sudo apt full-upgrade",
        |tree| tree.write("proc/sys/kernel/osrelease", "6.12.47+rpt-rpi-2712\n"),
    );
}

#[test]
fn a_core_clock_that_wanders() {
    for (machine, line) in [
        (Pi3, "core_freq=250"),
        (Pi4, "core_freq=500"),
        (Pi4, "core_freq_min=500"),
    ] {
        trap(machine, "core-clock", line, |tree| {
            tree.replace(CONFIG_TXT, line, "")
        });
        trap(machine, "core-clock", line, |tree| {
            tree.replace(CONFIG_TXT, line, &format!("[pi5]\n{line}\n[all]"))
        });
    }
}

#[test]
fn a_small_spidev_buffer() {
    let found = trap(Pi4, "spidev-buffer", "spidev.bufsiz=65536", |tree| {
        tree.replace(CMDLINE_TXT, " spidev.bufsiz=65536", "");
        tree.write(BUFSIZ, "4096\n");
    });
    assert_eq!(found["file"], "/boot/firmware/cmdline.txt");
    trap(Pi4, "spidev-buffer", "reboot", |tree| {
        tree.write(BUFSIZ, "4096\n")
    });
    trap(
        Rock64,
        "spidev-buffer",
        "options spidev bufsiz=65536",
        |tree| tree.write(BUFSIZ, "4096\n"),
    );

    let short = correct(Pi4);
    short.write(BUFSIZ, "4096\n");
    short.replace(BOARD, "chain = 0", "chain = 0\nlength = 50");
    assert_eq!(findings(&short), NOTHING);
}

#[test]
fn a_uart_that_is_taken_or_too_slow() {
    trap(
        Pi4,
        "serial-console",
        "remove `console=serial0,115200`",
        |tree| {
            use_header_uart(tree, 1_000_000);
            tree.link("dev/serial0", "ttyAMA0");
            tree.replace(CMDLINE_TXT, "rootwait", "console=serial0,115200");
        },
    );
    let stop = "sudo systemctl disable --now serial-getty@ttyAMA0.service";
    trap(Pi4, "serial-console", stop, |tree| {
        use_header_uart(tree, 1_000_000);
        let wants = "etc/systemd/system/getty.target.wants";
        tree.link(
            &format!("{wants}/serial-getty@ttyAMA0.service"),
            "serial-getty@.service",
        );
    });
    trap(Pi3, "bluetooth", "dtoverlay=disable-bt", |tree| {
        use_header_uart(tree, 1_000_000);
        tree.replace(CONFIG_TXT, "dtoverlay=disable-bt", "");
    });
    trap(Pi5, "serial", "dtoverlay=uart0-pi5", |tree| {
        use_header_uart(tree, 1_000_000);
        tree.remove("dev/ttyAMA0");
    });
    trap(Pi4, "uart-clock", "init_uart_clock=250000000", |tree| {
        use_header_uart(tree, 8_000_000)
    });
    trap(Pi5, "uart-clock", "FT232H", |tree| {
        use_header_uart(tree, 8_000_000)
    });
}

#[test]
fn a_usb_adapter_that_is_absent_slow_or_late() {
    trap(Pi4, "serial", "plug the adapter in", |tree| {
        tree.remove("dev/ttyUSB0")
    });
    trap(Pi4, "usb-adapter", "FT232H", |tree| {
        tree.write(&format!("{USB_DEVICE}/idProduct"), "6001\n")
    });
    let rule =
        r#"ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1""#;
    trap(Pi4, "usb-latency", rule, |tree| {
        tree.link("dev/serial/by-id/usb-FTDI", "../../ttyUSB0");
        tree.replace(BOARD, "ttyUSB0", "serial/by-id/usb-FTDI");
        tree.write("sys/class/tty/ttyUSB0/device/latency_timer", "16\n");
    });
}

#[test]
fn audio_on_the_pwm_channels_except_on_a_pi_5() {
    let audio = |tree: &Tree| tree.append(CONFIG_TXT, "dtparam=audio=on");
    trap(Pi4, "audio", "dtparam=audio=off", audio);
    let pi5 = correct(Pi5);
    audio(&pi5);
    assert_eq!(findings(&pi5), NOTHING);
}

#[test]
fn pins_taken_by_other_functions() {
    trap(Pi4, "pin", "dtoverlay=spi0-1cs", |tree| {
        tree.replace(CONFIG_TXT, "dtoverlay=spi0-1cs", "dtparam=spi=on")
    });
    for (line, pin) in [
        ("dtoverlay=w1-gpio", "GPIO 4"),
        ("dtoverlay=gpio-fan", "GPIO 12"),
        ("dtoverlay=gpio-shutdown", "GPIO 3"),
        ("dtoverlay=gpio-ir,gpio_pin=10", "GPIO 10"),
        ("dtoverlay=uart3", "GPIO 4"),
        ("dtoverlay=i2c4,pins_6_7", "GPIO 7"),
        ("dtoverlay=spi1-1cs,cs0_pin=7", "GPIO 7"),
    ] {
        let found = trap(Pi4, "pin", "remove that line", |tree| {
            tree.append(CONFIG_TXT, line)
        });
        assert!(
            found["message"].as_str().unwrap().contains(pin),
            "{found:#}"
        );
    }
}
