//! `pdled motor`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use pdled_core::Failure;
use pdled_engine::ControlError;
use pdled_engine::compose::OutputState;
use pdled_engine::motion::Homing;
use pdled_node::{Control, HAND};

use super::remote::{Remote, print};

const EXAMPLES: &str = "\
Examples:
  pdled motor                       where each motor is, and what moves it
  pdled motor jaw 0.3 --seconds 2
  pdled motor lift home
  pdled motor lift jog --steps -50
  pdled motor --stop                brake them all, and hold them
  pdled motor jaw release           give it back to its shows and senders";

/// Move a servo or a stepper by hand on a running node, or see where they are
///
/// It is for the motors that shows can move. The board file needs `listen` and `controls = true`
/// under [http].
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The motor's output
    name: Option<String>,
    /// A position from 0 to 1, or `home`, `jog`, `stop` or `release`
    #[arg(value_parser = order, conflicts_with_all = ["stop", "release", "json"])]
    order: Option<Order>,
    /// The time in which it eases to the position [default: as fast as its limits allow]
    #[arg(long, requires = "order")]
    seconds: Option<f64>,
    /// For `jog`: a stepper's steps, which it takes even before it has homed
    #[arg(
        long,
        allow_negative_numbers = true,
        required_if_eq("order", "jog"),
        requires = "order",
        conflicts_with = "seconds"
    )]
    steps: Option<i32>,
    /// Stop it; without a name, every motor
    #[arg(long, conflicts_with_all = ["release", "json"])]
    stop: bool,
    /// Release it; without a name, every motor
    #[arg(long, conflicts_with = "json")]
    release: bool,
    /// Print the motors as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Position(f64),
    Home,
    Jog,
    Stop,
    Release,
}

fn order(text: &str) -> Result<Order, &'static str> {
    let position = || match text.strip_suffix('%') {
        Some(percent) => Some(percent.parse::<f64>().ok()? / 100.0),
        None => text.parse().ok(),
    };
    Ok(match text {
        "home" => Order::Home,
        "jog" => Order::Jog,
        "stop" => Order::Stop,
        "release" => Order::Release,
        _ => Order::Position(
            (position().filter(|position| (0.0..=1.0).contains(position)))
                .ok_or("give a position such as 0.3 or 30%, or home, jog, stop or release")?,
        ),
    })
}

impl Args {
    pub fn run(mut self) -> Result<(), Failure> {
        // Somebody in a hurry will not look the right words up.
        let means = |word| self.name.as_deref() == Some(word);
        let is_stop = (means("stop") && self.order.is_none())
            || (means("all") && (self.stop || self.order == Some(Order::Stop)));
        if is_stop {
            (self.name, self.order) = (None, Some(Order::Stop));
        }
        let flag = (self.stop.then_some(Order::Stop)).or(self.release.then_some(Order::Release));
        let motor = self.name.clone().unwrap_or_default();
        self.remote.control(&match self.order.or(flag) {
            None => return self.list(),
            Some(Order::Position(position)) => Control::Move {
                motor,
                position,
                seconds: self.seconds.unwrap_or(0.0),
            },
            Some(Order::Home) => Control::Home { motor },
            Some(Order::Jog) => Control::JogStepper {
                output: motor,
                steps: self.steps.unwrap_or(0),
            },
            Some(Order::Stop) => Control::StopMotor {
                motor: self.name.clone(),
            },
            Some(Order::Release) => Control::ReleaseMotor {
                motor: self.name.clone(),
            },
        })?;
        let Some(Order::Position(_)) = self.order else {
            return Ok(());
        };
        let mut outputs = self.remote.state()?.outputs.into_iter();
        let moved = outputs.find(|(own, _)| {
            self.name
                .as_ref()
                .is_some_and(|name| own.eq_ignore_ascii_case(name))
        });
        let above = moved
            .and_then(|(_, output)| output.source)
            .filter(|source| ![HAND, "jog"].contains(&&**source));
        print(above.map(|source| {
            format!("{source} has this motor, which goes there once that lets go. Stop it first to move it now")
        }))
    }

    fn list(&self) -> Result<(), Failure> {
        let mut motors: BTreeMap<_, _> = self.remote.state()?.outputs;
        motors.retain(|_, output| output.motor.is_some());
        if let Some(name) = &self.name {
            let unknown = ControlError::unknown("motor", name, motors.keys().map(String::as_str));
            motors.retain(|own, _| own.eq_ignore_ascii_case(name));
            if motors.is_empty() {
                return Err(Failure::fault(unknown));
            }
        }
        if self.json {
            return Ok(writeln!(io::stdout(), "{:#}", serde_json::json!(motors))?);
        }
        if motors.is_empty() {
            return print(["this node has no motor that shows can move".into()]);
        }
        let width = motors
            .keys()
            .map(|name| name.chars().count())
            .max()
            .unwrap_or(0);
        print(
            motors
                .iter()
                .map(|(name, output)| format!("{name:width$}  {}", describe(output))),
        )
    }
}

fn describe(output: &OutputState) -> String {
    let motor = output.motor.clone().unwrap_or_default();
    let place = match (motor.position, motor.homing) {
        (Some(position), _) => format!("at {position:.3}"),
        (_, None) => "no pulse yet".into(),
        (_, Some(Homing::Seeking)) => "homing".into(),
        (_, Some(Homing::NoSwitch)) => "homing failed: the switch did not close".into(),
        (_, Some(Homing::SwitchStuck)) => "homing failed: the switch did not open".into(),
        (_, Some(Homing::Needed | Homing::Done)) => "not homed".into(),
    };
    let source = match (&output.source, motor.stopped) {
        (_, true) => "stopped".into(),
        (Some(source), _) => format!("follows {source}"),
        (None, _) => "no source".into(),
    };
    let words = [
        Some(place),
        motor.moving.then(|| "moving".into()),
        Some(source),
        output.fault.clone(),
    ];
    Vec::from_iter(words.into_iter().flatten()).join(", ")
}
