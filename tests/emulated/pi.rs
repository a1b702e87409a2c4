//! The emulated Pi 4 with its package, its bus adapter and its wires.

use std::fs::File;
use std::io::Write;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use rustix::fs::{Mode, OFlags};
use serde_json::Value;
use testkit::{Scratch, checkpoints, has_tool, repo, require, stdout_of, uart_bytes};

use crate::guest::{Guest, Image, wait_for};
use crate::registers::Registers;
use crate::wires::{Edge, Shown, Wires};

pub const BOARD_FILE: &str = "/etc/pdled/board.toml";
pub const BOARD: &str = include_str!("board.toml");
pub const STATE_FILE: &str = "/var/lib/pdled/state.json";
/// QEMU's FT232B, which takes the bytes of the pty `bus`.
pub const ADAPTER: &str = "usb-serial,chardev=bus,always-plugged=on";
const TRACE: &str = "mpf_mixed";
/// QEMU has no SPI interrupt, so the driver must poll through the longest transfer.
const KERNEL_LINE: &str = "spidev.bufsiz=65536 spi_bcm2835.polling_limit_us=4000000";

/// Builds the arm64 package in `dir`; `None` if the test should skip.
pub fn package(dir: &Path) -> Option<PathBuf> {
    let binary = std::env::var_os("PDLED_ARM64");
    let tools = || ["qemu-aarch64", "readelf", "dtc"].into_iter().all(has_tool);
    (require(binary.is_some(), "PDLED_ARM64") && tools()).then_some(())?;
    let mut script = Command::new(repo("packaging/build-deb.sh"));
    script.arg("--binary").arg(binary?).arg("--out").arg(dir);
    Some(stdout_of(script.arg("arm64")).trim().into())
}

/// An image as it is after the manual's set-up, with `board` as the service's file.
pub fn installed_image(board: &str) -> Option<Image> {
    let (image, scratch) = (Image::find()?, Scratch::new());
    let (deb, files) = (package(&scratch.path(""))?, &image.files);
    stdout_of(
        Command::new("dpkg-deb")
            .arg("-x")
            .arg(deb)
            .arg(files.path("")),
    );
    files.file(&BOARD_FILE[1..], board);
    files.file("etc/modules-load.d/i2c.conf", "i2c-dev\n");
    let wanted = "[Unit]\nWants=pdled.service\n";
    files.file("etc/systemd/system/multi-user.target.d/pdled.conf", wanted);
    Some(image)
}

/// Boots a Pi 4 with QEMU's further `arguments`. An EEPROM acknowledges for the PCA9685.
pub fn boot(image: &Image, arguments: &[&str]) -> Guest {
    let tree = image.path("raspi4b.dtb");
    let mut machine = vec!["-M", "raspi4b", "-dtb", tree.to_str().unwrap()];
    machine.extend(["-chardev", "pty,id=bus,path=bus", "-device"]);
    machine.push("at24c-eeprom,bus=i2c-bus.1,address=0x40,rom-size=256");
    image.boot(&[&machine, arguments].concat(), KERNEL_LINE)
}

/// The JSON that the service serves at `path`.
pub fn api(guest: &mut Guest, path: &str) -> Value {
    let request = format!(r"GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n");
    let script =
        format!("exec 3<>/dev/tcp/127.0.0.1/8080; printf '{request}' >&3; sed '1,/^.$/d' <&3");
    serde_json::from_str(&guest.sh(&script)).unwrap()
}

/// Opens the bus, and returns once the service hears it. `board` gets only address writes.
pub fn open_bus(guest: &mut Guest, board: u8) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let mut bus = File::from(rustix::fs::open(guest.path("bus"), flags, Mode::empty()).unwrap());
    let mut heard = || api(guest, "/api/state")["bus"]["transactions"].take();
    let before = heard();
    wait_for("the service hears the bus", || {
        bus.write_all(&uart_bytes([board, 0, 0])).unwrap();
        (heard() != before).then_some(())
    });
    bus
}

/// A Pi whose wires are watched from its start.
pub struct Pi {
    guest: Guest,
    registers: Registers,
    wires: Wires,
    bus: Option<File>,
}

impl Pi {
    pub fn boot(image: &Image, devices: &[&str]) -> Self {
        let scratch = Scratch::new();
        let fifo = scratch.path("registers");
        let registers = Registers::listen(&fifo, Wires::is_wired);
        let mut arguments = vec!["-D", fifo.to_str().unwrap()];
        arguments.extend(["-trace", "memory_region_ops_write"]);
        arguments.extend(devices.iter().flat_map(|device| ["-device", device]));
        Self {
            guest: boot(image, &arguments),
            registers,
            wires: Wires::new(),
            bus: None,
        }
    }

    /// The wires, as they are at this moment.
    pub fn wires(&mut self) -> &mut Wires {
        for (address, value) in self.registers.take() {
            self.wires.write(address, value);
        }
        &mut self.wires
    }

    pub fn shown(&mut self) -> Shown {
        self.wires().shown.clone()
    }

    /// Waits until the wires show this.
    pub fn expect(&mut self, wanted: &Shown) {
        println!("waiting for {wanted:?}");
        wait_for("the wires show it", || {
            (self.wires().shown == *wanted).then_some(())
        });
    }

    /// Runs `action`, and returns the pictures and edges that it caused.
    pub fn watch(&mut self, action: impl FnOnce(&mut Self)) -> (Vec<Shown>, Vec<Edge>) {
        let wires = self.wires();
        let (pictures, edges) = (wires.history.len(), wires.edges.len());
        action(self);
        let wires = self.wires();
        (
            wires.history[pictures..].into(),
            wires.edges[edges..].into(),
        )
    }

    /// Runs `action`, which must change nothing on any wire.
    pub fn untouched_by(&mut self, action: impl FnOnce(&mut Self)) {
        assert_eq!(self.watch(action), (vec![], vec![]));
    }

    /// A property of the service, such as `MainPID`.
    pub fn unit(&mut self, property: &str) -> String {
        self.sh(&format!("systemctl show -P {property} pdled"))
    }

    pub fn has_finding(&mut self, code: &str) -> bool {
        let health = api(self, "/api/health");
        let findings = health["findings"].as_array().unwrap();
        findings.iter().any(|finding| finding["code"] == code)
    }

    /// Waits until the service hears the bus, after either has come or come back.
    pub fn connect(&mut self) {
        self.bus = Some(open_bus(&mut self.guest, 7));
    }

    pub fn send(&mut self, writes: impl IntoIterator<Item = [u8; 3]>) {
        let bytes: Vec<_> = writes.into_iter().flat_map(uart_bytes).collect();
        self.bus.as_ref().unwrap().write_all(&bytes).unwrap();
    }

    /// Plays MPF's recording as far as its first `count` checkpoints, checking the wires at each.
    pub fn play(&mut self, count: usize) {
        self.connect();
        self.wires().shown.position = 0;
        for (writes, checkpoint) in checkpoints(TRACE).into_iter().take(count) {
            self.send(writes);
            self.expect(&Shown::at(&checkpoint));
        }
    }

    /// Sends colours but no set-up, so the strip shows them only if the node knows its range.
    pub fn assert_strip_is_set_up(&mut self) {
        let mut wanted = self.shown();
        let first = wanted.strip[0];
        wanted.strip = (1..=180).map(|n| first.wrapping_add(n)).collect();
        self.connect();
        self.send([[7, 0, 180], [7, 6, 0]]);
        self.send(wanted.strip.iter().map(|&level| [7, 1, level]));
        wait_for("the strip shows the colours", || {
            (self.shown().strip == wanted.strip).then_some(())
        });
    }
}

impl Deref for Pi {
    type Target = Guest;

    fn deref(&self) -> &Guest {
        &self.guest
    }
}

impl DerefMut for Pi {
    fn deref_mut(&mut self) -> &mut Guest {
        &mut self.guest
    }
}

impl Drop for Pi {
    fn drop(&mut self) {
        if thread::panicking() {
            println!("the wires showed {:?}", self.wires.shown);
        }
    }
}
