//! The outputs for a game's strips: its PD-LEDs' chains, the ports of other hardware, and the rows of
//! a display.

use std::collections::BTreeMap;
use std::ops::Range;

use pdled_pdb::model::{ChainKind, PARALLEL_OUTPUTS, REGISTERS};

use super::game::{Chain, Game};
use super::lights::{Channel, Light, OnPort};
use super::numbers::Run;
use super::parallel::{off_level, polarities};
use super::pictures::Canvas;
use crate::import::{Draft, PinAllocator, Wiring};

/// A light this many registers past the end of a chain is taken to be on it.
const MAX_OVERRUN: usize = 150;
/// A wire of this many pixels shows 60 frames a second.
const DISPLAY_WIRE: usize = 512;

/// A display can draw far more than a playfield, and must not dim that.
pub const DISPLAY_SUPPLY: &str = "display";

struct Strip<'a> {
    name: String,
    /// That in which its lights have their emitters.
    order: String,
    emitters: usize,
    /// Its first light, for the person who wires it.
    first: Option<&'a str>,
    source: Source<'a>,
}

enum Source<'a> {
    /// Beside it are its registers, and those of any lights that the game has put just past its end.
    Chain(u8, &'a Chain, Range<usize>),
    Port {
        is_fadecandy: bool,
    },
    /// From this pixel of the canvas. A display's rows of this length go to and fro.
    Pixels(usize, Option<usize>),
}

/// The commonest order among these that is a pixel's.
fn order(orders: impl IntoIterator<Item = String>, may_have_white: bool) -> String {
    let is_pixel = |order: &String| {
        let colors = if may_have_white && order.len() == 4 {
            "rgbw"
        } else {
            "rgb"
        };
        order.len() == colors.len() && colors.chars().all(|color| order.contains(color))
    };
    let mut counts = BTreeMap::new();
    for order in orders.into_iter().filter(is_pixel) {
        *counts.entry(order).or_insert(0) += 1;
    }
    let commonest = counts.into_iter().rev().max_by_key(|(_, count)| *count);
    commonest.map_or("grb".into(), |(order, _)| order)
}

fn of_chain<'a>(game: &Game, board: u8, chain: &'a Chain) -> Strip<'a> {
    let is_on = |channel: &Channel| {
        channel
            .register()
            .is_some_and(|at| at.0 == board && chain.registers.contains(&at.1))
    };
    let lights = game
        .lights
        .iter()
        .filter(|light| light.channels.iter().all(is_on));
    let orders = lights.map(|light| light.channels.iter().map(|channel| channel.color).collect());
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
    Strip {
        name: format!("board {board} {}", chain.name()),
        order: order(orders, chain.kind == ChainKind::Ws281x),
        emitters: registers.len(),
        first: None,
        source: Source::Chain(board, chain, registers),
    }
}

/// Each port is as long as its last light.
fn of_ports<'a>(game: &'a Game, canvas: &Canvas) -> Vec<Strip<'a>> {
    let mut ports = BTreeMap::<_, Vec<(&OnPort, &Channel, &Light)>>::new();
    for light in &game.lights {
        for (on, channel) in light
            .channels
            .iter()
            .filter_map(|channel| Some((channel.on_port()?, channel)))
        {
            // By their length first, so that 10 comes after 9.
            let key = (&on.spot.run, on.port.len(), &on.port);
            ports.entry(key).or_default().push((on, channel, light));
        }
    }
    let strip = |mut emitters: Vec<(&OnPort, &Channel, &'a Light)>| {
        emitters.sort_by_key(|(on, ..)| on.offset);
        let ((first, _, light), (last, ..)) = (emitters[0], emitters[emitters.len() - 1]);
        let lights = emitters.chunk_by(|a, b| a.2.name == b.2.name);
        let orders =
            Vec::from_iter(lights.map(|own| String::from_iter(own.iter().map(|it| it.1.color))));
        let (order, source) = match canvas.port_start(first) {
            // A server takes red, green and blue, whatever the game has put there.
            Some(pixel) => ("grb".to_owned(), Source::Pixels(pixel, None)),
            None => {
                let is_fadecandy = matches!(
                    first.spot.run,
                    Run::Opc {
                        is_fadecandy: true,
                        ..
                    }
                );
                let is_all_white = orders.iter().all(|order| order.len() == 4);
                let order = order(orders.into_iter().filter(|_| !is_fadecandy), is_all_white);
                (order, Source::Port { is_fadecandy })
            }
        };
        Strip {
            name: first.port.clone(),
            order,
            emitters: last.offset + 1,
            first: Some(&light.name),
            source,
        }
    };
    Vec::from_iter(ports.into_values().map(strip))
}

fn of_displays<'a>(canvas: &Canvas) -> Vec<Strip<'a>> {
    let mut strips = Vec::new();
    for (display, pixels) in canvas.displays() {
        let (width, rows) = (display.width, DISPLAY_WIRE / display.width);
        for top in (0..display.height).step_by(rows) {
            let bottom = display.height.min(top + rows);
            strips.push(Strip {
                name: format!("{} rows {}-{bottom}", display.name, top + 1),
                order: "grb".into(),
                emitters: (bottom - top) * width * 3,
                first: None,
                source: Source::Pixels(
                    pixels.start + top * width,
                    Some(width).filter(|_| bottom - top > 1),
                ),
            });
        }
    }
    strips
}

impl Strip<'_> {
    fn overruns(&self) -> bool {
        matches!(&self.source, Source::Chain(_, chain, registers) if *registers != chain.registers)
    }

    fn pixels(&self) -> usize {
        self.emitters.div_ceil(self.order.len())
    }

    fn load(&self) -> String {
        let first = self
            .first
            .map_or(String::new(), |light| format!(", with {light}"));
        format!("{} ({} pixels{first})", self.name, self.pixels())
    }

    fn write(&self, draft: &mut Draft, game: &Game, length_comment: &str) {
        match &self.source {
            Source::Pixels(first, row) => {
                draft.range("pixels", *first, first + self.pixels() - 1);
                if let Some(row) = row {
                    draft.explained(
                        "zigzag",
                        *row as u32,
                        "from the top left, and back along the next row",
                    );
                }
                return;
            }
            Source::Port { .. } => draft.key("mpf_port", &*self.name),
            Source::Chain(board, _, registers) if self.overruns() => {
                draft.key("board", *board).explained(
                    "registers",
                    vec![registers.start as i64, registers.end as i64 - 1],
                    "the game has lights past the chain's last address",
                )
            }
            Source::Chain(board, chain, _) => draft.key("board", *board).key("chain", chain.index),
        };
        draft.explained("length", self.pixels() as u32, length_comment);
        draft.explained(
            "order",
            &*self.order,
            "for tests and the page; MPF orders its own levels",
        );
        match &self.source {
            Source::Chain(board, _, registers) => {
                let all = registers.start..registers.start + self.pixels() * self.order.len();
                off_level(draft, &polarities(game, *board), all);
            }
            Source::Port { is_fadecandy: true } => {
                // A FadeCandy applies its white point before its gamma.
                let after =
                    |factor: &f64| (factor.min(1.0).powf(game.opc.gamma) * 1e4).round() / 1e4;
                draft.explained("gamma", game.opc.gamma, "as the FadeCandy had it");
                draft.key(
                    "white_balance",
                    Vec::from_iter(game.opc.whitepoint.iter().map(after)),
                );
            }
            _ => {}
        }
    }
}

/// Gives each strip a wire of its own, as far as the Pi has pins. The rest are joined to those.
pub fn write(draft: &mut Draft, pins: &mut PinAllocator, game: &Game, canvas: &Canvas) {
    let boards = game.boards.iter();
    let chains =
        boards.flat_map(|(&board, setup)| setup.chains.iter().map(move |chain| (board, chain)));
    let (ws281x, lpd8806): (Vec<_>, Vec<_>) =
        chains.partition(|(_, chain)| chain.kind == ChainKind::Ws281x);
    let clocked = Vec::from_iter(lpd8806.into_iter().map_while(|(board, chain)| {
        let strip = of_chain(game, board, chain);
        let wiring = pins
            .kept(&strip.name, "lpd8806")
            .or_else(|| pins.clocked_wiring())?;
        Some((strip, wiring))
    }));
    let mut strips = Vec::from_iter(
        ws281x
            .into_iter()
            .map(|(board, chain)| of_chain(game, board, chain)),
    );
    strips.extend(of_ports(game, canvas));
    strips.extend(of_displays(canvas));
    for strip in std::mem::take(&mut strips) {
        match pins.kept(&strip.name, "ws281x") {
            Some(wiring) => one_wire(draft, game, "ws281x", &[strip], &wiring),
            None => strips.push(strip),
        }
    }
    let wirings = pins.ws281x_wirings(strips.len());
    if wirings.len() < strips.len() {
        // Chains that overrun go last: their length is in doubt, and a wrong one shifts what follows.
        strips.sort_by_key(Strip::overruns);
    }
    let mut wires = Vec::from_iter(wirings.iter().map(|_| Vec::new()));
    for strip in strips {
        let emitters =
            |wire: &&mut Vec<Strip>| wire.iter().map(|strip| strip.emitters).sum::<usize>();
        if let Some(shortest) = wires.iter_mut().min_by_key(emitters) {
            shortest.push(strip);
        }
    }
    for (wire, wiring) in wires.iter().zip(wirings) {
        one_wire(draft, game, "ws281x", wire, &wiring);
    }
    for (strip, wiring) in clocked {
        one_wire(draft, game, "lpd8806", &[strip], &wiring);
    }
}

fn one_wire(draft: &mut Draft, game: &Game, kind: &'static str, wire: &[Strip], wiring: &Wiring) {
    let loads: Vec<_> = wire.iter().map(Strip::load).collect();
    match wire {
        [strip] => draft.output(&strip.name, kind, &loads[0], wiring),
        _ => {
            let load = format!("{}, joined end to end", loads.join(", then "));
            draft.output("chains", kind, &load, wiring)
        }
    };
    if wire
        .iter()
        .all(|strip| strip.first.is_none() && matches!(strip.source, Source::Pixels(..)))
    {
        draft.on_supply(DISPLAY_SUPPLY);
    }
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
        draft.segment(&strip.name);
        strip.write(
            draft,
            game,
            "must be the LEDs that are really there, or later chains shift",
        );
    }
}
