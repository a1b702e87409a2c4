//! Passes the boards' servo pulses and stepper moves on to their outputs, and carries out jogs.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;
use std::task::Waker;
use std::time::Duration;

use pdled_core::handover::{Reader, Writer, latest};
use pdled_engine::ControlError;
use pdled_output::motor::readings::{Odometer, ServoReading, Tally};
use pdled_output::{OnBoard, ServoPlan, StepperPlan};
use pdled_pdb::link::{Locate, Location};
use pdled_pdb::model::{Boards, FIRST_SHARED, Motion};
use pdled_pdb::{Address, Timestamp};

struct Servo {
    name: String,
    plan: ServoPlan,
    on_board: OnBoard,
    pulses: Writer<Duration>,
    /// The last that was handed over.
    pulse: Duration,
    reading: Arc<ServoReading>,
    /// A commissioning pulse, and when it lapses.
    jog: Option<(Duration, Timestamp)>,
}

impl Servo {
    /// Returns when a fade or a jog will next change the pulse.
    fn update(&mut self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        let (OnBoard { board, index }, plan) = (self.on_board, &self.plan);
        let board = &boards[board];
        self.jog.take_if(|(_, until)| *until <= now);
        let (jogged, until) = self.jog.unzip();
        let asked = board.servo(index, now);
        let pulse = jogged.or(asked.map(|(_, pulse)| pulse));
        let pulse = pulse.filter(|pulse| !pulse.is_zero());
        let pulse = pulse.map_or(Duration::ZERO, |pulse| pulse.clamp(plan.min, plan.max));
        // With limits, only its output knows what the pulse comes to.
        if plan.own.is_none() {
            self.reading.note(pulse, until);
        }
        if std::mem::replace(&mut self.pulse, pulse) != pulse {
            self.pulses.write(true, |old| *old = pulse);
        }
        until.or_else(|| {
            let register = FIRST_SHARED + usize::from(index);
            let end = asked.and(board.fading_until(register..register + 1, now))?;
            Some(end.min(now + plan.period / 4))
        })
    }
}

struct Stepper {
    name: String,
    board: usize,
    index: u8,
    limit_positive: Option<bool>,
    /// Random, so that no other output, or run of the node, has the same.
    first_epoch: u32,
    motions: Writer<Motion>,
    /// The last that was handed over.
    motion: Motion,
    odometer: Arc<Odometer>,
}

/// A stepper's output at one moment.
pub struct StepperReading {
    pub motion: Motion,
    /// Steps that have yet to leave the pin. Those that a failed output owes never will.
    pub left: u64,
    /// These three are the odometer's.
    pub has_failed: bool,
    pub blocks: u32,
    pub outages: u32,
    /// Whether its limit switch is at the positive end, if it has one.
    pub limit_positive: Option<bool>,
}

/// The boards' end of every motor output.
#[derive(Default)]
pub struct Motors {
    servos: Vec<Servo>,
    steppers: Vec<Stepper>,
    /// They outlive their outputs, so that a reload keeps each position.
    odometers: BTreeMap<(Address, u8), Arc<Odometer>>,
}

impl Motors {
    /// Forgets the outputs that are not `kept`.
    pub fn keep_only(&mut self, kept: &[String]) {
        self.servos.retain(|servo| kept.contains(&servo.name));
        self.steppers.retain(|stepper| kept.contains(&stepper.name));
    }

    /// A stepper that gets an output again later must not owe the steps in between.
    pub fn forget_unused_odometers(&mut self) {
        let is_used = |odometer: &Arc<_>| {
            self.steppers
                .iter()
                .any(|stepper| Arc::ptr_eq(&stepper.odometer, odometer))
        };
        self.odometers.retain(|_, odometer| is_used(odometer));
    }

    /// Returns the pulses that a servo's board asks for, which are none if it has no board.
    pub fn add_servo(
        &mut self,
        name: &str,
        plan: &ServoPlan,
        reading: &Arc<ServoReading>,
        output: Waker,
    ) -> Reader<Duration> {
        let (pulses, widths) = latest(&Duration::ZERO, output);
        self.servos.extend(plan.on_board.map(|on_board| Servo {
            name: name.into(),
            plan: plan.clone(),
            on_board,
            pulses,
            pulse: Duration::ZERO,
            reading: reading.clone(),
            jog: None,
        }));
        widths
    }

    /// Returns the moves of a board's stepper, and where its output counts its steps.
    pub fn add_stepper(
        &mut self,
        name: &str,
        (plan, OnBoard { board, index }): (&StepperPlan, OnBoard),
        boards: &Boards,
        output: Waker,
        now: Timestamp,
    ) -> (Reader<Motion>, Arc<Odometer>) {
        let motion = boards[board].motion(index);
        let odometer = self.odometer((boards.address(board), index), &motion, now);
        let (motions, orders) = latest(&motion, output);
        self.steppers.push(Stepper {
            name: name.into(),
            board,
            index,
            limit_positive: plan.limit.map(|limit| limit.positive),
            first_epoch: RandomState::new().hash_one(name) as u32,
            motions,
            motion,
            odometer: odometer.clone(),
        });
        (orders, odometer)
    }

    fn odometer(
        &mut self,
        stepper: (Address, u8),
        motion: &Motion,
        now: Timestamp,
    ) -> Arc<Odometer> {
        let new = || {
            let (odometer, at) = (Arc::<Odometer>::default(), motion.position(now));
            odometer.store(Tally {
                sent: at,
                reached: at,
                detour: 0,
                discards: motion.discards,
            });
            odometer
        };
        self.odometers.entry(stepper).or_insert_with(new).clone()
    }

    /// Returns when a fade or a jog will next change a pulse. It does not allocate.
    pub fn update(&mut self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        for stepper in &mut self.steppers {
            let motion = boards[stepper.board].motion(stepper.index);
            if std::mem::replace(&mut stepper.motion, motion) != motion {
                stepper.motions.write(true, |old| *old = motion);
            }
        }
        self.servos
            .iter_mut()
            .filter_map(|servo| servo.update(boards, now))
            .min()
    }

    /// Holds a servo at a pulse, within its end stops.
    pub fn jog_servo(
        &mut self,
        name: &str,
        pulse: Duration,
        until: Timestamp,
    ) -> Result<(), ControlError> {
        let servo = self.servos.iter_mut().find(|servo| servo.name == name);
        let servo = servo.ok_or_else(|| ControlError::NoOutput("servo output", name.into()))?;
        servo.jog = Some((pulse, until));
        Ok(())
    }

    /// Moves a stepper, or with no steps stops it.
    pub fn jog_stepper(
        &self,
        name: &str,
        steps: i32,
        until: Timestamp,
        boards: &mut Boards,
        now: Timestamp,
    ) -> Result<(), ControlError> {
        let stepper = self.steppers.iter().find(|stepper| stepper.name == name);
        let stepper =
            stepper.ok_or_else(|| ControlError::NoOutput("stepper output", name.into()))?;
        let board = &mut boards[stepper.board];
        let motion = board.motion(stepper.index);
        let is_moving = stepper.odometer.steps_left(&motion, now) > 0;
        if steps != 0 && is_moving && board.jog_until(stepper.index).is_none() {
            return Err(ControlError::Busy(name.into()));
        }
        board.jog(stepper.index, steps, until, now);
        Ok(())
    }

    /// Gives every motor back to its board. A master's moves go on.
    pub fn end_jogs(&mut self, boards: &mut Boards, now: Timestamp) {
        self.servos.iter_mut().for_each(|servo| servo.jog = None);
        boards.each(|board| board.end_jogs(now));
    }

    fn find_stepper(&self, boards: &Boards, address: Address, index: u8) -> Option<&Stepper> {
        let is_it =
            |stepper: &&Stepper| (boards.address(stepper.board), stepper.index) == (address, index);
        self.steppers.iter().find(is_it)
    }

    /// `None` if the motor has no output that works.
    pub fn locate(&self, boards: &Boards, asked: Locate, now: Timestamp) -> Option<Location> {
        let Locate { board, index, .. } = asked;
        if asked.is_servo {
            let is_it = |servo: &&Servo| {
                (boards.address(servo.on_board.board), servo.on_board.index) == (board, index)
            };
            let reading = &self.servos.iter().find(is_it)?.reading;
            return (!reading.has_failed()).then(|| Location {
                position: reading.pulse().as_nanos() as i64,
                ..Location::default()
            });
        }
        let stepper = self.find_stepper(boards, board, index)?;
        let (motion, odometer) = (boards[stepper.board].motion(index), &stepper.odometer);
        // Read before the position, which is then final if the motor rests.
        let is_moving =
            odometer.load().discards != motion.discards || odometer.steps_left(&motion, now) > 0;
        let slips = [&odometer.outages, &odometer.sleeps].map(|count| count.load(Acquire));
        (!odometer.has_failed.load(Acquire)).then(|| Location {
            epoch: slips
                .into_iter()
                .fold(stepper.first_epoch, u32::wrapping_add),
            position: odometer.load().sent,
            is_moving,
        })
    }

    /// `None` if the stepper has no output.
    pub fn stepper(
        &self,
        boards: &Boards,
        address: Address,
        index: u8,
        now: Timestamp,
    ) -> Option<StepperReading> {
        let stepper = self.find_stepper(boards, address, index)?;
        let (motion, odometer) = (boards[stepper.board].motion(index), &stepper.odometer);
        let has_failed = odometer.has_failed.load(Acquire);
        Some(StepperReading {
            motion,
            left: match has_failed {
                true => motion.remaining(now).into(),
                false => odometer.steps_left(&motion, now),
            },
            has_failed,
            blocks: odometer.blocks.load(Acquire),
            outages: odometer.outages.load(Acquire),
            limit_positive: stepper.limit_positive,
        })
    }

    /// Whether a stepper has steps to make up.
    pub fn is_lagging(&self, boards: &Boards, now: Timestamp) -> bool {
        let lags = |limit: &Stepper| {
            limit
                .odometer
                .progress(&boards[limit.board].motion(limit.index), now)
                .1
                > 0
        };
        self.steppers.iter().any(lags)
    }
}
