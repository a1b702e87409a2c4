//! Every motor's orders, by source.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;

use pdled_core::handover::{Writer, latest};
use pdled_pdb::Timestamp;

use super::aim::{Aim, Goal, Order};
use super::mover::Giver;
use super::reading::MotorReading;
use super::spec::{Caller, Limits, MOVE_SECONDS, MotorSpec, Move};
use crate::ControlError;
use crate::compose::Rank;
use crate::motor_state::{Homing, MotorState};

/// Tells an order, or a `Mover`, from every other.
pub(super) fn new_serial() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(Order::NONE);
    LAST.fetch_add(1, Relaxed) + 1
}

/// Each has one order for a motor at most.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    /// A reload, which is about to replace the motor's output.
    Reload,
    /// A jog, homing, or a move by hand while it is stopped.
    Jog,
    /// It lies under those, and above every source.
    Stop,
    /// The last move that was given by hand, from wherever.
    Hand,
    Mover(u64),
}

/// An order that is above every source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Jog {
    /// Takes a servo to this position, until then.
    To(f64, Timestamp),
    /// Moves a stepper by these steps, and leaves it stopped.
    By(i32),
    /// Has a stepper find its switch. One without a switch takes its place for position 0, and is
    /// left stopped, since somebody's hands are on it.
    Home,
    /// Brakes, and holds it against every source until it is released.
    Stop,
}

pub(super) struct Entry {
    pub owner: Owner,
    pub giver: Giver,
    pub serial: u64,
    pub goal: Goal,
    /// Its show is paused, or seeking.
    pub is_held: bool,
}

impl Entry {
    /// Whether it is a jog or a stop that `caller` may end.
    fn is_test_of(&self, caller: &Caller) -> bool {
        matches!(self.owner, Owner::Jog | Owner::Stop)
            && (*caller == Caller::Node || *caller == self.giver.caller)
    }
}

pub(super) struct Motor {
    pub spec: MotorSpec,
    is_stepper: bool,
    has_switch: bool,
    /// In whole travels.
    pub limits: Limits,
    pub entries: Vec<Entry>,
    orders: Writer<Vec<Order>>,
    /// What `orders` was last given.
    published: Vec<Order>,
    output: Waker,
    reading: Arc<MotorReading>,
    refused: (u64, Option<Caller>),
}

impl Motor {
    /// Counts a refusal.
    pub fn allows(&mut self, caller: &Caller) -> bool {
        let obeys = self.spec.obeys(caller);
        if !obeys {
            self.refused = (self.refused.0 + 1, Some(caller.clone()));
        }
        obeys
    }

    pub fn set(&mut self, owner: Owner, giver: &Giver, goal: Goal) {
        self.remove(|entry| entry.owner == owner);
        self.refused
            .1
            .take_if(|caller| *caller == Caller::Forgotten);
        self.entries.push(Entry {
            owner,
            giver: giver.clone(),
            serial: new_serial(),
            goal,
            is_held: false,
        });
    }

    pub fn remove(&mut self, goes: impl Fn(&Entry) -> bool) {
        self.entries.retain(|entry| !goes(entry));
    }

    fn order(entry: &Entry) -> Order {
        Order {
            serial: entry.serial,
            goal: if entry.is_held {
                Goal::Hold
            } else {
                entry.goal
            },
            rank: entry.giver.rank,
            until: entry.giver.until,
        }
    }

    fn publish(&mut self) {
        (self.entries).sort_by_key(|entry| (entry.giver.rank, entry.owner == Owner::Stop));
        let orders = self.entries.iter().map(Self::order);
        if orders.clone().ne(self.published.iter().copied()) {
            self.published.clear();
            self.published.extend(orders);
            (self.orders).write(false, |old| old.clone_from(&self.published));
            if self.reading.is_sleeping() {
                self.output.wake_by_ref();
            }
        }
    }

    fn is_stopped(&self) -> bool {
        self.entries.iter().any(|entry| entry.owner == Owner::Stop)
    }

    /// Whether it has a stop that `caller` may not end.
    fn is_stopped_against(&self, caller: &Caller) -> bool {
        (self.entries.iter()).any(|entry| entry.owner == Owner::Stop && !entry.is_test_of(caller))
    }

    /// What was ordered by hand before it must not come back later.
    fn stop(&mut self, caller: &Caller) {
        self.remove(|entry| matches!(entry.owner, Owner::Jog | Owner::Hand));
        if !self.is_stopped_against(caller) {
            self.set(
                Owner::Stop,
                &Giver::above_sources("stop", caller),
                Goal::Hold,
            );
        }
    }

    /// Whether it would keep a move for some later time, since it cannot find out where it is.
    fn is_lost(&self) -> bool {
        match self.reading.state().homing {
            Some(Homing::NoSwitch | Homing::SwitchStuck) => true,
            Some(Homing::Done) => false,
            _ => self.is_stepper && !self.has_switch,
        }
    }

    fn is_homing(&self) -> bool {
        let done = self.reading.done();
        (self.entries.iter()).any(|entry| entry.goal == Goal::Home && entry.serial != done)
    }
}

/// Its lock is held only to change a few orders, and never by a thread that times a motor.
#[derive(Default)]
pub struct MotorSet(Mutex<Vec<Motor>>);

impl MotorSet {
    fn motors(&self) -> MutexGuard<'_, Vec<Motor>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes each motor's orders, and hands over those that differ.
    pub(super) fn change(&self, mut change: impl FnMut(&mut Motor)) {
        for motor in self.motors().iter_mut() {
            change(motor);
            motor.publish();
        }
    }

    fn change_one(
        &self,
        name: &str,
        change: impl FnOnce(&mut Motor) -> Result<(), ControlError>,
    ) -> Result<(), ControlError> {
        let mut motors = self.motors();
        let Some(motor) = motors.iter_mut().find(|motor| motor.spec.name == name) else {
            let names = motors.iter().map(|motor| &*motor.spec.name);
            return Err(ControlError::unknown("motor", name, names));
        };
        change(motor).inspect(|()| motor.publish())
    }

    /// Moves to a new plan's motors. Orders stay, unless their callers may no longer give them or
    /// they came from other channels.
    pub fn install(&self, specs: &[MotorSpec]) {
        let find = |name: &str| specs.iter().find(|spec| spec.name == name);
        self.motors()
            .retain(|motor| find(&motor.spec.name).is_some());
        self.change(|motor| {
            let Some(spec) = find(&motor.spec.name) else {
                return;
            };
            let has_moved = spec.channel != motor.spec.channel;
            motor.remove(|entry| {
                let is_stale = has_moved && matches!(entry.goal, Goal::Follow(_));
                is_stale || !(entry.owner == Owner::Stop || spec.obeys(&entry.giver.caller))
            });
            motor.refused.1.take_if(|caller| spec.obeys(caller));
            motor.spec = spec.clone();
        });
    }

    /// Gives a motor a new output, which `output` wakes. A stepper comes with the steps of its travel, and whether it has a switch. A motor
    /// of this name and kind keeps the orders of its sources, and a stop.
    pub fn attach(
        &self,
        spec: &MotorSpec,
        stepper: Option<(u32, bool)>,
        limits: Limits,
        output: Waker,
    ) -> (Aim, Arc<MotorReading>) {
        let (steps, has_switch) = stepper.unwrap_or((1, false));
        let (is_stepper, travel) = (stepper.is_some(), f64::from(steps));
        let mut motors = self.motors();
        let old = motors
            .extract_if(.., |old| old.spec.name == spec.name)
            .last();
        let old = old.filter(|old| old.is_stepper == is_stepper);
        let (orders, reader) = latest(&Vec::new(), output.clone());
        let (entries, reading) = old
            .map(|old| (old.entries, old.reading))
            .unwrap_or_default();
        let mut motor = Motor {
            spec: spec.clone(),
            is_stepper,
            has_switch,
            limits: Limits {
                speed: limits.speed / travel,
                acceleration: limits.acceleration / travel,
                ..limits
            },
            entries,
            orders,
            published: Vec::new(),
            output,
            reading: reading.clone(),
            refused: (0, None),
        };
        motor.remove(|entry| matches!(entry.owner, Owner::Reload | Owner::Jog));
        motor.publish();
        motors.push(motor);
        (Aim::new(reader, reading.clone()), reading)
    }

    /// Brakes every motor but the `kept` ones, until each gets a new output. True once they rest.
    pub fn bring_to_rest(&self, kept: &[String]) -> bool {
        let mut rests = true;
        self.change(|motor| {
            if kept.contains(&motor.spec.name) {
                return;
            }
            if motor
                .entries
                .iter()
                .all(|entry| entry.owner != Owner::Reload)
            {
                let giver = Giver {
                    rank: Rank::TOP,
                    ..Giver::above_sources("reload", &Caller::Node)
                };
                motor.set(Owner::Reload, &giver, Goal::Hold);
            }
            rests &= !motor.reading.is_moving();
        });
        rests
    }

    /// Whether any has a channel.
    pub fn have_channels(&self) -> bool {
        self.motors()
            .iter()
            .any(|motor| motor.spec.channel.is_some())
    }

    /// Whether a motor has this name.
    pub fn has(&self, name: &str) -> bool {
        self.motors().iter().any(|motor| motor.spec.name == name)
    }

    /// Carries out a move that was given by hand. From the node's own controls, it ends a jog, and
    /// moves a motor that is stopped, which stays so.
    pub fn move_by_hand(&self, giver: &Giver, order: &Move) -> Result<(), ControlError> {
        if !(0.0..=1.0).contains(&order.position) {
            return Err(ControlError::Position(order.position));
        }
        if !MOVE_SECONDS.contains(&order.time.as_secs_f64()) {
            return Err(ControlError::MoveTime(MOVE_SECONDS));
        }
        self.change_one(&order.motor, |motor| {
            if !motor.allows(&giver.caller) {
                return Err(ControlError::NotFollowed(order.motor.clone()));
            }
            if motor.is_lost() && !motor.is_homing() {
                return Err(ControlError::NotHomed(order.motor.clone()));
            }
            let (goal, is_own) = (
                Goal::Ease(order.position, order.time),
                giver.caller == Caller::Node,
            );
            if is_own && motor.is_stopped() {
                motor.set(
                    Owner::Jog,
                    &Giver::above_sources(&giver.name, &giver.caller),
                    goal,
                );
                return Ok(());
            }
            motor.remove(|entry| is_own && entry.owner == Owner::Jog && entry.goal != Goal::Home);
            let is_same = |entry: &&mut Entry| {
                entry.owner == Owner::Hand && entry.goal == goal && entry.giver.name == giver.name
            };
            // A sender that repeats itself must not start its ease over and over.
            match motor.entries.iter_mut().find(is_same) {
                Some(entry) => entry.giver = giver.clone(),
                None => motor.set(Owner::Hand, giver, goal),
            }
            Ok(())
        })
    }

    /// Gives a scene's moves by hand, to those of its motors that obey the caller.
    pub fn call(&self, giver: &Giver, moves: &[Move]) {
        self.change(|motor| {
            if let Some(order) = moves.iter().find(|order| order.motor == motor.spec.name)
                && motor.allows(&giver.caller)
            {
                motor.set(Owner::Hand, giver, Goal::Ease(order.position, order.time));
            }
        });
    }

    /// Takes the move away that was given by hand, from each motor that `picks` and that obeys the
    /// caller.
    pub fn release(&self, caller: &Caller, picks: impl Fn(&MotorSpec) -> bool) {
        self.change(|motor| {
            if motor.spec.obeys(caller) && picks(&motor.spec) {
                motor.remove(|entry| entry.owner == Owner::Hand);
            }
        });
    }

    /// Gives one motor back to its sources. A caller from outside ends only a stop of its own.
    pub fn release_one(&self, name: &str, caller: &Caller) -> Result<(), ControlError> {
        self.change_one(name, |motor| {
            if !motor.allows(caller) {
                return Err(ControlError::NotFollowed(name.into()));
            }
            motor.remove(|entry| entry.owner == Owner::Hand || entry.is_test_of(caller));
            Ok(())
        })
    }

    /// Overrides every source of a motor.
    pub fn jog(&self, name: &str, jog: Jog, caller: &Caller) -> Result<(), ControlError> {
        let (goal, until, needs_stepper) = match jog {
            Jog::To(position, until) => {
                (Goal::Follow(position.clamp(0.0, 1.0)), until, Some(false))
            }
            Jog::By(steps) => (Goal::Steps(steps), Timestamp::MAX, Some(true)),
            Jog::Home => (Goal::Home, Timestamp::MAX, Some(true)),
            Jog::Stop => (Goal::Hold, Timestamp::MAX, None),
        };
        self.change_one(name, |motor| {
            if jog == Jog::Home && !motor.is_stepper {
                return Err(ControlError::ServoHome(name.into()));
            }
            if let Some(is_stepper) = needs_stepper.filter(|&needs| needs != motor.is_stepper) {
                let kind = if is_stepper {
                    "stepper output"
                } else {
                    "servo output"
                };
                return Err(ControlError::NoOutput(kind, name.into()));
            }
            if !motor.allows(caller) {
                return Err(ControlError::NotFollowed(name.into()));
            }
            if jog != Jog::Stop && motor.is_stopped_against(caller) {
                return Err(ControlError::Stopped(name.into()));
            }
            if matches!(jog, Jog::Stop | Jog::By(_)) || (jog == Jog::Home && !motor.has_switch) {
                motor.stop(caller);
            }
            if jog != Jog::Stop {
                motor.set(
                    Owner::Jog,
                    &Giver {
                        until,
                        ..Giver::above_sources("jog", caller)
                    },
                    goal,
                );
            }
            Ok(())
        })
    }

    /// Ends every jog, and any homing that was asked for. A stop stays.
    pub fn end_jogs(&self) {
        self.change(|motor| motor.remove(|entry| entry.owner == Owner::Jog));
    }

    /// When the last jog lapses.
    pub fn jogs_end(&self, now: Timestamp) -> Option<Timestamp> {
        let motors = self.motors();
        let entries = motors.iter().flat_map(|motor| &motor.entries);
        let jogs = entries.filter(|entry| entry.owner == Owner::Jog);
        let ends = jogs.map(|entry| entry.giver.until);
        ends.filter(|&until| now < until && until < Timestamp::MAX)
            .max()
    }

    /// Each motor's name, the name of the source that it obeys, and its state.
    pub fn states(&self, now: Timestamp) -> Vec<(String, Option<String>, MotorState)> {
        let describe = |motor: &Motor| {
            let done = motor.reading.done();
            let mut live = motor.entries.iter();
            let top = live.find(|entry| now < entry.giver.until && entry.serial != done);
            let source = match motor.reading.obeyed() {
                Order::BUS => Some("pdb".into()),
                _ => top.map(|entry| entry.giver.name.clone()),
            };
            let state = MotorState {
                stopped: motor.is_stopped(),
                refused: motor.refused.0,
                refused_caller: motor.refused.1.as_ref().map(|caller| match caller {
                    Caller::Outside(name) => name.clone(),
                    Caller::Node | Caller::Forgotten => MotorState::RESTART.into(),
                }),
                ..motor.reading.state()
            };
            (motor.spec.name.clone(), source, state)
        };
        self.motors().iter().map(describe).collect()
    }
}
