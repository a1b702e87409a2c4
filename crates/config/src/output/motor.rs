//! The keys of servos and steppers.

use std::time::Duration;

use pdled_chips::PCA9685_HZ;
use pdled_core::keys;
use pdled_core::keys::{Group, Table, flag, number, time, whole};
use pdled_engine::motion::{Limits, Travel};
use pdled_output::{LimitSwitch, OnBoard, Role, ServoDevice, ServoPlan, StepperPlan};
use pdled_pdb::model::{SERVOS, STEPPERS};

use super::game::{self, MpfServoKey};
use super::motor_sources::{self, SOURCE_KEYS};
use super::pulse::{
    PCA9685_KEYS, PWM_DRIVERS, PWM_KEYS, PcaChannelKeys, PwmDriver, PwmDriverKey, PwmPin,
    PwmPinKeys,
};
use super::{BoardKey, Routed, Section, pulse};

/// The pin is low for at least this long between two servo pulses.
const SERVO_GAP: Duration = Duration::from_micros(100);
const USUAL_TRAVEL: &str = "most servos travel from min_us = 1000 to max_us = 2000";
/// Beyond the ends of the servos that travel furthest.
const SHORTEST_PULSE: Duration = Duration::from_micros(370);
const LONGEST_PULSE: Duration = Duration::from_micros(3000);
/// In steps a second, each second.
const STEPPER_ACCELERATION: f64 = 2000.0;

keys! {
    struct ServoKeys {
        /// servo n of a board follows its colour register 72 + n. Without it, the servo is
        /// [a device of its own](motors.md)
        index: Option<u8> = whole(0..=SERVOS as u8 - 1),
        /// an end stop: no pulse is shorter. It is position 0
        min as "min_us": Option<Duration> =
            time(0.0..=100_000.0).usually("required; with `index`, `0`"),
        /// the other: no pulse is longer. It is position 1
        max as "max_us": Option<Duration> =
            time(0.0..=100_000.0).usually("required; with `index`, wide open"),
    }

    struct ServoLimitKeys {
        /// its top speed, in whole travels a second
        speed: f64 = number(0.001..=100.0).or(2),
        /// in whole travels a second, each second
        acceleration: f64 = number(0.001..=10_000.0).or(20),
        /// position 0 is at `max_us`, and 1 at `min_us`
        reverse: bool = flag().or(false),
    }

    struct ServoRateKey {
        /// without `index`: pulses a second. Only digital servos take more than 60
        hz: u32 = whole(*PCA9685_HZ.start()..=400).or(50),
    }

    struct ParkKey {
        /// the position that it eases to when its last source has gone
        park: Option<f64> = number(0.0..=1.0).usually("it holds"),
    }

    struct StepperKeys {
        /// which of a board's steppers it is
        index: Option<u8> = whole(0..=STEPPERS as u8 - 1).usually("required, unless it has `travel`"),
        /// the steps from position 0 to position 1, for [a device of its own](motors.md)
        travel: Option<u32> = whole(1..=100_000_000),
    }

    struct StepperLimitKeys {
        /// with `travel`: its top speed, in steps a second
        speed: f64 = number(1.0..=20_000.0).or(1000),
        /// the speed at which it [homes](motors.md#homing)
        home_speed: Option<f64> = number(1.0..=20_000.0).usually("a quarter of `speed`"),
    }
}

pub fn servo_groups() -> Vec<Group> {
    vec![
        ServoKeys::group(),
        MpfServoKey::group(),
        PwmPinKeys::group(),
        PwmDriverKey::group(),
        PcaChannelKeys::group(),
        ServoRateKey::group(),
        ServoLimitKeys::group(),
        ParkKey::group(),
        motor_sources::group(),
    ]
}

pub fn stepper_groups() -> Vec<Group> {
    vec![
        StepperKeys::group(),
        StepperPlan::group(),
        LimitSwitch::group(),
        StepperLimitKeys::group(),
        ParkKey::group(),
        motor_sources::group(),
    ]
}

/// `Some(None)` for a motor that has no `index`.
fn on_board(section: &Section, index: Option<u8>) -> Option<Option<OnBoard>> {
    if !section.table.has("index") {
        section.table.allow(BoardKey::group());
        section.table.forbid(&["board"], "without `index`");
        return Some(None);
    }
    let board = section.board()?;
    Some(Some(OnBoard {
        board,
        index: index?,
    }))
}

pub fn servo(section: &Section) -> Option<Routed<Role>> {
    let table = section.table;
    let ServoKeys { index, min, max } = ServoKeys::read(table);
    table.allow(MpfServoKey::group());
    let on_board = match table.has("mpf_servo") {
        true => game::servo(section).map(Some),
        false => on_board(section, index),
    };
    let (ServoRateKey { hz }, (is_reversed, limits)) =
        (ServoRateKey::read(table), servo_limits(table));
    let device = servo_device(section);
    let period = match on_board? {
        Some(OnBoard { board, .. }) if table.has("index") => {
            table.forbid(&["hz"], "with `index`: the board has `servo_period_ms`");
            section.plan.boards[board].settings.servo_period
        }
        _ => Duration::from_secs(1) / hz,
    };
    let longest = period - SERVO_GAP;
    let (min, max) = (min.unwrap_or_default(), max.unwrap_or(longest));
    if limits.is_some() && !(table.has("min_us") && table.has("max_us")) {
        let help = match table.has("index") || section.plan.pd_leds().next().is_none() {
            true => USUAL_TRAVEL,
            false => "add min_us = 1000 and max_us = 2000; or index = 0, for a board's servo 0",
        };
        table.error(
            "",
            "this servo needs `min_us` and `max_us`, for positions 0 and 1",
            help,
        );
    } else if max > longest {
        let message = format!("`max_us` does not fit the servo period of {period:?}");
        table.error(
            "max_us",
            message,
            format!("use {} or less", longest.as_micros()),
        );
    } else if min >= max || (limits.is_some() && min.is_zero()) {
        let message = match min.is_zero() && !max.is_zero() {
            true => "a pulse of 0 is no position",
            false => "`min_us` is not below `max_us`",
        };
        table.error(
            "min_us",
            message,
            format!("{USUAL_TRAVEL}; reverse = true turns one round"),
        );
    } else if !table.has("index") && max < SHORTEST_PULSE {
        let help =
            format!("the pulses are in microseconds, not milliseconds or degrees: {USUAL_TRAVEL}");
        table.error("max_us", "no servo takes so short a pulse", help);
    } else if !table.has("index") && table.has("max_us") && max > LONGEST_PULSE {
        table.warn("max_us", "few servos take so long a pulse", USUAL_TRAVEL);
    }
    let (device, overlay_pin) = device?;
    let slowest = Duration::from_secs(1) / *PCA9685_HZ.start();
    if matches!(device, ServoDevice::Pca9685(_)) && period > slowest {
        let message = format!("a PCA9685 cannot make a period of {period:?}");
        let help = format!(
            "set the board's `servo_period_ms` to {} or less",
            slowest.as_millis()
        );
        table.error("channel", message, help);
    }
    let on_board = on_board?;
    let bus_priority = on_board.map_or(0, |_| section.plan.bus.priority);
    let servo = ServoPlan {
        on_board,
        own: limits.map(|limits| (limits, bus_priority)),
        device,
        period,
        min,
        max,
        is_reversed,
    };
    Some((Role::Servo(servo), overlay_pin))
}

/// Whether it is reversed, and its limits: none for a servo that follows its board and nothing else.
fn servo_limits(table: &Table) -> (bool, Option<Limits>) {
    let ServoLimitKeys {
        speed,
        acceleration,
        reverse,
    } = ServoLimitKeys::read(table);
    let ParkKey { park } = ParkKey::read(table);
    let mut own = ["speed", "acceleration", "reverse", "park"]
        .into_iter()
        .chain(SOURCE_KEYS);
    let has_game = table.has("index") || table.has("mpf_servo");
    let is_own = !has_game || own.any(|key| table.has(key));
    (
        reverse,
        is_own.then_some(Limits {
            speed,
            acceleration,
            park,
        }),
    )
}

fn servo_device(section: &Section) -> Option<Routed<ServoDevice>> {
    let table = section.table;
    let is_show_s = table.get("channel").and_then(|value| value.peek_int()) > Some(15);
    if is_show_s && table.has("pin") {
        servo_groups()
            .into_iter()
            .for_each(|group| table.allow(group));
        table.error(
            "channel",
            "`channel` is a PCA9685's",
            "a show's or a desk's is `start_channel`",
        );
        return None;
    }
    let names_chip = PCA9685_KEYS.map(|key| table.has(key)).contains(&true);
    let driver = PwmDriverKey::read(table, &PWM_DRIVERS).driver;
    if driver.map_or(names_chip, |driver| driver == PwmDriver::Pca9685) {
        let when = "for a servo on a PCA9685, which `i2c`, `address` and `channel` describe";
        table.forbid(&["pin"], when);
        table.forbid(&PWM_KEYS, when);
        return Some((ServoDevice::Pca9685(pulse::pca_channel(table)), None));
    }
    table.forbid(&PCA9685_KEYS, "without driver = \"pca9685\"");
    Some(match pulse::pwm_pin(section, driver)? {
        (PwmPin::Hardware(id), pin) => (ServoDevice::HardwarePwm(id), pin),
        (PwmPin::Software(pin), _) => (ServoDevice::Gpio(pin), None),
    })
}

pub fn stepper(section: &Section) -> Option<StepperPlan> {
    let table = section.table;
    let StepperKeys { index, travel } = StepperKeys::read(table);
    let stepper = StepperPlan::read(table, section.model());
    let mut limit = table
        .has("limit")
        .then(|| LimitSwitch::read(table, section.model()));
    if limit.is_none() {
        table.forbid(
            &["limit_pressed", "limit_end", "simulated_limit"],
            "without a `limit` pin",
        );
    }
    let limits = (StepperLimitKeys::read(table), ParkKey::read(table));
    match (table.has("index"), table.has("travel")) {
        (true, true) => {
            let help = "a board's master counts its stepper's steps, so nothing else may move it: \
                        keep `index` for a game, or `travel` for shows";
            table.error("travel", "this stepper has both `index` and `travel`", help);
        }
        (true, false) => {
            table.forbid(&["speed", "home_speed", "park"], "without `travel`");
            table.forbid(&SOURCE_KEYS, "without `travel`");
        }
        (false, false) => {
            let help = "add index = 0 for a board's stepper 0; or the steps from end to end, as in \
                        travel = 2000, for shows to move it";
            table.error("", "this stepper needs `index` or `travel`", help);
        }
        (false, true) => {}
    }
    if let Some((limit, steps)) = limit.as_mut().zip(travel) {
        limit.simulated_steps.get_or_insert(steps / 10);
    }
    Some(StepperPlan {
        on_board: on_board(section, index)?,
        travel: travel.map(|steps| stepper_travel(table, steps, &stepper, limits)),
        limit,
        ..stepper
    })
}

fn stepper_travel(
    table: &Table,
    steps: u32,
    stepper: &StepperPlan,
    (keys, ParkKey { park }): (StepperLimitKeys, ParkKey),
) -> Travel {
    let StepperLimitKeys { speed, home_speed } = keys;
    if table.get("acceleration").and_then(|value| value.peek_int()) == Some(0) {
        let help = format!("give the steps a second, each second, such as {STEPPER_ACCELERATION}");
        table.error("acceleration", "a stepper with `travel` needs a ramp", help);
    }
    let fastest = (stepper.min_pulse * 2).as_secs_f64().recip();
    if speed > fastest {
        let help = format!(
            "with this `min_pulse_us`, use speed = {} or less",
            fastest.floor()
        );
        table.error("speed", "the driver's pulses do not fit this speed", help);
    }
    if home_speed.is_some_and(|home_speed| home_speed > speed) {
        table.error(
            "home_speed",
            "`home_speed` is above `speed`",
            format!("use {speed} or less"),
        );
    }
    if !table.has("limit") {
        let help = "add a `limit` switch; or after each start, jog it to position 0 and use \
                    `pdled motor NAME home`";
        table.warn(
            "travel",
            "this stepper cannot home by itself, so it will take no position",
            help,
        );
    }
    Travel {
        steps,
        limits: Limits {
            speed,
            acceleration: stepper.acceleration.unwrap_or(STEPPER_ACCELERATION),
            park,
        },
        home_speed: home_speed.unwrap_or(speed / 4.0),
    }
}
