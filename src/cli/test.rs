//! `pdled test`: lights one output with patterns that reveal its colour order and length.

use std::io;
use std::io::IsTerminal;
use std::os::fd::AsFd;
use std::time::Duration;

use pdled_config::{Checked, Plan};
use pdled_core::{Diagnostic, Failure};
use pdled_engine::compose::Pattern;
use pdled_linux::Stop;
use pdled_node::log::Outbox;
use pdled_node::{Control, Node};
use pdled_output::{OutputPlan, Role};
use pdled_tools::import::mpf::{Game, GameWiring};

use super::support::{Outputs, seconds, start_node, stop_node};
use super::{catch_signals, picture};

/// Light an output with patterns that reveal its colour order and length. Stop the node first
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    outputs: Outputs,
    /// The name of an output, or of a light in the board file's MPF game [default: all LED outputs]
    output: Option<String>,
    /// Show only this pattern
    #[arg(long, value_enum)]
    pattern: Option<PatternName>,
    /// How long each pattern lasts
    #[arg(long, value_name = "SECONDS", default_value = "4", value_parser = seconds)]
    duration: Duration,
    /// Print only the state at the end of the last pattern, as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PatternName {
    Red,
    Green,
    Blue,
    Order,
    Chase,
    Ruler,
}

impl PatternName {
    /// The pattern, and words that say what the user should see, and what to do otherwise.
    fn pattern(self) -> (Pattern, &'static str) {
        let solid = |rgb| Pattern::Solid { rgb };
        match self {
            Self::Red => (
                solid([96, 0, 0]),
                "all red. If it is dark, run `pdled doctor`",
            ),
            Self::Green => (solid([0, 96, 0]), "all green"),
            Self::Blue => (solid([0, 0, 96]), "all blue"),
            Self::Order => (
                Pattern::Order,
                "1 red, 2 green, 3 blue, a gap. If two colours have changed places, swap their \
                 letters in `order`; if the pattern drifts, add or remove the w. A game orders its own \
                 levels: in MPF, make the same change to each light's `type:`",
            ),
            Self::Chase => (
                Pattern::Chase,
                "one white pixel that walks away from the Pi, or with `reverse` towards it",
            ),
            Self::Ruler => (
                Pattern::Ruler,
                "the first pixel green, every 10th blue, every 100th white, the last red. With \
                 no red one, the strip is shorter than the board file says",
            ),
        }
    }
}

/// A pattern, and what the user should see.
struct Test {
    /// `None` is every output that is open.
    output: Option<String>,
    pattern: Pattern,
    expected: String,
}

impl Args {
    pub fn run(mut self) -> Result<(), Failure> {
        let stop = catch_signals()?.stop;
        let Checked { plan, file, .. } = self.outputs.load()?;
        let tests = match self.game_light(&plan)? {
            Some(tests) => {
                self.output = None;
                tests
            }
            None => self.patterns(&plan),
        };
        let node = start_node(
            self.only_the_lights(plan)?,
            file,
            self.outputs.simulate,
            None,
            &stop,
            self.json,
        )?;
        // A reader that stalls must not leave a pattern lit.
        let stdout = Outbox::new(io::stdout().as_fd())?;
        let shown = self.show_patterns(tests, &node, &stop, &stdout);
        let stopped = stop_node(node, self.json && shown.is_ok());
        stdout.flush();
        shown.and(stopped)
    }

    fn patterns(&self, plan: &Plan) -> Vec<Test> {
        let is_named = |output: &OutputPlan| Some(&output.name) == self.output.as_ref();
        let test = |(pattern, expected): (_, &str)| Test {
            output: self.output.clone(),
            pattern,
            expected: expected.into(),
        };
        let named = plan
            .lights()
            .find(|(place, _)| is_named(&plan.outputs[*place]));
        match named.map(|(_, light)| (light.kind, light.spec.raw_channels().count() > 0)) {
            Some(("relay", _)) => {
                let expected = "the relay on. If it is on only before and after, change `invert`";
                return vec![test((Pattern::Solid { rgb: [255; 3] }, expected))];
            }
            Some((_, true)) if self.pattern.is_none() => {
                return vec![test((Pattern::Chase, "each channel up in turn"))];
            }
            _ => {}
        }
        let all = <PatternName as clap::ValueEnum>::value_variants();
        let names = self.pattern.as_ref().map_or(all, std::slice::from_ref);
        names.iter().map(|name| test(name.pattern())).collect()
    }

    /// Blinks each run of emitters of the game's light, if the name is not an output's.
    fn game_light(&self, plan: &Plan) -> Result<Option<Vec<Test>>, Failure> {
        let is_output = |name: &&String| plan.outputs.iter().any(|output| output.name == **name);
        let Some((name, game)) = self
            .output
            .as_ref()
            .filter(|name| !is_output(name))
            .zip(plan.game.as_ref())
        else {
            return Ok(None);
        };
        let game = Game::load(&game.folder)?;
        let runs = GameWiring::new(&game, plan).runs(name)?;
        let test = |(output, emitters): (usize, std::ops::Range<usize>)| {
            let output = plan.outputs[output].name.clone();
            Test {
                expected: format!("{name:?} blink, on output {output:?}"),
                output: Some(output),
                pattern: Pattern::Find {
                    emitter: emitters.start,
                    count: emitters.len(),
                },
            }
        };
        Ok(Some(runs.into_iter().map(test).collect()))
    }

    fn show_patterns(
        &self,
        tests: Vec<Test>,
        node: &Node,
        stop: &Stop,
        stdout: &Outbox,
    ) -> Result<(), Failure> {
        let view = node.view();
        for Test {
            output,
            pattern,
            expected,
        } in tests
        {
            view.control(Control::Test { output, pattern })
                .map_err(Failure::fault)?;
            node.check_outputs().map_err(Failure::Fault)?;
            if !self.json {
                stdout.send(format!("You should see {expected}.\n"));
            }
            if self.outputs.simulate && !self.json && io::stdout().is_terminal() {
                let state = view.state().unwrap_or_default();
                stdout.send(picture::draw(
                    &view.plan(),
                    &state,
                    picture::Size::of_terminal(),
                ));
            }
            if stop.sleep(self.duration) {
                break;
            }
        }
        Ok(())
    }

    /// No bus, input or motor is opened.
    fn only_the_lights(&self, plan: Plan) -> Result<Plan, Failure> {
        let mut plan = plan.lights_only();
        let names: Vec<_> = plan
            .outputs
            .iter()
            .map(|output| output.name.clone())
            .collect();
        let is_left_out = |output: &mut OutputPlan| {
            self.output
                .as_ref()
                .is_some_and(|name| *name != output.name)
        };
        for output in plan.outputs.extract_if(.., is_left_out) {
            // Its LEDs stay dark, but still draw on their supply.
            if let Role::Light(light) = output.role
                && let Some(supply) = light.spec.load.supply
            {
                plan.supplies[supply].max_ma -= light.spec.load.idle_ma;
            }
        }
        if plan.outputs.is_empty() {
            let named = self
                .output
                .as_ref()
                .map_or(String::new(), |name| format!(" named {name:?}"));
            let error = Diagnostic::error(format!("the board file has no LED output{named}"));
            let help = match names.is_empty() {
                true => "`pdled motor` and the live page move motors".into(),
                false => format!("it tests {names:?}; `pdled motor` and the live page move motors"),
            };
            return Err(error.help(help).into());
        }
        plan.http.listen = None;
        plan.http.test_timeout = Duration::MAX;
        Ok(plan)
    }
}
