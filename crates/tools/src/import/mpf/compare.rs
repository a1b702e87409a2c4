//! Which of a game's lights and motors a board file would not drive, and why.

use std::ops::Range;

use pdled_config::plan::reach::Emitter;
use pdled_config::{Plan, chain_registers};
use pdled_core::{Diagnostic, nearest, quoted};
use pdled_output::{OnBoard, Role};
use pdled_pdb::indirect::{CONTROL, SERVO_ENABLES};
use pdled_pdb::model::{Board, PARALLEL_OUTPUTS, REGISTERS, Settings};
use pdled_pdb::{Timestamp, indirect};

use super::game::{BoardSetup, Game, Motor, MotorKind};
use super::lights::{Channel, Light};

/// A cause, and its fix.
type Fault = (String, String);

/// The `stepper_speed` by which MPF times every move on the bus. It looks the board's own up by
/// the address as text, and so never finds it.
const PRESUMED_STEPPER_TICKS: u16 = 13524;

impl Game {
    /// Whether the game may send this board's steppers a move before the last has ended.
    pub(super) fn outruns_steppers(&self, setup: &BoardSetup) -> bool {
        self.uses_bus
            && !setup.steppers.is_empty()
            && setup.stepper_ticks > Some(PRESUMED_STEPPER_TICKS)
    }
}

impl BoardSetup {
    /// The state of a board once MPF has sent it this set-up.
    pub(super) fn sent(&self) -> Board {
        let mut settings = Settings::default();
        let mask = |indices: &[u8]| indices.iter().map(|index| 1 << index).sum::<u16>();
        let mut control = mask(&self.steppers) << indirect::STEPPER_ENABLE_BIT;
        for chain in &self.chains {
            let (register, bit) = chain_registers(chain.kind, chain.index);
            let ends = [chain.registers.start, chain.registers.end - 1].map(|end| end as u16);
            control |= 1 << bit;
            match register {
                SERVO_ENABLES => settings.lpd2_preset = Some(ends),
                _ => settings.presets[register.into()..][..2].copy_from_slice(&ends.map(Some)),
            }
        }
        settings.presets[usize::from(CONTROL)] = Some(control);
        settings.presets[usize::from(SERVO_ENABLES)] = Some(mask(&self.servos));
        Board::new(settings, Timestamp::ZERO)
    }
}

/// A board file's outputs, with its boards as a game sets them up.
pub struct GameWiring<'a> {
    game: &'a Game,
    plan: &'a Plan,
    /// In the plan's order.
    boards: Vec<Board>,
}

impl<'a> GameWiring<'a> {
    pub fn new(game: &'a Game, plan: &'a Plan) -> Self {
        let sent = |address: u8| match game.boards.get(&address) {
            Some(setup) => setup.sent(),
            None => BoardSetup::default().sent(),
        };
        let boards = plan
            .boards
            .iter()
            .map(|board| sent(board.address.get()))
            .collect();
        Self { game, plan, boards }
    }

    fn place(&self, address: u8) -> Option<usize> {
        self.plan
            .boards
            .iter()
            .position(|board| board.address.get() == address)
    }

    /// The first place where a light's channel is seen.
    fn emitter(&self, channel: &Channel) -> Option<Emitter> {
        let place = self.place(channel.board)?;
        self.plan
            .emitters(place, &self.boards[place], channel.register)
            .next()
    }

    /// Where the light called `name` is: outputs, each with a run of emitters along its wire.
    pub fn runs(&self, name: &str) -> Result<Vec<(usize, Range<usize>)>, Diagnostic> {
        let Some(light) = self.game.lights.iter().find(|light| light.name == name) else {
            let lights = self.game.lights.iter().map(|light| light.name.as_str());
            let outputs = self.plan.outputs.iter().map(|output| output.name.as_str());
            let help = match nearest(name, lights.chain(outputs)) {
                Some(near) => format!("did you mean {}?", quoted(near)),
                None => "`pdled check` lists the outputs".to_owned(),
            };
            return Err(Diagnostic::error(format!(
                "no output or light is called {}",
                quoted(name)
            ))
            .help(help));
        };
        let mut runs: Vec<(usize, Range<usize>)> = Vec::new();
        for channel in &light.channels {
            let emitter = self.emitter(channel).ok_or_else(|| {
                let (cause, help) = self.why_unseen(channel);
                light
                    .place
                    .error(format!("this light reaches no output: {cause}"), help)
            })?;
            let place = self.plan.place_on_wire(emitter);
            match runs.last_mut() {
                Some((output, run)) if (*output, run.end) == (emitter.output, place) => {
                    run.end += 1
                }
                _ => runs.push((emitter.output, place..place + 1)),
            }
        }
        Ok(runs)
    }

    /// The output that drives a motor, as a place in the plan.
    fn output(&self, motor: &Motor) -> Option<usize> {
        let wanted = Some(OnBoard {
            board: self.place(motor.board)?,
            index: motor.index,
        });
        self.plan
            .outputs
            .iter()
            .position(|output| match (&output.role, motor.kind) {
                (Role::Servo(output), MotorKind::Servo) => output.on_board == wanted,
                (Role::Stepper(output), MotorKind::Stepper { .. }) => output.on_board == wanted,
                _ => false,
            })
    }

    /// An error for each light or motor that would not work, at its line in the game.
    pub fn unreached(&self) -> Vec<Diagnostic> {
        let lights = self.game.lights.iter().filter_map(|light| {
            let (cause, help) = self.light_fault(light)?;
            Some(
                light
                    .place
                    .error(format!("light {} {cause}", quoted(&light.name)), help),
            )
        });
        let motors = self.game.motors.iter().filter_map(|motor| {
            let (cause, help) = self.motor_fault(motor)?;
            let message = format!("{} {} {cause}", motor.kind.word(), quoted(&motor.name));
            Some(motor.place.error(message, help))
        });
        lights.chain(motors).collect()
    }

    fn light_fault(&self, light: &Light) -> Option<Fault> {
        light
            .channels
            .iter()
            .find_map(|channel| match self.emitter(channel) {
                Some(emitter) => self.wrong_polarity(channel, emitter),
                None => {
                    let (cause, help) = self.why_unseen(channel);
                    Some((format!("reaches no output: {cause}"), help))
                }
            })
    }

    fn why_unseen(&self, channel: &Channel) -> Fault {
        let (board, register) = (channel.board, channel.register);
        let Some(place) = self.place(board) else {
            return no_board(board);
        };
        let setup = self.game.boards.get(&board);
        let mut chains = setup.into_iter().flat_map(|setup| &setup.chains);
        let chain = chains.find(|chain| chain.registers.contains(&register));
        let (cause, help) = match chain {
            Some(chain) => (
                format!("is on {}, beyond what any output shows", chain.name()),
                format!(
                    "add an output with chain = \"{}\", or raise its `length`",
                    chain.name()
                ),
            ),
            None if register >= REGISTERS => (
                "does not exist".into(),
                format!("a board's last register is {}", REGISTERS - 1),
            ),
            None if register >= PARALLEL_OUTPUTS => (
                "is on none of the game's chains".into(),
                "under `pd_led_boards`, enable a chain whose addresses include it".into(),
            ),
            None if self.boards[place].is_taken(register) => (
                "is taken by a chain, servo or stepper that the game enables".into(),
                format!("show it all the same, with `registers = {register}` in place of `index`"),
            ),
            None => (
                "is a parallel output that nothing shows".into(),
                format!("add an output with board = {board} and index = {register}"),
            ),
        };
        (format!("register {board}-{register} {cause}"), help)
    }

    fn wrong_polarity(&self, channel: &Channel, emitter: Emitter) -> Option<Fault> {
        let output = &self.plan.outputs[emitter.output];
        let Role::Light(light) = &output.role else {
            return None;
        };
        let place = self.plan.place_on_wire(emitter);
        let level = u8::MAX * u8::from(channel.inverted);
        ((light.spec.off_high.get(place) == Some(&true)) != channel.inverted).then(|| {
            let cause = format!("is dark at {level}, so that a safe state would light it");
            (
                cause,
                format!(
                    "give it off_level = {level} on output {}",
                    quoted(&output.name)
                ),
            )
        })
    }

    fn motor_fault(&self, motor: &Motor) -> Option<Fault> {
        let (board, index, kind) = (motor.board, motor.index, motor.kind.word());
        let setup = self.game.boards.get(&board)?;
        let enabled = match motor.kind {
            MotorKind::Servo => &setup.servos,
            MotorKind::Stepper { .. } => &setup.steppers,
        };
        let role = self
            .output(motor)
            .map(|index| &self.plan.outputs[index].role);
        let (cause, help) = match (role, motor.kind) {
            _ if self.place(board).is_none() => no_board(board),
            (None, _) => (
                format!("board {board} has no {kind} {index}"),
                format!(
                    "add an output with type = \"{kind}\", board = {board} and index = {index}"
                ),
            ),
            _ if !enabled.contains(&index) => (
                "the game never enables it".into(),
                format!("add `use_{kind}_{index}: true` to board {board} under `pd_led_boards`"),
            ),
            (
                Some(Role::Stepper(stepper)),
                MotorKind::Stepper {
                    limit: Some(positive),
                },
            ) if stepper.limit.is_none_or(|limit| limit.positive != positive) => {
                let end = if positive { "positive" } else { "negative" };
                let help = format!("give its output a `limit` pin, and limit_end = \"{end}\"");
                return Some(("has no switch to home on".into(), help));
            }
            (Some(Role::Stepper(stepper)), _)
                if self.game.outruns_steppers(setup)
                    && stepper.on_board.is_some_and(|on| {
                        !self.plan.boards[on.board].settings.add_stepper_moves
                    }) =>
            {
                let cause = "would lose steps, since MPF does not wait for so slow a move";
                let help = format!("add add_stepper_moves = true to board {board}");
                return Some((cause.into(), help));
            }
            _ => return None,
        };
        Some((format!("reaches no output: {cause}"), help))
    }
}

fn no_board(board: u8) -> Fault {
    let help = format!("add a [[board]] with address = {board}");
    (format!("the board file has no board {board}"), help)
}
