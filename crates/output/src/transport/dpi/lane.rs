//! One lane of the open port: from its frames to its bytes in the raster.

use std::time::Duration;

use pdled_chips::Target;
use pdled_dpi::{Mode, Pulse, Raster, Signal};
use pdled_engine::compose::Frame;
use pdled_linux::{DpiPort, HalError};
use pdled_pdb::WsTicks;

use super::DpiLane;
use crate::device::{FrameEncoder, Sent};
use crate::transport::LightPlan;
use crate::transport::spi_pulses::asked_timing;

/// A signal, the low after it, and the timing registers that it was made from.
#[derive(Clone, Copy)]
struct LaneTiming {
    signal: Signal,
    rest: Duration,
    ticks: WsTicks,
}

pub struct OpenLane {
    encoder: FrameEncoder,
    mode: Mode,
    /// The board file's timing, for which the mode has room.
    own: LaneTiming,
    /// The last timing that the registers asked for and the port can make.
    asked: LaneTiming,
    /// The registers that were last looked at, good or not.
    ticks: WsTicks,
    /// The last frame was too long for the timing that was asked for.
    lacks_room: bool,
}

impl OpenLane {
    pub fn new(lane: &DpiLane, light: &LightPlan) -> Self {
        let own = LaneTiming {
            signal: lane.signal,
            rest: lane.rest,
            ticks: WsTicks::default(),
        };
        Self {
            encoder: light.encoder(),
            mode: lane.port.mode,
            own,
            asked: own,
            ticks: own.ticks,
            lacks_room: false,
        }
    }

    /// Puts a frame in the raster.
    pub fn set(
        &mut self,
        frame: &Frame,
        raster: &mut Raster,
        port: &mut dyn DpiPort,
    ) -> Result<(), HalError> {
        let Signal::Pulses { pin, .. } = self.own.signal else {
            if frame.levels.is_empty() {
                self.clear(raster);
            }
            let write = |bytes: &[u8]| {
                raster.set(self.own.signal, bytes);
                Ok(Sent::Shown)
            };
            return self.encoder.send(frame, write).map(drop);
        };
        if frame.timing != self.ticks {
            self.ticks = frame.timing;
            self.asked = self.follow(pin, frame.timing).unwrap_or(self.asked);
        }
        let length = self.asked.signal.length(frame.levels.len());
        self.lacks_room =
            Mode::fitting(length, self.asked.rest).is_none_or(|needed| needed > self.mode);
        let timed = match self.lacks_room {
            true => self.own,
            false => self.asked,
        };
        port.announce_timing(pin, timed.ticks);
        raster.set_levels(timed.signal, &frame.levels);
        Ok(())
    }

    /// Keeps its pins low.
    pub fn clear(&self, raster: &mut Raster) {
        raster.set(self.own.signal, &[]);
    }

    fn follow(&self, pin: u8, ticks: WsTicks) -> Option<LaneTiming> {
        let signal = match asked_timing(ticks) {
            Some(timing) => {
                let pulse = Pulse::fit(&Target::near(timing).ok()?)?;
                Signal::Pulses { pin, pulse }
            }
            None => self.own.signal,
        };
        Some(LaneTiming {
            signal,
            rest: WsTicks::time(ticks.reset).max(self.own.rest),
            ticks,
        })
    }

    /// What the timing registers ask for that the port cannot do.
    pub fn warning(&self) -> Option<&'static str> {
        if self.lacks_room {
            Some(
                "the timing registers (indirect 4-7) ask for a longer frame than the DPI port has, \
                 so the board file's timing is used: give the output those times as its own",
            )
        } else if self.asked.ticks != self.ticks {
            Some(
                "the timing registers (indirect 4-7) are impossible on the DPI port, whose bits \
                 last 1.25 or 2.5 µs, so the last good timing is kept",
            )
        } else {
            None
        }
    }
}
