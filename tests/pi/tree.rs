//! The /boot, /dev, /etc, /proc and /sys of a machine that is set up correctly.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use testkit::Scratch;

pub const CONFIG_TXT: &str = "boot/firmware/config.txt";
pub const CMDLINE_TXT: &str = "boot/firmware/cmdline.txt";
pub const BUFSIZ: &str = "sys/module/spidev/parameters/bufsiz";
pub const USB_DEVICE: &str = "sys/devices/usb1/1-1";
/// The `num_leds` of a Pi 5's /dev/leds0.
pub const PIO_LEDS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Computer {
    Pi3,
    Pi4,
    Pi5,
    Rock64,
}

impl Computer {
    /// The board file's `model`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Pi3 => "pi3",
            Self::Pi4 => "pi4",
            Self::Pi5 => "pi5",
            Self::Rock64 => "generic",
        }
    }

    /// The header's PWM block. Another chip comes first on each Pi.
    pub fn pwm_chip(self) -> &'static str {
        match self {
            Self::Rock64 => "sys/class/pwm/pwmchip0",
            _ => "sys/class/pwm/pwmchip1",
        }
    }

    /// The revision, device tree, GPIO label, PWM device and lines of config.txt.
    fn facts(self) -> [&'static str; 5] {
        match self {
            Self::Pi3 => [
                "a02082",
                "raspberrypi,3-model-b\0brcm,bcm2837\0",
                "pinctrl-bcm2835",
                "3f20c000.pwm",
                "core_freq=250\ndtoverlay=disable-bt\n",
            ],
            Self::Pi4 => [
                "c03114",
                "raspberrypi,4-model-b\0brcm,bcm2711\0",
                "pinctrl-bcm2711",
                "fe20c000.pwm",
                "core_freq=500\ncore_freq_min=500\ndtoverlay=disable-bt\n",
            ],
            Self::Pi5 => [
                "d04170",
                "raspberrypi,5-model-b\0brcm,bcm2712\0",
                "pinctrl-rp1",
                "1f00098000.pwm",
                "dtoverlay=ws2812-pio,gpio=19,num_leds=100,brightness=0\n",
            ],
            Self::Rock64 => [
                "0000",
                "pine64,rock64\0rockchip,rk3328\0",
                "gpio0",
                "ff1b0000.pwm",
                "",
            ],
        }
    }
}

pub struct Tree {
    pub machine: Computer,
    scratch: Scratch,
}

impl Tree {
    pub fn new(machine: Computer) -> Self {
        let tree = Self {
            machine,
            scratch: Scratch::new(),
        };
        let [revision, compatible, label, pwm_device, config] = machine.facts();
        tree.set_revision(revision, compatible);
        tree.write("proc/sys/kernel/osrelease", "6.12.62+rpt-rpi-v8\n");
        tree.write("proc/cmdline", "console=tty1 rootwait\n");
        tree.write(CMDLINE_TXT, "console=tty1 rootwait spidev.bufsiz=65536\n");
        tree.write(
            CONFIG_TXT,
            format!(
                "dtparam=i2c_arm=on\ndtoverlay=spi0-1cs\n\
                 dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4\n{config}"
            ),
        );
        tree.write(BUFSIZ, "65536\n");
        tree.write("sys/class/i2c-dev/i2c-1", "");
        tree.write("sys/bus/i2c/devices/i2c-1", "");
        for device in ["spidev0.0", "spidev1.0", "i2c-1", "ttyUSB0", "ttyAMA0"] {
            tree.device(&format!("dev/{device}"), "");
        }
        tree.device("dev/gpiochip0", label);
        tree.add_gpio_memory();
        tree.add_pwm(pwm_device);
        tree.add_serial_ports();
        tree.add_user();
        tree
    }

    pub fn set_revision(&self, revision: &str, compatible: &str) {
        self.write("proc/cpuinfo", format!("Revision\t: {revision}\n"));
        self.write("sys/firmware/devicetree/base/compatible", compatible);
    }

    fn add_gpio_memory(&self) {
        match self.machine {
            Computer::Pi3 | Computer::Pi4 => self.device("dev/gpiomem", [0; 4096]),
            Computer::Pi5 => {
                // After reset a pin has no function, and its pad is off.
                let mut registers = vec![0; 0x30000];
                for pin in 0..28 {
                    registers[4 + 8 * pin] = 31;
                    registers[0x20004 + 4 * pin] = 0x80;
                }
                self.device("dev/gpiomem0", registers);
                self.device("dev/leds0", [0; 4 * PIO_LEDS]);
            }
            Computer::Rock64 => self.write("sys/class/pwm/pwmchip0/starts_inverted", "1"),
        }
    }

    /// Switches a pin to a peripheral, numbered as `pinctrl` does, as an overlay would.
    pub fn set_function(&self, pin: usize, alternative: u32) {
        let is_rp1 = self.machine == Computer::Pi5;
        let file = self.path(if is_rp1 {
            "dev/gpiomem0"
        } else {
            "dev/gpiomem"
        });
        let mut bytes = fs::read(&file).unwrap();
        let registers = bytes.as_chunks_mut().0;
        if is_rp1 {
            registers[1 + 2 * pin] = alternative.to_le_bytes();
            registers[0x8001 + pin] = 0x40_u32.to_le_bytes();
        } else {
            let (code, shift) = ([4, 5, 6, 7, 3, 2][alternative as usize], pin % 10 * 3);
            let others = u32::from_le_bytes(registers[pin / 10]) & !(7 << shift);
            registers[pin / 10] = (others | code << shift).to_le_bytes();
        }
        fs::write(file, bytes).unwrap();
    }

    fn add_pwm(&self, device: &str) {
        let chip = self.machine.pwm_chip();
        let channels = if self.machine == Computer::Pi5 { 4 } else { 2 };
        self.write(&format!("{chip}/npwm"), format!("{channels}\n"));
        self.device(&format!("{chip}/export"), "");
        self.link(&format!("{chip}/device"), format!("../../../{device}"));
        if self.machine != Computer::Rock64 {
            self.write("sys/class/pwm/pwmchip0/npwm", "1\n");
            self.link("sys/class/pwm/pwmchip0/device", "../../../pwm_gpio@4");
        }
    }

    /// An FT232H, and the header's UART.
    fn add_serial_ports(&self) {
        self.write(&format!("{USB_DEVICE}/idVendor"), "0403\n");
        self.write(&format!("{USB_DEVICE}/idProduct"), "6014\n");
        let port = format!("{USB_DEVICE}/1-1:1.0/ttyUSB0");
        self.write(&format!("{port}/latency_timer"), "1\n");
        self.link(
            "sys/class/tty/ttyUSB0/device",
            format!("../../../../{port}"),
        );
        self.write("sys/class/tty/ttyAMA0/uartclk", "48000000\n");
    }

    /// A user who owns none of the files, and is in the one group that they all have.
    fn add_user(&self) {
        let gid = rustix::process::getegid().as_raw();
        self.write("etc/group", format!("gpio:x:{gid}:maker\n"));
        self.write(
            "etc/passwd",
            "maker:x:54321:54321::/:\npdled:x:54322:54322::/:\n",
        );
        self.write(
            "proc/self/status",
            format!("Uid:\t54321\t54321\nGid:\t54321\t54321\nGroups:\t54000 {gid} \n"),
        );
        self.write(
            "proc/self/limits",
            "Max locked memory         unlimited            unlimited            bytes\n\
             Max realtime priority     99                   99\n",
        );
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        self.scratch.file(name, content);
    }

    pub fn device(&self, name: &str, content: impl AsRef<[u8]>) {
        self.write(name, content);
        self.chmod(name, 0o660);
    }

    pub fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        symlink(target, self.path(name)).unwrap();
    }

    pub fn remove(&self, name: &str) {
        let path = self.path(name);
        let removed = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        removed.unwrap();
    }

    pub fn append(&self, name: &str, line: &str) {
        let text = fs::read_to_string(self.path(name)).unwrap_or_default();
        self.write(name, format!("{text}{line}\n"));
    }

    pub fn replace(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old:?}");
        self.write(name, text.replace(old, new));
    }
}
