//! The boards and their motors: all that a stop passes through on its way to the pins.

use std::sync::Arc;
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::ControlError;
use pdled_engine::motion::{Caller, Jog, MotorSet};
use pdled_linux::{Backend, Doorbell};
use pdled_output::{Role, ServoPlan};
use pdled_pdb::link::{Locate, Location};
use pdled_pdb::model::Boards;
pub use pdled_pdb::model::Origin;
use pdled_pdb::{Address, Command, Timestamp, Transaction, earliest};

use crate::assemble::motors::{LastPulses, Ties};
use crate::assemble::{Assembled, ThreadKind};
use crate::control::Control;
use crate::motors::{Motors, StepperReading};
use crate::traffic::Traffic;

const LONGEST_JOG: u32 = 0x7fff;

/// What the bus has made of the boards. The compositor paints from a copy.
#[derive(Clone)]
pub struct Registers {
    pub boards: Boards,
    pub transactions: u64,
    pub by_address: [u64; 64],
    /// A bit for each address that has had a write which no PD-16 coil driver would get.
    pub led_addresses: u64,
    pub last_heard: Option<Timestamp>,
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            boards: Boards::default(),
            transactions: 0,
            by_address: [0; 64],
            led_addresses: 0,
            last_heard: None,
        }
    }
}

impl Registers {
    /// Becomes the same as `other`, of which it is a copy, without allocating.
    pub fn catch_up_with(&mut self, other: &Self) {
        self.boards.catch_up_with(&other.boards);
        (self.transactions, self.by_address) = (other.transactions, other.by_address);
        (self.led_addresses, self.last_heard) = (other.led_addresses, other.last_heard);
    }
}

/// Runs unchanged on the bus thread and on virtual time. `apply` and `step` do not allocate.
#[derive(Default)]
pub struct Controller {
    pub registers: Registers,
    pub traffic: Arc<Traffic>,
    motors: Motors,
    /// The motors that are devices of their own. Only jogs and reloads reach them from here.
    pub own_motors: Arc<MotorSet>,
    pub(crate) last_pulses: LastPulses,
    /// Those of them that are servos.
    own_servos: Vec<(String, ServoPlan)>,
    /// How long a jog may last.
    jog_time: Duration,
}

impl Controller {
    /// Moves to `plan`, keeping the motors named in `kept`; the others must have stopped by now.
    /// Returns the plan's other motors, which the caller opens and polls.
    pub fn install(
        &mut self,
        plan: &Plan,
        kept: &[String],
        backend: &dyn Backend,
        bell_for: &dyn Fn(ThreadKind) -> Arc<Doorbell>,
        now: Timestamp,
    ) -> Vec<Assembled> {
        let boards = &mut self.registers.boards;
        boards.configure(
            plan.boards
                .iter()
                .map(|board| (board.address, board.settings.clone())),
            now,
        );
        self.jog_time = plan.http.test_timeout;
        self.motors.keep_only(kept);
        self.own_motors.install(&plan.motors);
        self.own_servos =
            Vec::from_iter(plan.outputs.iter().filter_map(|output| match &output.role {
                Role::Servo(servo) if servo.own.is_some() => {
                    Some((output.name.clone(), servo.clone()))
                }
                _ => None,
            }));
        let mut ties = Ties {
            plan,
            boards,
            on_boards: &mut self.motors,
            own: &self.own_motors,
            last_pulses: &mut self.last_pulses,
        };
        let new = plan
            .outputs
            .iter()
            .filter(|output| !kept.contains(&output.name));
        let built = new
            .filter_map(|output| ties.build(output, backend, bell_for, now))
            .collect();
        self.motors.forget_unused_odometers();
        built
    }

    /// Applies transactions that came together. It is faster than one call for each.
    pub fn apply(&mut self, origin: Origin, transactions: &[Transaction], now: Timestamp) {
        if transactions.is_empty() {
            return;
        }
        let registers = &mut self.registers;
        self.traffic
            .record(registers.transactions, transactions, now);
        registers.transactions += transactions.len() as u64;
        registers.last_heard = Some(now);
        for run in transactions.chunk_by(|a, b| a.board == b.board) {
            let address = run[0].board;
            registers.by_address[usize::from(address.get() & 63)] += run.len() as u64;
            // A PD-16 has two banks, at registers 0 and 1.
            let is_led = |transaction: &Transaction| {
                matches!(transaction.command, Command::Write { register: 2.., .. })
            };
            registers.led_addresses |= u64::from(run.iter().any(is_led)) << (address.get() & 63);
        }
        registers.boards.listen_to(origin);
        registers.boards.apply_all(transactions, now);
    }

    /// Passes what has changed on to the motors, and says when to call again at the latest.
    pub fn step(&mut self, now: Timestamp) -> Option<Timestamp> {
        let next = self.registers.boards.advance(now);
        earliest(next, self.motors.update(&self.registers.boards, now))
    }

    /// Carries out the part of a control that concerns motors.
    pub fn control(&mut self, control: &Control, now: Timestamp) -> Result<(), ControlError> {
        let (boards, until) = (&mut self.registers.boards, now + self.jog_time);
        let own = |name, jog| self.own_motors.jog(name, jog, &Caller::Node);
        match *control {
            Control::JogStepper { steps, .. } if steps.unsigned_abs() > LONGEST_JOG => {
                return Err(ControlError::LongJog {
                    steps,
                    most: LONGEST_JOG,
                });
            }
            Control::JogStepper { ref output, steps } => match (self.own_motors.has(output), steps)
            {
                (true, 0) => own(output, Jog::Stop)?,
                (true, _) => own(output, Jog::By(steps))?,
                (false, _) => self.motors.jog_stepper(output, steps, until, boards, now)?,
            },
            Control::JogServo {
                ref output,
                pulse_us,
            } => {
                let pulse = Duration::from_micros(pulse_us.into());
                match self.own_servos.iter().find(|(name, _)| name == output) {
                    Some(_) if pulse.is_zero() => own(output, Jog::Stop)?,
                    Some((_, servo)) => own(output, Jog::To(servo.position(pulse), until))?,
                    None => self.motors.jog_servo(output, pulse, until)?,
                }
            }
            Control::EndTest => {
                self.own_motors.end_jogs();
                self.motors.end_jogs(boards, now);
            }
            _ => {}
        }
        Ok(())
    }

    /// `None` if the stepper has no output.
    pub(super) fn stepper(
        &self,
        address: Address,
        index: u8,
        now: Timestamp,
    ) -> Option<StepperReading> {
        self.motors
            .stepper(&self.registers.boards, address, index, now)
    }

    /// `None` if the motor has no output that works.
    pub(super) fn locate(&mut self, asked: Locate, now: Timestamp) -> Option<Location> {
        self.step(now);
        self.motors.locate(&self.registers.boards, asked, now)
    }

    /// Whether a stepper has steps to make up.
    pub fn is_lagging(&self, now: Timestamp) -> bool {
        self.motors.is_lagging(&self.registers.boards, now)
    }
}
