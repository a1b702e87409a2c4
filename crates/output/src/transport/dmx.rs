//! A DMX512 line: from a UART with an RS-485 transceiver, or from an Enttec DMX USB Pro.

use std::path::PathBuf;
use std::time::Duration;

use pdled_chips::Chip;
use pdled_core::keys;
use pdled_core::keys::{choice, device_path, whole};
use pdled_engine::compose::Frame;
use pdled_formats::net::DMX_CHANNELS;
use pdled_linux::{Backend, DmxPort, HalError, Model, OutputPin, SharedClock};
use pdled_pdb::Timestamp;

use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind};
use crate::claims::{Claims, Resource};
use crate::device::{Lights, Sent};
use crate::header::{self, gpio};

/// ANSI E1.11 asks a sender for 92 µs and 12 µs at least.
const BREAK: Duration = Duration::from_micros(176);
const MARK_AFTER_BREAK: Duration = Duration::from_micros(20);
/// That of a full universe. Fixtures are made for that, and some miss frames that come faster.
const PERIOD: Duration = Duration::from_micros(22_800);
/// An unchanged frame goes out again after this. It is a little more than a show's usual frame, so
/// that no repeat is in the way of the next one.
const REPEAT: Duration = Duration::from_millis(26);
/// DMX512 has no checksum, and fixtures keep the last frame that they took.
const SAFE_COPIES: usize = 3;
/// The Enttec Pro takes no fewer.
const LEAST_SLOTS: usize = 24;
const START_CODE: u8 = 0;
/// An Enttec Pro's message begins with this byte, and then the label of "send DMX".
const ENTTEC_START: [u8; 2] = [0x7e, 6];
const ENTTEC_END: u8 = 0xe7;

keys! {
    /// A serial port, and where on its line the levels go.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Dmx(model: Option<Model> = None) {
        /// the serial port
        port: PathBuf = device_path().required("/dev/ttyAMA0").or_default(),
        /// `"enttec"` is a DMX USB Pro, or a copy of it. An Open DMX USB is a `"uart"`
        enttec as "driver": Option<bool> = choice([("uart", false), ("enttec", true)])
            .usually("`\"enttec\"` if the port's name has `DMX_USB_PRO`; else `\"uart\"`"),
        /// a pin that is held high, for a transceiver whose driver enable is on a GPIO
        enable: Option<u8> = gpio(model),
        /// the DMX address of the first level. Those before it are 0
        skip as "to_channel": usize = whole(1..=DMX_CHANNELS).map(|number| number - 1).or(1),
    }
}

impl Dmx {
    /// Whether a widget times the line, and the port carries messages to that.
    pub fn is_enttec(&self) -> bool {
        let name = self.port.to_string_lossy().to_ascii_uppercase();
        self.enttec.unwrap_or(name.contains("DMX_USB_PRO"))
    }
}

impl Carrier for Dmx {
    fn connection(&self, light: &LightPlan) -> String {
        let (first, last) = (self.skip + 1, self.skip + light.spec.capacity);
        let widget = if self.is_enttec() {
            "Enttec Pro on "
        } else {
            ""
        };
        format!("{widget}{} addresses {first}-{last}", self.port.display())
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.add("port", Resource::Serial(self.port.clone()));
        if let Some([txd, rxd]) = header::uart_pins(claims.model, &self.port) {
            claims.function("port", txd, "UART TXD".into(), Some("transceiver DI"));
            claims.function("port", rxd, "UART RXD".into(), None);
        }
        claims.pin("enable", self.enable, "transceiver DE");
    }

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        PERIOD
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for Dmx {
    fn open(
        &self,
        name: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let port = backend.dmx(&self.port)?;
        let slots = (self.skip + light.spec.capacity).max(LEAST_SLOTS);
        let mut bytes = Vec::new();
        if self.is_enttec() {
            bytes.extend(ENTTEC_START);
            bytes.extend((slots as u16 + 1).to_le_bytes());
        }
        bytes.push(START_CODE);
        let first = bytes.len() + self.skip;
        bytes.resize(bytes.len() + slots, 0);
        bytes.extend(self.is_enttec().then_some(ENTTEC_END));
        Ok(Box::new(Line {
            port,
            _enable: (self.enable.map(|pin| backend.output_pin(pin, true))).transpose()?,
            is_enttec: self.is_enttec(),
            clock: backend.clock(name),
            safe: light.spec.dark_levels(),
            bytes,
            first,
            next: Timestamp::ZERO,
        }))
    }
}

struct Line {
    port: Box<dyn DmxPort>,
    _enable: Option<OutputPin>,
    is_enttec: bool,
    clock: SharedClock,
    /// What the levels past a frame's end get.
    safe: Vec<u16>,
    /// All that the port is sent for a frame, whose first level is at `first`.
    bytes: Vec<u8>,
    first: usize,
    /// No frame begins before this.
    next: Timestamp,
}

impl Lights for Line {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        let levels = frame
            .levels
            .iter()
            .chain(self.safe.iter().skip(frame.levels.len()));
        let slots = &mut self.bytes[self.first..][..self.safe.len()];
        for (slot, level) in slots.iter_mut().zip(levels) {
            *slot = level.to_be_bytes()[0];
        }
        self.next = self.clock.wait_until(self.next) + PERIOD;
        if !self.is_enttec {
            for (is_on, time) in [(true, BREAK), (false, MARK_AFTER_BREAK)] {
                self.port.set_break(is_on)?;
                self.clock.wait_until(self.clock.now() + time);
            }
        }
        self.port.send(&self.bytes).map(|()| Sent::Shown)
    }

    fn show_last(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        (0..SAFE_COPIES).try_fold(Sent::Shown, |_, _| self.show(frame))
    }

    fn refresh_interval(&self) -> Duration {
        REPEAT
    }
}
