//! The keys of servos and steppers.

use std::time::Duration;

use pdled_chips::PCA9685_HZ;
use pdled_output::{LimitSwitch, Role, ServoDevice, ServoPlan, StepperPlan};
use pdled_pdb::model::{SERVOS, STEPPERS};

use super::pulse::{PCA9685_KEYS, PWM_DRIVERS, PWM_KEYS, PwmDriver, PwmPin};
use super::{Routed, Section, pulse};

const LEVELS: [(&str, bool); 2] = [("high", true), ("low", false)];
/// The pin is low for at least this long between two servo pulses.
const SERVO_GAP: Duration = Duration::from_micros(100);

fn index(section: &Section, count: usize) -> Option<u8> {
    section
        .table
        .require("index", "0")?
        .int(0..=count as u8 - 1)
}

pub fn servo(section: &Section) -> Option<Routed<Role>> {
    let table = section.table;
    let board = section.board();
    let index = index(section, SERVOS);
    let device = servo_device(section);
    let [min, max] = ["min_us", "max_us"].map(|key| table.duration(key, 0.0..=100_000.0));

    let board = board?;
    let period = section.plan.boards[board].settings.servo_period;
    let longest = period - SERVO_GAP;
    let (min, max) = (min.unwrap_or_default(), max.unwrap_or(longest));
    if max > longest {
        let message = format!("`max_us` does not fit the servo period of {period:?}");
        table.error(
            "max_us",
            message,
            format!("use {} or less", longest.as_micros()),
        );
    } else if min >= max {
        let help = "most servos travel from min_us = 1000 to max_us = 2000";
        table.error("min_us", "`min_us` is not below `max_us`", help);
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
    let servo = ServoPlan {
        board,
        index: index?,
        device,
        period,
        min,
        max,
    };
    Some((Role::Servo(servo), overlay_pin))
}

fn servo_device(section: &Section) -> Option<Routed<ServoDevice>> {
    let table = section.table;
    let names_chip = PCA9685_KEYS.map(|key| table.has(key)).contains(&true);
    let driver = table.choice("driver", &PWM_DRIVERS);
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
    let board = section.board();
    let index = index(section, STEPPERS);
    let step = section.connection().required_pin("step", 17);
    let dir = section.connection().required_pin("dir", 27);
    let sleep = section.connection().pin("sleep");
    let invert_dir = table.flag("invert_dir").unwrap_or(false);
    let awake_high = table.choice("awake", &LEVELS).unwrap_or(true);
    // The defaults cover the A4988 and the DRV8825.
    let setup = table.duration("setup_us", 0.0..=100_000.0);
    let wake = table.duration("wake_ms", 0.0..=10_000.0);
    let min_pulse = table.duration("min_pulse_us", 0.1..=100_000.0);
    let acceleration = table.number("acceleration", 0.0..=1e9);
    if acceleration.is_some_and(|it| it > 0.0 && it < 1.0) {
        let help = "it is in steps a second, each second: use 1 or more, or 0 for no ramp";
        table.error("acceleration", "`acceleration` is out of range", help);
    }
    let limit = limit_switch(section);
    Some(StepperPlan {
        board: board?,
        index: index?,
        step: step?,
        dir: dir?,
        sleep,
        invert_dir,
        awake_high,
        setup: setup.unwrap_or(Duration::from_micros(5)),
        wake: wake.unwrap_or(Duration::from_millis(2)),
        min_pulse: min_pulse.unwrap_or(Duration::from_micros(2)),
        acceleration: acceleration.filter(|&it| it > 0.0),
        limit,
    })
}

fn limit_switch(section: &Section) -> Option<LimitSwitch> {
    let table = section.table;
    if !table.has("limit") {
        table.forbid(
            &["limit_pressed", "limit_end", "simulated_limit"],
            "without a `limit` pin",
        );
        return None;
    }
    let ends = [("negative", false), ("positive", true)];
    Some(LimitSwitch {
        pressed_high: table.choice("limit_pressed", &LEVELS).unwrap_or(false),
        positive: table.choice("limit_end", &ends).unwrap_or(false),
        simulated_steps: table.int("simulated_limit", 0..=1_000_000),
        pin: section.connection().pin("limit")?,
    })
}
