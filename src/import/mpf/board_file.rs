//! From a game to a board file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use pdled_linux::Model;
use pdled_pdb::model::{ChainKind, PARALLEL_OUTPUTS, REGISTERS};
use pdled_show::Diagnostic;

use super::Fitted;
use super::game::{BoardSetup, Chain, Game, Motor, MotorKind};
use super::lights::Channel;
use crate::import::{Draft, Imported, PinPlan, Wiring};

/// A wire of this many emitters still shows 50 frames a second.
const MAX_JOINED_EMITTERS: usize = 1950;
/// A light this many registers past the end of a chain is taken to be on it.
const MAX_OVERRUN: usize = 150;
const PCA9685_CHANNELS: usize = 16;

/// Writes a board file for the game in `folder`, to be kept in `dir`.
pub fn import(folder: &Path, model: Model, dir: &Path) -> Result<Imported, Vec<Diagnostic>> {
    let game = Game::load(folder).map_err(|error| vec![error])?;
    if game.boards.is_empty() {
        let help = "give its lights PD-LED numbers, such as 2-0-1-2, and set `lights: pdled` under \
                    `hardware:`";
        let error = Diagnostic::error("this game has no light or motor on a PD-LED");
        return Err(vec![error.help(help)]);
    }
    let mut draft = Draft::new(&format!("A {model} as the PD-LEDs of an MPF game."), model);
    draft.explained(
        "keep_levels",
        true,
        "the lights come back after a short restart",
    );
    let folder = folder.canonicalize().unwrap_or_else(|_| folder.into());
    if let Some(folder) = folder.to_str().filter(|it| !it.contains(char::is_control)) {
        draft
            .table(
                "[mpf]",
                "For the lights' names, on the page and in `pdled test`.",
            )
            .key("folder", folder);
    }
    masters(&mut draft, &game);
    for (&address, setup) in &game.boards {
        board(&mut draft, address, setup);
    }
    let mut pins = PinPlan::new(model);
    motors(&mut draft, &mut pins, &game);
    chains(&mut draft, &mut pins, &game);
    for (&address, setup) in &game.boards {
        parallel(&mut draft, &mut pins, &game, address, setup);
    }
    for ((section, platform), count) in &game.elsewhere {
        draft.leave_out(&format!("{section} on {platform}: {count}"));
    }
    for missing in Fitted::new(&game, &draft.plan(dir)?).unreached() {
        draft.leave_out(&missing.message);
    }
    draft.finish(dir)
}

fn masters(draft: &mut Draft, game: &Game) {
    if game.uses_bus || game.link.is_none() {
        let adapter = "an FT232H behind an RS-485 transceiver";
        draft
            .table("[bus]", "")
            .explained("port", "/dev/ttyUSB0", adapter);
    }
    let Some(link) = &game.link else { return };
    let port = link.port.unwrap_or(pdled_pdb::link::PORT);
    draft.table("[link]", "Where MPF's `pdled` platform connects.");
    match (&link.token, link.is_local) {
        (Some(_), false) => draft.key("listen", format!("0.0.0.0:{port}")),
        _ => draft.explained("listen", u32::from(port), "from this Pi alone"),
    };
    match &link.token {
        Some(token) => {
            draft.key("token", &**token);
        }
        None if link.is_local => {}
        None => draft.leave_out(
            "MPF on another computer: give its `pdled:` section a `token`, and import again",
        ),
    }
}

fn board(draft: &mut Draft, address: u8, setup: &BoardSetup) {
    draft.table("[[board]]", "").key("address", address);
    draft.explained(
        "dark_on_setup",
        true,
        "when MPF restarts, the last game's lights go out",
    );
    if setup.chains.is_empty() && setup.servos.is_empty() && setup.steppers.is_empty() {
        return;
    }
    let comment = "MPF sends this only once, and a Pi that starts late would miss it.";
    draft.table("[board.preset]", comment);
    for chain in &setup.chains {
        let registers = &chain.registers;
        draft.range(chain.name(), registers.start, registers.end - 1);
    }
    if let Some(ticks) = setup.ws281x_ticks {
        draft.key("ws281x_ticks", ticks.map(u32::from).to_vec());
    }
    let motors = [
        ("servos", &setup.servos, "servo_count", setup.servo_count),
        (
            "steppers",
            &setup.steppers,
            "stepper_ticks",
            setup.stepper_ticks,
        ),
    ];
    for (key, enabled, ticks_key, ticks) in motors.into_iter().filter(|it| !it.1.is_empty()) {
        draft.key(key, enabled.clone());
        if let Some(ticks) = ticks {
            draft.key(ticks_key, u32::from(ticks));
        }
    }
}

fn motors(draft: &mut Draft, pins: &mut PinPlan, game: &Game) {
    for (place, motor) in game.motors.iter().enumerate() {
        let number = |it: &Motor| (it.kind.word(), it.board, it.index);
        if game.motors[..place]
            .iter()
            .any(|it| number(it) == number(motor))
        {
            continue;
        }
        let kind = motor.kind.word();
        let (wiring, limit) = match motor.kind {
            MotorKind::Servo => (pins.servo(), None),
            MotorKind::Stepper { limit } => (pins.stepper(limit.is_some()), limit),
        };
        let Some(wiring) = wiring else { continue };
        draft.output(
            &motor.name,
            kind,
            &format!("{kind} {}", motor.name),
            &wiring,
        );
        draft.key("board", motor.board).key("index", motor.index);
        if let Some(positive) = limit {
            draft.key("limit_end", if positive { "positive" } else { "negative" });
            draft.explained(
                "simulated_limit",
                100,
                "under --simulate, the steps to the switch",
            );
        }
    }
}

/// A chain, with the order in which its lights have their emitters.
struct Strip<'a> {
    board: u8,
    chain: &'a Chain,
    /// The chain's, and then those of any lights that the game has put just past its end.
    registers: Range<usize>,
    order: String,
}

impl<'a> Strip<'a> {
    fn new(game: &Game, board: u8, chain: &'a Chain) -> Self {
        let is_on = |it: &Channel| it.board == board && chain.registers.contains(&it.register);
        let lights = game
            .lights
            .iter()
            .filter(|it| it.channels.iter().all(is_on));
        let mut orders = lights.map(|it| it.channels.iter().map(|it| it.color).collect::<String>());
        let is_pixel = |order: &String| match (order.len(), chain.kind) {
            (3, _) => "rgb".chars().all(|color| order.contains(color)),
            (4, ChainKind::Ws281x) => "rgbw".chars().all(|color| order.contains(color)),
            _ => false,
        };
        let order = orders.find(is_pixel).unwrap_or_else(|| "grb".to_owned());
        let chains = game.boards[&board].chains.iter();
        let next = chains
            .filter(|it| it.registers.end > chain.registers.end)
            .map(|it| it.registers.start);
        let end = chain.registers.end;
        let beyond = end..next
            .min()
            .unwrap_or(REGISTERS)
            .clamp(end, end + MAX_OVERRUN)
            .min(REGISTERS);
        let last = polarities(game, board)
            .range(beyond)
            .next_back()
            .map(|(&it, _)| it + 1);
        let registers =
            chain.registers.start..last.filter(|&it| it > PARALLEL_OUTPUTS).unwrap_or(end);
        Self {
            board,
            chain,
            registers,
            order,
        }
    }

    fn name(&self) -> String {
        format!("board {} {}", self.board, self.chain.name())
    }

    fn overruns(&self) -> bool {
        self.registers != self.chain.registers
    }

    fn pixels(&self) -> usize {
        self.registers.len().div_ceil(self.order.len())
    }

    fn load(&self) -> String {
        format!("{} ({} pixels)", self.name(), self.pixels())
    }

    fn write(&self, draft: &mut Draft, game: &Game, length: &str) {
        draft.key("board", self.board);
        if self.overruns() {
            let ends = [self.registers.start, self.registers.end - 1].map(|it| it as i64);
            draft.explained(
                "registers",
                ends.to_vec(),
                "the game has lights past the chain's last address",
            );
        } else {
            draft.key("chain", self.chain.index);
        }
        draft.explained("length", self.pixels() as u32, length);
        draft.explained(
            "order",
            &*self.order,
            "for tests and the page; MPF orders its own levels",
        );
        let first = self.chain.registers.start;
        let inverted = polarities(game, self.board);
        off_level(
            draft,
            &inverted,
            first..first + self.pixels() * self.order.len(),
        );
    }
}

fn chains(draft: &mut Draft, pins: &mut PinPlan, game: &Game) {
    let boards = game.boards.iter();
    let chains = boards.flat_map(|(&board, setup)| setup.chains.iter().map(move |it| (board, it)));
    let (mut ws281x, lpd8806): (Vec<_>, Vec<_>) = chains
        .map(|(board, chain)| Strip::new(game, board, chain))
        .partition(|strip| strip.chain.kind == ChainKind::Ws281x);
    // Their true length is in doubt, and only a wire's last chain shifts no other.
    ws281x.sort_by_key(Strip::overruns);
    // Chains share a wire until it would be slow.
    let mut wires: Vec<Vec<Strip>> = Vec::new();
    for strip in ws281x {
        let emitters = |it: &Strip| it.registers.len();
        let has_room = |wire: &&mut Vec<Strip>| {
            wire.iter().map(emitters).sum::<usize>() + emitters(&strip) <= MAX_JOINED_EMITTERS
        };
        match wires.last_mut().filter(has_room) {
            Some(wire) => wire.push(strip),
            None => wires.push(vec![strip]),
        }
    }
    for (wire, lane) in wires.iter().zip(pins.ws281x_lanes(wires.len())) {
        one_wire(draft, game, "ws281x", wire, &lane);
    }
    for wire in lpd8806.chunks(1) {
        if let Some(lane) = pins.clocked_lane() {
            one_wire(draft, game, "lpd8806", wire, &lane);
        }
    }
}

fn one_wire(draft: &mut Draft, game: &Game, kind: &'static str, wire: &[Strip], lane: &Wiring) {
    let loads: Vec<_> = wire.iter().map(Strip::load).collect();
    match wire {
        [strip] => draft.output(&strip.name(), kind, &loads[0], lane),
        _ => {
            let load = format!("{}, joined end to end", loads.join(", then "));
            draft.output("chains", kind, &load, lane)
        }
    };
    if wire.iter().any(|strip| strip.order.len() == 4) {
        draft.key("chip", "sk6812");
    }
    // An output's own `registers` take no `length`, and a segment's do.
    if let [strip] = wire
        && !strip.overruns()
    {
        return strip.write(draft, game, "");
    }
    for strip in wire {
        draft
            .table("[[output.segment]]", "")
            .key("name", strip.name());
        strip.write(
            draft,
            game,
            "must be the LEDs that are really there, or later chains shift",
        );
    }
}

/// A PCA9685 drives its pins both ways, as the real board does, so the LEDs' wiring can stay.
fn parallel(draft: &mut Draft, pins: &mut PinPlan, game: &Game, board: u8, setup: &BoardSetup) {
    let inverted = polarities(game, board);
    let on_chain = |register| {
        setup
            .chains
            .iter()
            .any(|it| it.registers.contains(register))
    };
    let used = inverted.range(..PARALLEL_OUTPUTS).map(|(it, _)| it);
    let used: Vec<usize> = used.filter(|it| !on_chain(it)).copied().collect();
    let (mut rest, sent) = (&used[..], setup.sent());
    while let Some(&first) = rest.first() {
        let count = rest.partition_point(|&it| it < first + PCA9685_CHANNELS);
        let last = rest[count - 1];
        rest = &rest[count..];
        let Some(wiring) = pins.pca9685() else { return };
        let name = format!("board {board} outputs {first}-{last}");
        let load = format!("{name}, from channel 0");
        draft.output(&name, "pca9685", &load, &wiring);
        // `index` would stay dark where an enabled chain or motor has the real board's pin.
        let is_taken = (first..=last).any(|it| sent.is_taken(it) && inverted.contains_key(&it));
        let key = if is_taken { "registers" } else { "index" };
        draft.key("board", board).range(key, first, last);
        off_level(draft, &inverted, first..last + 1);
    }
}

/// For each register of a board that has a light, whether MPF inverts it.
fn polarities(game: &Game, board: u8) -> BTreeMap<usize, bool> {
    let channels = game.lights.iter().flat_map(|light| &light.channels);
    let channels = channels.filter(|channel| channel.board == board);
    channels.map(|it| (it.register, it.inverted)).collect()
}

fn off_level(draft: &mut Draft, inverted: &BTreeMap<usize, bool>, range: Range<usize>) {
    const WHY: &str = "with `polarity: true`, MPF sends 255 for dark";
    let has = |wanted| inverted.range(range.clone()).any(|(_, &it)| it == wanted);
    if has(true) && has(false) {
        let level = |register| u8::MAX * u8::from(inverted.get(&register) == Some(&true));
        draft.explained("off_level", range.map(level).collect::<Vec<_>>(), WHY);
    } else if has(true) {
        draft.explained("off_level", u8::MAX, WHY);
    }
}
