//! An I2C bus of PCA9685 chips, which several outputs may share.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use embedded_hal::i2c::{ErrorType, I2c, Operation};
use pdled_linux::{HalError, SharedClock, lock};
use pdled_pdb::Timestamp;

use crate::chips::Pca9685;
use crate::circuit::Circuit;
use crate::{Port, Time};

const CLOCKS_A_BYTE: u32 = 9;

/// The oscillator may take this long to start.
const WAKING: Duration = Duration::from_micros(500);

pub struct I2cBus {
    /// Times the messages that write no output's channels.
    clock: SharedClock,
    time: Time,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// By address.
    chips: BTreeMap<u8, Pca9685>,
    /// When each last left its sleep.
    woke: BTreeMap<u8, Timestamp>,
    listeners: Vec<Listener>,
    /// When the last message ends.
    free: Timestamp,
    byte_time: Duration,
}

/// An output, and the pins of a chip that it is wired to.
struct Listener {
    address: u8,
    channels: Range<usize>,
    circuit: Arc<Circuit>,
}

impl I2cBus {
    pub fn new(clock: SharedClock, time: Time) -> Self {
        let state = Mutex::default();
        Self { clock, time, state }
    }

    /// Connects those of `circuits` that are on the bus at `path`. Chips keep their registers.
    pub fn wire<'a>(&self, path: &Path, hz: u32, circuits: impl Iterator<Item = &'a Arc<Circuit>>) {
        let mut state = lock(&self.state);
        state.listeners.clear();
        state.byte_time = Duration::from_secs(CLOCKS_A_BYTE.into()) / hz;
        for circuit in circuits {
            if let Port::Pca9685 {
                bus,
                address,
                channels,
            } = &circuit.hookup.port
                && bus == path
            {
                state.chips.entry(*address).or_default();
                state.listeners.push(Listener {
                    address: *address,
                    channels: channels.clone(),
                    circuit: circuit.clone(),
                });
            }
        }
    }

    pub fn open(self: Arc<Self>) -> pdled_linux::I2c {
        Box::new(Handle {
            bus: self,
            owner: None,
        })
    }

    pub fn power_cycle(&self, address: u8, now: Timestamp) {
        let mut state = lock(&self.state);
        state.chips.insert(address, Pca9685::default());
        state.publish(address, now.max(state.free), |_| true);
    }
}

impl State {
    /// Passes what a chip's pins now do to the `affected` outputs on it.
    fn publish(&self, address: u8, time: Timestamp, affected: impl Fn(&Listener) -> bool) {
        let waves = self.chips[&address].waves();
        let listeners = self
            .listeners
            .iter()
            .filter(|listener| listener.address == address);
        for listener in listeners.filter(|listener| affected(listener)) {
            let waves = waves.get(listener.channels.clone()).unwrap_or_default();
            listener
                .circuit
                .with(|chip, log| chip.program(time, waves, log));
        }
    }
}

struct Handle {
    bus: Arc<I2cBus>,
    /// The output whose channels were last written: its clock waits out each message.
    owner: Option<Arc<Circuit>>,
}

impl ErrorType for Handle {
    type Error = HalError;
}

impl I2c for Handle {
    fn transaction(&mut self, address: u8, operations: &mut [Operation]) -> Result<(), HalError> {
        let mut state = lock(&self.bus.state);
        let channel = match operations.first() {
            Some(Operation::Write([register, _, ..])) => Pca9685::channel_of(*register),
            _ => None,
        };
        let owns = |listener: &Listener| {
            listener.address == address && channel.is_some_and(|c| listener.channels.contains(&c))
        };
        if let Some(listener) = state.listeners.iter().find(|listener| owns(listener)) {
            self.owner = Some(listener.circuit.clone());
        }
        self.owner
            .as_ref()
            .map_or(Ok(()), |circuit| circuit.check())?;
        let absent = || HalError::Device(format!("no answer from I2C address {address:#04x}"));
        let chip = state.chips.get_mut(&address).ok_or_else(absent)?;

        let (before, slept) = (chip.waves(), chip.asleep());
        let mut bytes = 0;
        for operation in operations {
            bytes += 1 + match operation {
                Operation::Write(message) => chip.write(message),
                Operation::Read(reply) => chip.read(reply),
            };
        }
        let (after, wakes) = (chip.waves(), slept && !chip.asleep());

        let clock = self
            .owner
            .as_ref()
            .map_or(&self.bus.clock, |circuit| &circuit.clock);
        let start = clock.now().max(state.free);
        let end = start + state.byte_time * bytes as u32;
        if wakes {
            state.woke.insert(address, end);
        }
        if let Some(circuit) = self.owner.as_ref().filter(|_| channel.is_some()) {
            let woke = state.woke.get(&address).copied();
            let what = "a channel is written before the oscillator has started";
            circuit.with(|_, log| log.require(start, woke, WAKING, what));
        }
        state.free = end;
        state.publish(address, end, |listener| {
            owns(listener)
                || before.get(listener.channels.clone()) != after.get(listener.channels.clone())
        });
        drop(state);
        if self.owner.is_some() || self.bus.time == Time::Real {
            super::wait_for_wire(clock, self.bus.time, end);
        }
        Ok(())
    }
}
