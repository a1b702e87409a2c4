//! Which of a game's lights and motors a board file would not drive, and why.

use std::ops::Range;

use pdled_config::plan::reach::Emitter;
use pdled_config::{Plan, chain_registers};
use pdled_core::{Diagnostic, nearest, quoted};
use pdled_output::{OnBoard, Role};
use pdled_pdb::indirect::{CONTROL, SERVO_ENABLES};
use pdled_pdb::link::PORT;
use pdled_pdb::model::{Board, PARALLEL_OUTPUTS, Purpose, REGISTERS, Settings};
use pdled_pdb::{Timestamp, indirect};

use super::game::{BoardSetup, Game, Motor, MotorKind};
use super::lights::{At, Channel, Light, OnPort};
use super::pictures::{Display, canvas_pixel, display_pixels, serves_opc};
use super::platforms::{self, Kind};
use super::servos::Pulses;

/// A cause, and its fix.
type Fault = (String, String);

/// The `stepper_speed` by which MPF times every move on the bus. It looks the board's own up by
/// the address as text, and so never finds it.
const PRESUMED_STEPPER_TICKS: u16 = 13524;

impl Game {
    /// Whether the game may send this board's steppers a move before the last has ended.
    pub(super) fn outruns_steppers(&self, setup: &BoardSetup) -> bool {
        self.platforms.uses_bus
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
            .pd_leds()
            .position(|board| board.address.get() == address)
    }

    /// The first place where a light's channel is seen.
    fn emitter(&self, channel: &Channel) -> Option<Emitter> {
        let (place, register) = match &channel.at {
            At::Register(board, register) => (self.place(*board)?, *register),
            At::Port(on) if on.by_opc => {
                return self
                    .plan
                    .on_canvas(canvas_pixel(self.game, self.plan, on)?, on.offset % 3);
            }
            At::Port(on) => (
                self.plan.game_board(Purpose::Port, &on.port)?.board,
                on.offset,
            ),
        };
        self.plan
            .emitters(place, &self.boards[place], register)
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
        let mut places = Vec::new();
        for channel in &light.channels {
            let emitter = self.emitter(channel).ok_or_else(|| {
                let (cause, help) = self.why_unseen(channel);
                light
                    .place
                    .error(format!("this light reaches no output: {cause}"), help)
            })?;
            places.push((emitter.output, self.plan.place_on_wire(emitter)));
        }
        places.sort();
        let mut runs: Vec<(usize, Range<usize>)> = Vec::new();
        for (output, place) in places {
            match runs.last_mut() {
                Some((own, run)) if (*own, run.end) == (output, place) => run.end += 1,
                _ => runs.push((output, place..place + 1)),
            }
        }
        Ok(runs)
    }

    /// The output that drives a motor, as a place in the plan.
    fn output(&self, motor: &Motor) -> Option<usize> {
        let wanted = match motor.kind.number() {
            Some((board, index)) => OnBoard {
                board: self.place(board)?,
                index,
            },
            None => self.plan.game_board(Purpose::Pulses, &motor.name)?,
        };
        let mut outputs = self.plan.outputs.iter();
        outputs.position(|output| {
            (output.kind(), output.on_board()) == (motor.kind.word(), Some(wanted))
        })
    }

    /// The lights that are meant for the node. Those of other hardware are not, if the game still sends
    /// them there and the board file has nothing for them.
    fn lights(&self) -> impl Iterator<Item = &'a Light> {
        let stays = self.stays(platforms::LIGHTS, Purpose::Port);
        let has_opc = serves_opc(self.game, self.plan);
        self.game
            .lights
            .iter()
            .filter(move |light| match light.channels[0].on_port() {
                Some(on) if on.by_opc => has_opc,
                Some(_) => !stays,
                None => true,
            })
    }

    fn motors(&self) -> impl Iterator<Item = &'a Motor> {
        let stays = self.stays(platforms::SERVOS, Purpose::Pulses);
        self.game
            .motors
            .iter()
            .filter(move |motor| !stays || motor.kind.number().is_some())
    }

    fn stays(&self, kind: Kind, purpose: Purpose) -> bool {
        self.game.platforms.holds_back(kind) && !self.has(purpose)
    }

    fn has(&self, purpose: Purpose) -> bool {
        self.plan
            .boards
            .iter()
            .any(|board| board.settings.purpose == purpose)
    }

    /// How many lights, motors and displays are meant for the node.
    pub fn count(&self) -> usize {
        self.lights().count() + self.motors().count() + self.game.displays.len()
    }

    /// An error if the board file has outputs that the game does not send to yet.
    pub fn unsent(&self) -> Option<Diagnostic> {
        let kinds = [
            (platforms::LIGHTS, Purpose::Port),
            (platforms::SERVOS, Purpose::Pulses),
        ];
        let mut kinds = kinds.into_iter();
        let (kind, _) = kinds
            .find(|&(kind, purpose)| self.game.platforms.holds_back(kind) && self.has(purpose))?;
        let error = Diagnostic::error(format!(
            "the game does not send its {} to the node yet",
            kind.0
        ));
        Some(error.help(format!(
            "give it these lines:\n{}",
            self.game.changes.join("\n")
        )))
    }

    /// Warnings of what the game and the board file disagree on, which may be meant.
    pub fn doubts(&self) -> Vec<Diagnostic> {
        let (game, link) = (&self.game.link, &self.plan.link);
        let cause = match link.listen.filter(|_| self.game.platforms.uses_link) {
            Some(listen) if listen.port() != game.port.unwrap_or(PORT) => {
                Some("its `port` is not the link's")
            }
            Some(listen) if listen.ip().is_loopback() && !game.is_local => {
                Some("its `host` is another computer, and the link listens on this one alone")
            }
            Some(_) if link.token.is_some() && link.token != game.token => {
                Some("its `token` is not the link's")
            }
            _ => None,
        };
        let link = cause.map(|cause| {
            Diagnostic::warning(format!("the game cannot connect: {cause}"))
                .help("make `pdled:` in the game agree with [link]")
        });
        let slowed = self.motors().filter_map(|motor| {
            let (MotorKind::Named(pulses), output) =
                (motor.kind, &self.plan.outputs[self.output(motor)?])
            else {
                return None;
            };
            let Role::Servo(servo) = &output.role else {
                return None;
            };
            let own = output.limits()?.speed * (servo.max - servo.min).as_secs_f64() * 1e6;
            let message = format!(
                "servo {} is slower on the node than the game asks",
                quoted(&motor.name)
            );
            (own < 0.99 * pulses.speed?)
                .then(|| Diagnostic::warning(message).help("raise `speed` on its output"))
        });
        Vec::from_iter(link.into_iter().chain(slowed))
    }

    /// An error for each light or motor that would not work, at its line in the game.
    pub fn unreached(&self) -> Vec<Diagnostic> {
        let lights = self.lights().filter_map(|light| {
            let (cause, help) = self.light_fault(light)?;
            Some(
                light
                    .place
                    .error(format!("light {} {cause}", quoted(&light.name)), help),
            )
        });
        let motors = self.motors().filter_map(|motor| {
            let (cause, help) = self.motor_fault(motor)?;
            let message = format!("{} {} {cause}", motor.kind.word(), quoted(&motor.name));
            Some(motor.place.error(message, help))
        });
        let displays = self.game.displays.iter().filter_map(|display| {
            let (cause, help) = self.display_fault(display)?;
            Some(
                display
                    .place
                    .error(format!("DMD {} {cause}", quoted(&display.name)), help),
            )
        });
        lights.chain(motors).chain(displays).collect()
    }

    fn display_fault(&self, display: &Display) -> Option<Fault> {
        let Display {
            name,
            width,
            height,
            ..
        } = display;
        let cause = match display_pixels(self.plan, display) {
            Some(pixels) if pixels == width * height => return None,
            Some(pixels) => format!("has {width} x {height} pixels, and its input {pixels}"),
            None => "reaches no input".to_owned(),
        };
        let help = format!(
            "it needs an `opc` input called {}, with mapping = \"canvas\" and a zone of its size",
            quoted(name)
        );
        Some((cause, help))
    }

    fn why_not_on_port(&self, on: &OnPort) -> Fault {
        let (port, pixel) = (quoted(&on.port), on.offset / 3 + 1);
        let is_used = |name: &str| {
            self.game
                .channels()
                .any(|channel| channel.on_port().is_some_and(|on| on.port == name))
        };
        let ports = self
            .plan
            .boards
            .iter()
            .filter(|board| board.settings.purpose == Purpose::Port);
        let unused = ports
            .map(|board| &*board.names[0])
            .filter(|name| !is_used(name));
        let near = nearest(&on.port, unused).map(|near| format!(", or correct {}", quoted(near)));
        match (on.by_opc, self.plan.game_board(Purpose::Port, &on.port)) {
            (true, _) => (
                format!("no output shows LED {pixel} of {port}"),
                "lengthen the canvas, the `opc` input's `pixels_per_channel` and an output's `pixels`, \
                 or import the game again".into(),
            ),
            (_, Some(_)) => (format!("it is past the end of {port}"), "raise that output's `length`".into()),
            (_, None) => (
                format!("the board file has no port {port}"),
                format!("add an output with mpf_port = {port} and a `length`{}", near.unwrap_or_default()),
            ),
        }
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
        let (board, register) = match &channel.at {
            At::Register(board, register) => (*board, *register),
            At::Port(on) => return self.why_not_on_port(on),
        };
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
        let (kind, role) = (
            motor.kind.word(),
            self.output(motor)
                .map(|index| &self.plan.outputs[index].role),
        );
        let (board, index) = match motor.kind {
            MotorKind::Named(pulses) => return named_servo_fault(&motor.name, pulses, role),
            MotorKind::Servo(number, _) | MotorKind::Stepper(number, _) => number,
        };
        let setup = self.game.boards.get(&board)?;
        let enabled = if kind == "servo" {
            &setup.servos
        } else {
            &setup.steppers
        };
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
            (Some(Role::Stepper(stepper)), MotorKind::Stepper(_, Some(positive)))
                if stepper.limit.is_none_or(|limit| limit.positive != positive) =>
            {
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

fn named_servo_fault(name: &str, pulses: Pulses, role: Option<&Role>) -> Option<Fault> {
    let [low, high] = pulses.ends;
    if pulses.is_empty() {
        let help = "in the game, give it a range in microseconds, such as `min_us: 1000` and `max_us: 2000`";
        return Some(("has no usable range of pulses".into(), help.into()));
    }
    let Some(Role::Servo(servo)) = role else {
        let help = format!(
            "add an output with type = \"servo\" and mpf_servo = {}",
            quoted(name)
        );
        return Some(("reaches no output".into(), help));
    };
    let [min, max] = [servo.min, servo.max].map(|end| end.as_secs_f64() * 1e6);
    (low + 1.0 < min || max < high - 1.0).then(|| {
        let cause = format!(
            "travels from {low:.0} to {high:.0} µs, and its end stops are {min:.0} and {max:.0}"
        );
        (
            cause,
            "change `min_us` and `max_us` on its output, or its range in the game".into(),
        )
    })
}

fn no_board(board: u8) -> Fault {
    let help = format!("add a [[board]] with address = {board}");
    (format!("the board file has no board {board}"), help)
}
