//! A UART at DMX512's rate, and the Enttec Pro that may be on it.

use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{DmxPort, HalError};
use pdled_pdb::Timestamp;

use crate::circuit::Circuit;
use crate::hookup::{Part, Signal, Time};
use crate::log::Edge;

const BIT: Duration = Duration::from_micros(4);
/// What the widget sends unless it is told otherwise: 9 and 2 of its units of 10.67 µs.
const ENTTEC_BREAK: Duration = Duration::from_micros(96);
const ENTTEC_MARK: Duration = Duration::from_micros(21);

pub struct Serial {
    circuit: Arc<Circuit>,
    time: Time,
    /// A pseudo-terminal that gets the same bytes, for another program to read.
    copy: Option<Box<dyn DmxPort>>,
}

impl Serial {
    pub fn new(circuit: Arc<Circuit>, time: Time, copy: Option<Box<dyn DmxPort>>) -> Self {
        circuit.write_pin(Signal::Data, true);
        circuit.clock.wait_until(circuit.clock.now() + ENTTEC_MARK);
        Self {
            circuit,
            time,
            copy,
        }
    }

    /// Drives the line at each level for its time, and returns when that is over.
    fn draw(&self, levels: impl Iterator<Item = (bool, Duration)>) -> Timestamp {
        let (signal, mut time) = (Signal::Data, self.circuit.clock.now());
        self.circuit.with(|chip, log| {
            for (high, length) in levels {
                if log.drive(time, signal, high) {
                    chip.edge(Edge { time, signal, high }, log);
                }
                time += length;
            }
        });
        time
    }
}

fn slots(bytes: &[u8]) -> impl Iterator<Item = (bool, Duration)> {
    let bits =
        |&byte: &u8| (0..11).map(move |bit| ((0x600 | u16::from(byte) << 1) >> bit & 1 == 1, BIT));
    bytes.iter().flat_map(bits)
}

/// The start code and the slots of a request to send them.
fn enttec_frame(message: &[u8]) -> Option<&[u8]> {
    let [0x7e, 6, low, high, data @ .., 0xe7] = message else {
        return None;
    };
    let length = usize::from(u16::from_le_bytes([*low, *high]));
    (length == data.len() && (25..=513).contains(&length)).then_some(data)
}

impl DmxPort for Serial {
    fn set_break(&mut self, is_on: bool) -> Result<(), HalError> {
        self.circuit.check()?;
        self.circuit.write_pin(Signal::Data, !is_on);
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), HalError> {
        self.circuit.check()?;
        self.copy.iter_mut().try_for_each(|copy| copy.send(bytes))?;
        let end = match self.circuit.hookup.part {
            Part::Dmx { enttec: true, .. } => {
                let refused = || HalError::Device("an Enttec Pro takes no such message".into());
                let frame = enttec_frame(bytes).ok_or_else(refused)?;
                self.draw(
                    [(false, ENTTEC_BREAK), (true, ENTTEC_MARK)]
                        .into_iter()
                        .chain(slots(frame)),
                )
            }
            _ => self.draw(slots(bytes)),
        };
        super::wait_for_wire(&self.circuit.clock, self.time, end);
        self.circuit.settled(end, |_| ());
        Ok(())
    }
}
