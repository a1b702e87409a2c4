//! The outputs for a game's chains and parallel LEDs.

use std::collections::BTreeMap;
use std::ops::Range;

use pdled_chips::PCA9685_CHANNELS;
use pdled_pdb::model::{ChainKind, PARALLEL_OUTPUTS, REGISTERS};

use super::game::{BoardSetup, Chain, Game};
use super::lights::Channel;
use crate::import::{Draft, PinAllocator, Wiring};

/// A wire of this many emitters still shows 50 frames a second.
const MAX_JOINED_EMITTERS: usize = 1950;
/// A light this many registers past the end of a chain is taken to be on it.
const MAX_OVERRUN: usize = 150;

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
        let is_on = |channel: &Channel| {
            channel.board == board && chain.registers.contains(&channel.register)
        };
        let lights = game
            .lights
            .iter()
            .filter(|light| light.channels.iter().all(is_on));
        let mut orders = lights.map(|light| {
            light
                .channels
                .iter()
                .map(|channel| channel.color)
                .collect::<String>()
        });
        let is_pixel = |order: &String| match (order.len(), chain.kind) {
            (3, _) => "rgb".chars().all(|color| order.contains(color)),
            (4, ChainKind::Ws281x) => "rgbw".chars().all(|color| order.contains(color)),
            _ => false,
        };
        let order = orders.find(is_pixel).unwrap_or_else(|| "grb".to_owned());
        let chains = game.boards[&board].chains.iter();
        let next = chains
            .filter(|other| other.registers.end > chain.registers.end)
            .map(|other| other.registers.start);
        let end = chain.registers.end;
        let limit = next
            .min()
            .unwrap_or(REGISTERS)
            .clamp(end, end + MAX_OVERRUN);
        let used = polarities(game, board);
        let last = used
            .range(end..limit)
            .next_back()
            .map(|(&register, _)| register);
        // A light below `PARALLEL_OUTPUTS` has a pin of its own.
        let last = last.filter(|&register| register >= PARALLEL_OUTPUTS);
        let registers = chain.registers.start..last.map_or(end, |register| register + 1);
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

    fn write(&self, draft: &mut Draft, game: &Game, length_comment: &str) {
        draft.key("board", self.board);
        if self.overruns() {
            let ends = [self.registers.start, self.registers.end - 1].map(|end| end as i64);
            draft.explained(
                "registers",
                ends.to_vec(),
                "the game has lights past the chain's last address",
            );
        } else {
            draft.key("chain", self.chain.index);
        }
        draft.explained("length", self.pixels() as u32, length_comment);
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

/// Writes an output for each wire of chains, as far as the Pi has pins.
pub fn chains(draft: &mut Draft, pins: &mut PinAllocator, game: &Game) {
    let boards = game.boards.iter();
    let chains =
        boards.flat_map(|(&board, setup)| setup.chains.iter().map(move |chain| (board, chain)));
    let (mut ws281x, lpd8806): (Vec<_>, Vec<_>) = chains
        .map(|(board, chain)| Strip::new(game, board, chain))
        .partition(|strip| strip.chain.kind == ChainKind::Ws281x);
    // Chains that overrun go last: their length is in doubt, and a wrong one shifts what follows.
    ws281x.sort_by_key(Strip::overruns);
    // Chains share a wire until it would be slow.
    let mut wires: Vec<Vec<Strip>> = Vec::new();
    for strip in ws281x {
        let emitters = |strip: &Strip| strip.registers.len();
        let has_room = |wire: &&mut Vec<Strip>| {
            wire.iter().map(emitters).sum::<usize>() + emitters(&strip) <= MAX_JOINED_EMITTERS
        };
        match wires.last_mut().filter(has_room) {
            Some(wire) => wire.push(strip),
            None => wires.push(vec![strip]),
        }
    }
    for (wire, wiring) in wires.iter().zip(pins.ws281x_wirings(wires.len())) {
        one_wire(draft, game, "ws281x", wire, &wiring);
    }
    for wire in lpd8806.chunks(1) {
        if let Some(wiring) = pins.clocked_wiring() {
            one_wire(draft, game, "lpd8806", wire, &wiring);
        }
    }
}

fn one_wire(draft: &mut Draft, game: &Game, kind: &'static str, wire: &[Strip], wiring: &Wiring) {
    let loads: Vec<_> = wire.iter().map(Strip::load).collect();
    match wire {
        [strip] => draft.output(&strip.name(), kind, &loads[0], wiring),
        _ => {
            let load = format!("{}, joined end to end", loads.join(", then "));
            draft.output("chains", kind, &load, wiring)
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
        draft.segment(&strip.name());
        strip.write(
            draft,
            game,
            "must be the LEDs that are really there, or later chains shift",
        );
    }
}

/// A PCA9685 drives its pins both ways, as the real board does, so the LEDs' wiring can stay.
pub fn parallel(
    draft: &mut Draft,
    pins: &mut PinAllocator,
    game: &Game,
    board: u8,
    setup: &BoardSetup,
) {
    let inverted = polarities(game, board);
    let on_chain = |register| {
        setup
            .chains
            .iter()
            .any(|chain| chain.registers.contains(register))
    };
    let used = inverted
        .range(..PARALLEL_OUTPUTS)
        .map(|(register, _)| register);
    let used: Vec<usize> = used
        .filter(|register| !on_chain(register))
        .copied()
        .collect();
    let (mut rest, sent) = (&used[..], setup.sent());
    while let Some(&first) = rest.first() {
        let count = rest.partition_point(|&register| register < first + PCA9685_CHANNELS);
        let last = rest[count - 1];
        rest = &rest[count..];
        let Some(wiring) = pins.pca9685() else { return };
        let name = format!("board {board} outputs {first}-{last}");
        let load = format!("{name}, from channel 0");
        draft.output(&name, "pca9685", &load, &wiring);
        // `index` would stay dark where an enabled chain or motor has the real board's pin.
        let is_taken = (first..=last)
            .any(|register| sent.is_taken(register) && inverted.contains_key(&register));
        let key = if is_taken { "registers" } else { "index" };
        draft.key("board", board).range(key, first, last);
        off_level(draft, &inverted, first..last + 1);
    }
}

/// For each register of a board that has a light, whether MPF inverts it.
fn polarities(game: &Game, board: u8) -> BTreeMap<usize, bool> {
    let channels = game.lights.iter().flat_map(|light| &light.channels);
    let channels = channels.filter(|channel| channel.board == board);
    channels
        .map(|channel| (channel.register, channel.inverted))
        .collect()
}

fn off_level(draft: &mut Draft, inverted: &BTreeMap<usize, bool>, range: Range<usize>) {
    const WHY: &str = "with `polarity: true`, MPF sends 255 for dark";
    let has = |wanted| {
        inverted
            .range(range.clone())
            .any(|(_, &invert)| invert == wanted)
    };
    if has(true) && has(false) {
        let level = |register| u8::MAX * u8::from(inverted.get(&register) == Some(&true));
        draft.explained("off_level", range.map(level).collect::<Vec<_>>(), WHY);
    } else if has(true) {
        draft.explained("off_level", u8::MAX, WHY);
    }
}
