//! One output's virtual hardware.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use pdled_linux::{HalError, SharedClock, lock};
use pdled_pdb::Timestamp;

use crate::chips::VirtualChip;
use crate::log::Log;
use crate::{Edge, Hookup, Signal, Time, chips};

/// Edges that a tap holds between two looks: more than half a second of WS281x bits.
const TAP_EDGES: usize = 1 << 20;

/// Stalls at random pin edges, as a preempted thread would.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pauses {
    /// The same seed gives the same stalls.
    pub seed: u64,
    /// One pin write in this many is stalled, just before or just after its edge.
    pub one_in: u32,
    /// Each pause lasts from zero up to this.
    pub longest: Duration,
}

pub(super) struct Circuit {
    pub hookup: Hookup,
    pub clock: SharedClock,
    pub failing: AtomicBool,
    /// Its SPI bus leaves MOSI high between transfers.
    pub idles_high: AtomicBool,
    /// The `num_leds` of its `ws2812-pio` overlay, if that is fixed.
    pub stream_pixels: OnceLock<usize>,
    state: Mutex<State>,
}

struct State {
    chip: Box<dyn VirtualChip>,
    log: Log,
    pauses: Option<(Pauses, fastrand::Rng)>,
}

impl Circuit {
    pub fn new(hookup: Hookup, clock: SharedClock, time: Time) -> Self {
        let mut log = Log::default();
        let chip = chips::build(&hookup, time, &mut log);
        Self {
            hookup,
            clock,
            failing: AtomicBool::new(false),
            idles_high: AtomicBool::new(false),
            stream_pixels: OnceLock::new(),
            state: Mutex::new(State {
                chip,
                log,
                pauses: None,
            }),
        }
    }

    pub fn with<R>(&self, act: impl FnOnce(&mut dyn VirtualChip, &mut Log) -> R) -> R {
        let state = &mut *lock(&self.state);
        act(&mut *state.chip, &mut state.log)
    }

    /// Brings the chip up to `now`, and then looks at its log.
    pub fn settled<R>(&self, now: Timestamp, look: impl FnOnce(&mut Log) -> R) -> R {
        self.with(|chip, log| {
            chip.settle(now, log);
            look(log)
        })
    }

    pub fn is_failing(&self) -> bool {
        self.failing.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), HalError> {
        if self.is_failing() {
            let name = &self.hookup.name;
            return Err(HalError::Device(format!("simulated fault in {name:?}")));
        }
        Ok(())
    }

    pub fn set_pauses(&self, pauses: Option<Pauses>) {
        lock(&self.state).pauses = pauses.map(|p| (p, fastrand::Rng::with_seed(p.seed)));
    }

    /// Sets a pin, at the time on this output's clock.
    pub fn write_pin(&self, signal: Signal, high: bool) {
        let mut state = lock(&self.state);
        let (before, after) = state.draw_pause();
        if let Some(pause) = before {
            drop(state);
            self.stall(pause);
            state = lock(&self.state);
        }
        let State { chip, log, .. } = &mut *state;
        let time = self.clock.now();
        if log.drive(time, signal, high) {
            chip.edge(Edge { time, signal, high }, log);
        }
        drop(state);
        if let Some(pause) = after {
            self.stall(pause);
        }
    }

    fn stall(&self, pause: Duration) {
        self.clock.wait_until(self.clock.now() + pause);
    }
}

impl State {
    /// The pauses before and after the next edge.
    fn draw_pause(&mut self) -> (Option<Duration>, Option<Duration>) {
        let Some((pauses, random)) = &mut self.pauses else {
            return (None, None);
        };
        if random.u32(..pauses.one_in.max(1)) != 0 {
            return (None, None);
        }
        let pause = Some(pauses.longest.mul_f64(random.f64()));
        if random.bool() {
            (pause, None)
        } else {
            (None, pause)
        }
    }
}

/// A probe on an output's wires, like a second Pi's inputs wired back to them.
pub struct Tap(Arc<Circuit>);

impl Tap {
    pub(super) fn new(circuit: Arc<Circuit>) -> Self {
        circuit.settled(circuit.clock.now(), |log| {
            log.tap = Some(VecDeque::with_capacity(TAP_EDGES));
        });
        Self(circuit)
    }

    /// The edges since the last call, oldest first. Only the last million are kept.
    pub fn take(&self) -> Vec<Edge> {
        self.0.settled(self.0.clock.now(), |log| {
            log.tap.iter_mut().flat_map(|tap| tap.drain(..)).collect()
        })
    }

    /// The level of a wire now.
    pub fn is_high(&self, signal: Signal) -> bool {
        self.0
            .settled(self.0.clock.now(), |log| log.is_high(signal))
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.0.with(|_, log| log.tap = None);
    }
}
