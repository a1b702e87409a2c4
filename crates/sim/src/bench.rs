//! The bench: circuits by name, their clocks, and the faults that tests inject.

mod backend;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use pdled_linux::{Clock, ManualClock, Model, SharedClock, SystemClock, lock};
use pdled_pdb::Timestamp;

use crate::circuit::Circuit;
use crate::ports::{Blanking, I2cBus, PlainPins};
use crate::vcd::Recorder;
use crate::{Change, Hookup, Pauses, Port, Reading, Tap, Time};

/// Simulated hardware. Methods that name an output do nothing if it is not wired.
pub struct Bench {
    time: Time,
    pins: Arc<PlainPins>,
    /// The DMX ports that have been pseudo-terminals, and so are missed when they go.
    ptys: Mutex<BTreeSet<PathBuf>>,
    wiring: Mutex<Wiring>,
}

struct Wiring {
    /// The Pi whose SPI clocks and pin speed are imitated.
    model: Model,
    i2c_hz: u32,
    blanking: Blanking,
    circuits: BTreeMap<String, Arc<Circuit>>,
    buses: BTreeMap<PathBuf, Arc<I2cBus>>,
    /// Each output's own clock, on virtual time.
    cursors: BTreeMap<String, Arc<ManualClock>>,
    /// No device acts before this any more.
    floor: Arc<ManualClock>,
    keep_history: bool,
    recorder: Option<Recorder>,
}

impl Bench {
    /// An empty bench that imitates a Pi 4.
    pub fn new(time: Time) -> Self {
        Self {
            time,
            pins: Arc::default(),
            ptys: Mutex::default(),
            wiring: Mutex::new(Wiring {
                model: Model::Pi4,
                i2c_hz: 100_000,
                blanking: Blanking::default(),
                circuits: BTreeMap::new(),
                buses: BTreeMap::new(),
                cursors: BTreeMap::new(),
                floor: Arc::default(),
                keep_history: false,
                recorder: None,
            }),
        }
    }

    /// Chooses the Pi whose SPI clocks and pin speed are imitated.
    pub fn set_model(&self, model: Model) {
        lock(&self.wiring).model = model;
    }

    /// Chooses the clock of the I2C buses, from when they are next wired.
    pub fn set_i2c_hz(&self, hz: u32) {
        lock(&self.wiring).i2c_hz = hz;
    }

    /// Chooses what the display port's pins do in blanking, from when it is next opened.
    pub fn set_blanking(&self, blanking: Blanking) {
        lock(&self.wiring).blanking = blanking;
    }

    /// Replaces what is wired. An unchanged hookup keeps its chips, and a motor its position.
    pub fn wire(&self, hookups: impl IntoIterator<Item = Hookup>) {
        let wiring = &mut *lock(&self.wiring);
        let mut old = std::mem::take(&mut wiring.circuits);
        for hookup in hookups {
            let name = hookup.name.clone();
            let circuit = match old.remove(&name) {
                Some(circuit) if circuit.hookup == hookup => circuit,
                replaced => {
                    let position = replaced.and_then(|circuit| circuit.with(|_, log| log.position));
                    let circuit = Circuit::new(hookup, wiring.clock(self.time, &name), self.time);
                    circuit.with(|_, log| {
                        log.position = log.position.map(|start| position.unwrap_or(start));
                        log.history = wiring.keep_history.then(Vec::new);
                    });
                    Arc::new(circuit)
                }
            };
            if let Port::Pca9685 { bus, .. } = &circuit.hookup.port {
                let clock: SharedClock = match self.time {
                    Time::Virtual => wiring.floor.clone(),
                    Time::Real => Arc::new(SystemClock),
                };
                let new = || Arc::new(I2cBus::new(clock, self.time));
                wiring.buses.entry(bus.clone()).or_insert_with(new);
            }
            wiring.circuits.insert(name, circuit);
        }
        for (path, bus) in &wiring.buses {
            bus.wire(path, wiring.i2c_hz, wiring.circuits.values());
        }
    }

    /// Streams every wire of the outputs wired so far to `out`, as `advance` moves on.
    pub fn record_vcd(&self, out: Box<dyn Write + Send>) {
        let wiring = &mut *lock(&self.wiring);
        let circuits = wiring.circuits.values().cloned().collect();
        wiring.recorder = Some(Recorder::start(out, circuits, wiring.floor.now()));
    }

    /// Promises that no device will act before `now` any more.
    pub fn advance(&self, now: Timestamp) {
        let wiring = &mut *lock(&self.wiring);
        wiring.floor.wait_until(now);
        for cursor in wiring.cursors.values() {
            cursor.wait_until(now);
        }
        if let Some(recorder) = &mut wiring.recorder {
            recorder.write_until(now);
        }
    }

    /// Ends the VCD at `now`, or when the last frame is out, and reports any error in writing it.
    pub fn finish(&self, now: Timestamp) -> io::Result<()> {
        let wiring = &mut *lock(&self.wiring);
        let cursors = wiring.cursors.values().map(|cursor| cursor.now());
        let end = cursors.fold(now, Timestamp::max);
        wiring.recorder.take().map_or(Ok(()), |vcd| vcd.finish(end))
    }

    /// What an output's chips show, with emitters counted along the wire.
    ///
    /// On virtual time that includes a frame whose cursor has run ahead of `now`.
    pub fn reading(&self, output: &str, now: Timestamp) -> Reading {
        let reading = |circuit: Arc<Circuit>| {
            circuit.with(|chip, log| {
                chip.settle(now, log);
                let mut reading = log.reading();
                chip.amend(&mut reading);
                reading
            })
        };
        self.circuit(output).map(reading).unwrap_or_default()
    }

    /// Records every change in what the chips show from now on. That allocates, without bound.
    pub fn keep_history(&self) {
        let mut wiring = lock(&self.wiring);
        wiring.keep_history = true;
        for circuit in wiring.circuits.values() {
            circuit.with(|_, log| log.history = log.history.take().or(Some(Vec::new())));
        }
    }

    /// What has changed since `keep_history`, oldest first.
    pub fn history(&self, output: &str) -> Vec<Change> {
        let history =
            |circuit: Arc<Circuit>| circuit.settled(circuit.clock.now(), |log| log.history.clone());
        let mut changes = self.circuit(output).and_then(history).unwrap_or_default();
        changes.sort_by_key(|change| change.time);
        changes
    }

    /// Starts collecting an output's edges. An output has one tap at a time.
    pub fn tap(&self, output: &str) -> Option<Tap> {
        self.circuit(output).map(Tap::new)
    }

    /// While an output is failing, it can be neither opened nor written, and its chips hold.
    pub fn set_failing(&self, output: &str, failing: bool) {
        if let Some(circuit) = self.circuit(output) {
            circuit.failing.store(failing, Ordering::Relaxed);
        }
    }

    /// Makes an output's SPI bus leave MOSI high between transfers. A VCD does not show that.
    pub fn set_idle_high(&self, output: &str) {
        if let Some(circuit) = self.circuit(output) {
            circuit.idles_high.store(true, Ordering::Relaxed);
        }
    }

    /// Gives an output's `ws2812-pio` overlay a `num_leds`, once. Without one it fits any frame.
    pub fn set_stream_pixels(&self, output: &str, pixels: usize) {
        if let Some(circuit) = self.circuit(output) {
            circuit.stream_pixels.get_or_init(|| pixels);
        }
    }

    /// Stalls an output's pin writes at random, or with `None` no longer.
    pub fn set_pauses(&self, output: &str, pauses: Option<Pauses>) {
        if let Some(circuit) = self.circuit(output) {
            circuit.set_pauses(pauses);
        }
    }

    /// Takes the power from the PCA9685 that an output is on, and gives it back.
    pub fn power_cycle(&self, output: &str) {
        if let Some(circuit) = self.circuit(output)
            && let Port::Pca9685 { bus, address, .. } = &circuit.hookup.port
            && let Some(bus) = self.bus(bus)
        {
            bus.power_cycle(*address, circuit.clock.now());
        }
    }

    /// Drives an input. One that nothing drives follows its pull resistor.
    pub fn set_input(&self, pin: u8, high: bool) {
        self.pins.set(pin, high);
    }

    /// The level of a pin that belongs to no output, such as a status LED's, if it is driven.
    pub fn pin_level(&self, pin: u8) -> Option<bool> {
        self.pins.get(pin)
    }

    fn circuit(&self, output: &str) -> Option<Arc<Circuit>> {
        lock(&self.wiring).circuits.get(output).cloned()
    }

    fn bus(&self, path: &Path) -> Option<Arc<I2cBus>> {
        lock(&self.wiring).buses.get(path).cloned()
    }
}

impl Wiring {
    fn clock(&mut self, time: Time, output: &str) -> SharedClock {
        if time == Time::Real {
            return Arc::new(SystemClock);
        }
        let cursor = self.cursors.entry(output.to_owned()).or_default();
        cursor.wait_until(self.floor.now());
        cursor.clone()
    }
}
