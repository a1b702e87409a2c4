//! Timed pulses drawn on an SPI bus's data line. They follow the board's timing registers.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use embedded_hal::spi::SpiBus;
use pdled_chips::{Chip, Pattern, PulseEncoder, Target, TimedPulses, Timing, TimingError};
use pdled_core::keys;
use pdled_core::keys::{choice, flag};
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model};
use pdled_pdb::WsTicks;

use super::driver::{Chosen, Driver, PULSE_KEYS};
use super::spi::SpiKey;
use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind, Transport, spi_clock};
use crate::claims::Claims;
use crate::device::{Lights, Sent};
use crate::transport::Connection;

keys! {
    struct SpiPulseKeys {
        /// `"ws2812-spi"` uses that crate, whose timing is fixed
        uses_crate as "encoder": bool = choice([("table", false), ("ws2812-spi", true)]).or("table"),
        /// MOSI is high between transfers, so a whole reset comes before each frame too
        idle_high: Option<bool> = flag().usually("`true` on a generic board"),
    }
}

pub(super) const DRIVER: Driver = Driver {
    name: "spi",
    keys: &[],
    pulses: Some((read, || vec![SpiKey::group(), SpiPulseKeys::group()])),
    clocked: None,
    double_edge: None,
};

fn read(connection: &Connection, pulses: TimedPulses) -> Chosen {
    let table = connection.table;
    if table.has("pin") {
        table.error(
            "pin",
            "a WS281x chain takes its data from an SPI bus, not from any pin",
            "use spi = \"/dev/spidev0.0\" for GPIO 10; add driver = \"dpi\" for GPIO 4 to 27; \
             or on a Pi 5 use device = \"/dev/leds0\"",
        );
    }
    let SpiPulseKeys {
        uses_crate,
        idle_high,
    } = SpiPulseKeys::read(table);
    if uses_crate {
        table.forbid(&PULSE_KEYS, "with this encoder, whose timing is fixed");
    }
    let transport = SpiPulses {
        device: SpiKey::read(table).spi,
        pulses,
        uses_crate,
        idle_high,
    };
    Some((Transport::SpiPulses(transport), None))
}

/// One transfer for each frame, which the bus must send without gaps and on a steady clock.
#[derive(Clone, Debug, PartialEq)]
pub struct SpiPulses {
    /// Its spidev device.
    pub device: PathBuf,
    pub pulses: TimedPulses,
    /// The `ws2812-spi` crate encodes, and its timing is fixed.
    pub uses_crate: bool,
    /// MOSI is high between transfers; `None` goes by the computer.
    idle_high: Option<bool>,
}

impl SpiPulses {
    /// What it sends while the timing registers hold their defaults.
    fn target(&self) -> Result<Target, TimingError> {
        match self.uses_crate {
            // That crate's one pattern is a WS2812B's.
            true => Ok(pdled_chips::Ws281xChip::Ws2812b.into()),
            false => self.pulses.target(),
        }
    }

    /// The SPI bits that stand for its pulses, or why there are none.
    pub fn pattern(&self, model: Option<Model>) -> Result<Pattern, TimingError> {
        let clock = |hz| Ok::<_, Infallible>(spi_clock(model, hz));
        let Ok(pattern) = Pattern::negotiate(&self.target()?, clock);
        let usual = model.is_some_and(Model::spi_may_idle_high);
        Ok(Pattern {
            idles_high: self.idle_high.unwrap_or(usual),
            ..pattern?
        })
    }
}

impl Carrier for SpiPulses {
    fn connection(&self, _: &LightPlan) -> String {
        self.device.display().to_string()
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.spi(&self.device, &["data"]);
    }

    fn frame_time(&self, _: &dyn Chip, emitters: usize, model: Option<Model>) -> Duration {
        // `check` refuses a timing that has no pattern.
        let pattern = self.pattern(model);
        pattern.map_or(Duration::ZERO, |pattern| pattern.frame_time(emitters))
    }

    fn transfer_size(&self, _: &dyn Chip, emitters: usize, model: Option<Model>) -> Option<usize> {
        Some(self.pattern(model).ok()?.transfer_size(emitters))
    }

    fn pulses(&self, model: Option<Model>) -> Option<Timing> {
        let pattern = self.pattern(model).ok()?;
        let time = |bits: u8| Duration::from_secs(bits.into()) / pattern.hz;
        let [zero, one, period] = [pattern.zero_high, pattern.one_high, pattern.bits].map(time);
        Some(Timing::new(zero, one, period))
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for SpiPulses {
    fn open(
        &self,
        _: &str,
        _: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let refused = |error: TimingError| HalError::Device(format!("WS281x timing: {error}"));
        let mut spi = backend.spi(&self.device)?;
        let own = self.target().map_err(refused)?;
        let mut pattern = Pattern::negotiate(&own, |hz| spi.set_clock(hz))?.map_err(refused)?;
        pattern.idles_high = self.idle_high.unwrap_or(spi.may_idle_high());
        spi.announce_timing(WsTicks::default());
        Ok(Box::new(OpenPulseBus {
            spi,
            encoder: match self.uses_crate {
                true => PulseEncoder::ws2812_spi(pattern),
                false => PulseEncoder::new(pattern),
            },
            uses_crate: self.uses_crate,
            own,
            ticks: WsTicks::default(),
            warning: None,
        }))
    }
}

/// What the timing registers ask for; `None` while the bits have their default shape.
pub(super) fn asked_timing(ticks: WsTicks) -> Option<Timing> {
    ticks.changes_bits().then(|| {
        let [zero, one, period] =
            [ticks.zero_high, ticks.one_high, ticks.period].map(WsTicks::time);
        let mut timing = Timing::new(zero, one, period);
        timing.reset = WsTicks::time(ticks.reset);
        timing
    })
}

struct OpenPulseBus {
    spi: pdled_linux::Spi,
    /// It has the last good timing.
    encoder: PulseEncoder,
    uses_crate: bool,
    /// The board file's timing, used while the registers hold their defaults.
    own: Target,
    /// The registers that were last looked at, good or not.
    ticks: WsTicks,
    warning: Option<String>,
}

impl OpenPulseBus {
    /// Follows new timing registers, or says why it cannot.
    fn retime(&mut self, ticks: WsTicks) -> Result<Option<String>, HalError> {
        let asked = asked_timing(ticks);
        if self.uses_crate {
            let advice = "the ws2812-spi encoder has fixed timing, so the timing registers are \
                          ignored: remove `encoder` from this output";
            return Ok(asked.map(|_| advice.to_owned()));
        }
        self.spi.announce_timing(ticks);
        let pattern = match asked.map_or_else(|| Ok(self.own.clone()), Target::near) {
            Ok(target) => {
                let reset = WsTicks::time(ticks.reset).max(self.own.timing.reset);
                Pattern::negotiate(&target.with_reset(reset), |hz| self.spi.set_clock(hz))?
            }
            Err(error) => Err(error),
        };
        match pattern {
            Ok(pattern) => {
                let idles_high = self.encoder.pattern().idles_high;
                self.encoder = PulseEncoder::new(Pattern {
                    idles_high,
                    ..pattern
                });
                Ok(None)
            }
            Err(error) => {
                self.spi.set_clock(self.encoder.pattern().hz)?;
                let kept = "the timing registers (indirect 4-7) are impossible, so the last good \
                            timing is kept";
                Ok(Some(format!("{kept}: {error}")))
            }
        }
    }
}

impl Lights for OpenPulseBus {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        if frame.timing != self.ticks {
            self.warning = self.retime(frame.timing)?;
            self.ticks = frame.timing;
        }
        if frame.levels.is_empty() {
            return Ok(Sent::Shown);
        }
        let reset = self.encoder.pattern().leading_reset();
        let transfer = self.encoder.encode(&frame.levels);
        match self.spi.write(transfer) {
            // A chain that only just fits spidev's buffer is better off without that reset.
            Err(HalError::TransferTooLong { .. }) if reset > 0 => {
                self.spi.write(&transfer[reset..])?
            }
            written => written?,
        }
        Ok(Sent::Shown)
    }

    fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}
