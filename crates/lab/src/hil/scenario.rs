//! Cases that users write: the words of `pdled send`, with `case`, `wait` and `expect`.

use std::ops::Range;

use clap::{CommandFactory, FromArgMatches};
use pdled_core::{Diagnostic, Excerpt};
use pdled_pdb::model::{SERVOS, STEPPERS};
use pdled_pdb::{Command, indirect};
use pdled_tools::master::Action;
use pdled_tools::master::action::{Levels, number};

use super::Case;
use super::cases::{position, remaining};
use super::report::printable;
use super::rig::Rig;
use super::verdict::{CaseResult, Verdict, ensure, ensure_eq};

pub const MAX_BYTES: usize = 1 << 20;
const MAX_WAIT_MS: i64 = 3_600_000;

#[derive(clap::Parser)]
#[command(
    name = "step",
    no_binary_name = true,
    disable_help_subcommand = true,
    disable_help_flag = true
)]
#[command(arg_required_else_help = false)]
enum Statement {
    #[command(flatten)]
    Send(Action),
    Wait {
        #[arg(value_parser = clap::value_parser!(u32).range(..=MAX_WAIT_MS))]
        ms: u32,
    },
    #[command(subcommand, arg_required_else_help = false)]
    Expect(Expectation),
}

#[derive(Clone, clap::Subcommand)]
enum Expectation {
    #[command(alias = "colour")]
    Color {
        #[command(flatten)]
        levels: Levels,
        #[arg(long, default_value_t = 0)]
        within: u8,
    },
    Indirect {
        #[arg(value_parser = clap::value_parser!(u8).range(..indirect::COUNT as i64))]
        index: u8,
        #[arg(value_parser = number::<u16>)]
        value: u16,
    },
    Servo {
        #[arg(value_parser = clap::value_parser!(u8).range(..SERVOS as i64))]
        index: u8,
        #[arg(value_parser = number::<u8>)]
        level: u8,
    },
    Moved {
        #[arg(value_parser = clap::value_parser!(u8).range(..STEPPERS as i64))]
        index: u8,
        #[arg(allow_negative_numbers = true)]
        steps: i64,
    },
}

enum Step {
    Send(Vec<Command>),
    Wait(u32),
    Expect(Expectation),
}

/// A case under construction.
struct Draft {
    name: String,
    heading: Excerpt,
    /// With their line numbers.
    steps: Vec<(usize, Step)>,
}

/// Reads a whole scenario file.
pub fn parse(bytes: &[u8], file: &str) -> Result<Vec<Case>, Diagnostic> {
    if bytes.len() > MAX_BYTES {
        return Err(Diagnostic::error(format!("{file} is larger than 1 MiB"))
            .help("split it, and give --scenario for each part"));
    }
    let text = pdled_core::text::decode(bytes).replace("\r\n", "\n");
    if text.contains('\0') {
        return Err(
            Diagnostic::error(format!("{file} is not a text file")).help("save it as UTF-8")
        );
    }
    let mut grammar = Statement::command();
    let mut drafts: Vec<Draft> = Vec::new();
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let span = statement(line);
        let here = || Excerpt::in_line(file, number, line, span.clone());
        let code = &line[span.clone()];
        let (first, rest) = code.split_once(char::is_whitespace).unwrap_or((code, ""));
        if first.eq_ignore_ascii_case("case") && !rest.is_empty() {
            drafts.push(Draft {
                name: format!(
                    "scenario/{}",
                    printable(&rest.split_whitespace().collect::<Vec<_>>().join(" "))
                ),
                heading: here(),
                steps: Vec::new(),
            });
        } else if !code.is_empty() {
            let Some(draft) = drafts
                .last_mut()
                .filter(|_| !first.eq_ignore_ascii_case("case"))
            else {
                let nameless = Diagnostic::error("a case needs a name").at(here());
                return Err(
                    nameless.help("begin each one with a line such as `case the ramp lights`")
                );
            };
            let step = parse_step(&mut grammar, code).map_err(|mistake| mistake.at(here()))?;
            draft.steps.push((number, step));
        }
    }
    if drafts.is_empty() {
        return Err(
            Diagnostic::error(format!("{file} holds no case")).help("begin one with `case NAME`")
        );
    }
    drafts.into_iter().map(Draft::finish).collect()
}

/// The part of a line before any comment, without the space around it.
fn statement(line: &str) -> Range<usize> {
    let code = line.split('#').next().unwrap_or(line).trim_end();
    code.len() - code.trim_start().len()..code.len()
}

fn parse_step(grammar: &mut clap::Command, code: &str) -> Result<Step, Diagnostic> {
    let help = "a line is one of color, fade, setup, servo, step, clear, write and indirect as in \
                `pdled send --help`, `wait MS`, or `expect` color, indirect, servo or moved";
    let matches = grammar.try_get_matches_from_mut(code.to_lowercase().split_whitespace());
    let parsed = matches
        .and_then(|matches| Statement::from_arg_matches(&matches))
        .map_err(|error| {
            let text = error.to_string();
            let cause = text
                .split("\n\n")
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            Diagnostic::error(cause.split_whitespace().collect::<Vec<_>>().join(" ")).help(help)
        })?;
    let out_of_range = |error: std::io::Error| Diagnostic::error(error.to_string());
    Ok(match parsed {
        Statement::Send(action) => Step::Send(action.commands().map_err(out_of_range)?),
        Statement::Wait { ms } => Step::Wait(ms),
        Statement::Expect(expectation) => {
            if let Expectation::Color { levels, .. } = &expectation {
                levels.expand().map_err(out_of_range)?;
            }
            Step::Expect(expectation)
        }
    })
}

impl Draft {
    fn finish(self) -> Result<Case, Diagnostic> {
        if !self
            .steps
            .iter()
            .any(|(_, step)| matches!(step, Step::Expect(_)))
        {
            let empty = Diagnostic::error("this case checks nothing").at(self.heading);
            return Err(empty.help("add a line such as `expect color 300 ff8000`"));
        }
        let (file, steps) = (self.heading.file, self.steps);
        let mut case = Case::new(&self.name, move |rig| run(rig, &file, &steps));
        case.from_found_state = true;
        Ok(case)
    }
}

fn run(rig: &mut Rig, file: &str, steps: &[(usize, Step)]) -> CaseResult {
    let sends = steps.iter().flat_map(|(_, step)| match step {
        Step::Send(commands) => &commands[..],
        Step::Wait(_) | Step::Expect(_) => &[],
    });
    rig.check_permits(&sends.copied().collect::<Vec<_>>())?;
    let origins = [0, 1].map(|stepper| position(rig, stepper));
    for (line, step) in steps {
        let result = match step {
            Step::Send(commands) => rig.send(commands),
            Step::Wait(ms) => rig
                .settle()
                .and_then(|()| rig.throughout((*ms).into(), |_| Ok(()))),
            Step::Expect(expectation) => rig
                .settle()
                .and_then(|()| rig.eventually(|rig| expectation.check(rig, origins))),
        };
        result.map_err(|verdict| match verdict {
            Verdict::Failed(cause) => Verdict::Failed(format!("{file}:{line}: {cause}")),
            other => other,
        })?;
    }
    Ok(())
}

impl Expectation {
    fn check(&self, rig: &Rig, origins: [i64; STEPPERS]) -> CaseResult {
        match *self {
            Self::Color { ref levels, within } => (levels.register..)
                .zip(levels.expand()?)
                .try_for_each(|(register, level)| {
                    let found = rig.level(register);
                    ensure(found.abs_diff(level) <= within, || {
                        format!(
                            "colour register {register}: found {found:02x}, expected {level:02x}"
                        )
                    })
                }),
            Self::Indirect { index, value } => {
                let found = rig.seen().indirect[usize::from(index)];
                ensure_eq(&format!("indirect register {index}"), found, value)
            }
            Self::Servo { index, level } => match rig.seen().servos.get(&index) {
                Some(servo) => ensure_eq(&format!("level of servo {index}"), servo.level, level),
                None => Err(Verdict::Failed(format!("servo {index} is not enabled"))),
            },
            Self::Moved { index, steps } => {
                let moved = position(rig, index) - origins[usize::from(index)];
                ensure_eq(&format!("steps made by stepper {index}"), moved, steps)?;
                ensure_eq("steps to go", remaining(rig, index), 0)
            }
        }
    }
}
