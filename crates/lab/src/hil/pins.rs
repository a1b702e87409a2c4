//! The node's pins, wired back to inputs of the master.

use std::time::Duration;

use pdled_linux::{Edge, HalError, InputPin};
use pdled_pdb::Timestamp;
use pdled_sim::scope::Probe;

use super::verdict::{CaseResult, Verdict};

/// Which of the master's pins each motor is wired to.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    /// A servo's index, and its pin.
    pub servos: Vec<(u8, u8)>,
    /// A stepper's index, and its step and direction pins.
    pub steppers: Vec<(u8, [u8; 2])>,
}

impl Wiring {
    pub fn pins(&self) -> Vec<u8> {
        let steppers = self.steppers.iter().flat_map(|&(_, pins)| pins);
        self.servos
            .iter()
            .map(|&(_, pin)| pin)
            .chain(steppers)
            .collect()
    }
}

/// An LED output's wires.
pub struct LedWires {
    /// Its name on the node.
    pub output: String,
    /// The master's pin for its data, and for any clock.
    pub pins: Vec<u8>,
    pub probe: Box<dyn Probe + Send>,
    /// The pins are inputs for as long as these are held.
    pub _inputs: Vec<InputPin>,
}

type Source = Box<dyn FnMut() -> Result<Vec<Edge>, HalError>>;

pub struct Pins {
    pub(super) wiring: Wiring,
    pub leds: Vec<LedWires>,
    source: Source,
    edges: Vec<Edge>,
}

impl Default for Pins {
    /// Nothing is wired back.
    fn default() -> Self {
        Self::new(Wiring::default(), || Ok(Vec::new()))
    }
}

impl Pins {
    /// `source` gives the edges since it was last called, in order, without waiting.
    pub fn new(
        wiring: Wiring,
        source: impl FnMut() -> Result<Vec<Edge>, HalError> + 'static,
    ) -> Self {
        Self {
            wiring,
            leds: Vec::new(),
            source: Box::new(source),
            edges: Vec::new(),
        }
    }

    /// Fetches the latest edges.
    pub(super) fn collect(&mut self) -> CaseResult {
        let edges = (self.source)().map_err(|error| Verdict::Aborted(error.to_string()))?;
        self.edges.extend(edges);
        Ok(())
    }

    /// Forgets every edge so far.
    pub(super) fn restart(&mut self) -> CaseResult {
        self.collect()?;
        self.edges.clear();
        Ok(())
    }

    pub(super) fn edges(&self, pin: u8) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.pin == pin)
    }

    pub(super) fn rises(&self, pin: u8) -> Vec<Timestamp> {
        self.edges(pin)
            .filter(|edge| edge.rising)
            .map(|edge| edge.at)
            .collect()
    }

    /// The lengths of the whole high pulses.
    pub(super) fn pulses(&self, pin: u8) -> Vec<Duration> {
        let pairs = self.edges(pin).zip(self.edges(pin).skip(1));
        let high = pairs.filter(|(first, second)| first.rising && !second.rising);
        high.map(|(rise, fall)| fall.at - rise.at).collect()
    }
}

/// The least value that `share` of `sorted` do not exceed; zero if there are none.
pub fn percentile(sorted: &[Duration], share: f64) -> Duration {
    let rank = (share * sorted.len() as f64).ceil() as usize;
    sorted
        .get(rank.saturating_sub(1))
        .copied()
        .unwrap_or_default()
}
