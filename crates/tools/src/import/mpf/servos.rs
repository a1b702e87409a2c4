//! The pulses and limits that another controller would give a game's servo, as MPF's platform for it
//! has them. The `pdled` platform has the same, in `python/pdled_mpf/controllers.py`.

use pdled_core::Diagnostic;

use super::yaml::Node;

/// MPF's names for the platforms whose servos a node can take over.
pub const CONTROLLERS: [&str; 4] = ["fast", "opp", "pololu_maestro", "i2c_servo_controller"];

/// OPP sends a byte of tens of microseconds, in which 0 is no pulse.
const OPP_STEP_US: f64 = 10.0;
/// A step of a PCA9685, at the prescaler of 130 that MPF gives it.
const PCA9685_STEP_US: f64 = 131.0 / 25.0;

/// What a servo's longest pulse can be.
const LONGEST_US: std::ops::RangeInclusive<f64> = 370.0..=10_000.0;

/// In microseconds.
#[derive(Clone, Copy, PartialEq)]
pub struct Pulses {
    /// The shortest and the longest that the game can ask for.
    pub ends: [f64; 2],
    /// The most by which they change in a second, and the most by which that does.
    pub speed: Option<f64>,
    pub acceleration: Option<f64>,
}

impl Pulses {
    /// Whether the game's settings leave it no travel that a servo could have.
    pub fn is_empty(&self) -> bool {
        self.ends[0] >= self.ends[1] || !LONGEST_US.contains(&self.ends[1])
    }
}

/// `controller` is one of `CONTROLLERS`.
pub fn pulses(config: &Node, controller: &str, servo: &Node) -> Result<Pulses, Diagnostic> {
    let pair = |node: Option<&Node>, keys: [&str; 2], defaults: [f64; 2]| {
        let one = |end: usize| {
            node.map_or(Ok(defaults[end]), |node| {
                node.number_or(keys[end], defaults[end])
            })
        };
        Ok::<_, Diagnostic>([one(0)?, one(1)?])
    };
    let ends = ["servo_min", "servo_max"];
    let [low, high] = match controller {
        "fast" => pair(
            servo.get("platform_settings"),
            ["min_us", "max_us"],
            [1000.0, 2000.0],
        )?
        .map(f64::trunc),
        "opp" => [0.0, 255.0 * OPP_STEP_US],
        "pololu_maestro" => {
            pair(config.get(controller), ends, [3000.0, 9000.0])?.map(|quarters| quarters / 4.0)
        }
        _ => pair(config.get("servo_controllers"), ends, [150.0, 600.0])?
            .map(|steps| steps * PCA9685_STEP_US),
    };
    let limits = pair(
        Some(servo),
        ["speed_limit", "acceleration_limit"],
        [-1.0; 2],
    )?;
    let [speed, acceleration] = limits.map(|limit| Some(limit).filter(|&limit| limit >= 0.0));
    let in_ranges = |limit: Option<f64>| Some(limit? * (high - low).abs());
    // A Maestro counts in quarters of a microsecond, for each 10 ms, and again for each 80 ms.
    let maestro = |limit: f64, steps: f64| if limit == 0.0 { 1.0 } else { steps.trunc() };
    let (speed, acceleration) = match controller {
        "opp" => (
            speed.map(|limit| limit * 1000.0 / 60.0),
            in_ranges(acceleration),
        ),
        "pololu_maestro" => (
            speed.map(|limit| 25.0 * maestro(limit, limit * high * 4.0 / 250.0)),
            acceleration.map(|limit| 312.5 * maestro(limit, 255.0 * limit.sqrt())),
        ),
        _ => (in_ranges(speed), in_ranges(acceleration)),
    };
    let [from, to] = pair(Some(servo), ends, [0.0, 1.0])?
        .map(|share| low + share.clamp(0.0, 1.0) * (high - low));
    Ok(Pulses {
        ends: [from.min(to).max(OPP_STEP_US), from.max(to)],
        speed: speed.filter(|&limit| limit > 0.0),
        acceleration: acceleration.filter(|&limit| limit > 0.0),
    })
}
