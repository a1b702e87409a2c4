//! What the soak's master sends. The same seed gives the same traffic.

use std::io;

use pdled_pdb::{FULL_RATE, Framing, Transaction, direct};
use pdled_tools::master::{Master, Setup};

use crate::bench::BOARD;

const RUN: usize = 60;

pub struct Traffic(fastrand::Rng);

impl Traffic {
    pub fn new() -> Self {
        Self(fastrand::Rng::with_seed(8))
    }

    /// A run of colours or short fades. It never reaches the servos' registers, 72 to 83.
    fn run(&mut self) -> Vec<Transaction> {
        let first = if self.0.u8(..8) == 0 {
            self.0.u16(..=12)
        } else {
            self.0.u16(84..700)
        };
        let register = if self.0.bool() {
            direct::COLOR
        } else {
            direct::FADE
        };
        let [low, high] = first.to_le_bytes();
        let head = [
            (direct::RATE_LOW, 20),
            (direct::RATE_HIGH, 0),
            (direct::ADDRESS_LOW, low),
            (direct::ADDRESS_HIGH, high),
        ];
        let writes = head
            .into_iter()
            .chain((0..RUN).map(|_| (register, self.0.u8(..))));
        writes
            .map(|(register, value)| Transaction::write(BOARD, register, value))
            .collect()
    }

    /// About a second of a full bus.
    pub fn second(&mut self) -> impl Iterator<Item = Transaction> {
        (0..FULL_RATE as usize / (RUN + 4)).flat_map(|_| self.run())
    }

    /// Runs in which a byte is lost, added or garbled past recognition every so often. A flipped
    /// data bit is left out: the bus has no checksum that could show it.
    pub fn damaged_burst(&mut self) -> io::Result<Vec<u8>> {
        let mut burst = Vec::new();
        for _ in 0..20 {
            let mut master = Master::new(Vec::new(), Framing::Pdb);
            master.send((0..6).flat_map(|_| self.run()))?;
            let mut bytes = master.into_inner();
            let place = self.0.usize(..bytes.len() / 2);
            match self.0.u8(..3) {
                0 => drop(bytes.remove(place)),
                1 => bytes.insert(place, self.0.u8(..128)),
                _ => bytes[place] = 0x7f,
            }
            burst.extend(bytes);
        }
        Ok(burst)
    }

    /// Enables everything, holds servo 0 still, and moves stepper 1 by the steps returned.
    pub fn configure_and_move(&mut self, master: &mut Master<Vec<u8>>) -> io::Result<i32> {
        let chains = Setup::new()
            .ws281x(0, 100..=399)
            .lpd8806(0, 400..=495)
            .lpd8806(1, 500..=595);
        let motors = chains
            .lpd8806(2, 600..=695)
            .stepper(0)
            .stepper(1)
            .steps_per_second(1183);
        master.setup(BOARD, &(0..12).fold(motors, Setup::servo))?;
        master.servo(BOARD, 0, 160)?;
        let steps = self.0.i32(1..2000) * if self.0.bool() { 1 } else { -1 };
        master.step(BOARD, 1, steps).map(|()| steps)
    }
}
