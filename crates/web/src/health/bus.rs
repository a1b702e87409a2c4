//! What keeps the master's writes from reaching a board's outputs.

use pdled_config::Plan;
use pdled_node::state::{BusState, State};
use pdled_pdb::Address;
use pdled_pdb::model::BoardState;

use super::registers::{unshown, unused_chains};
use super::{Finding, FindingKind, Severity, board};

/// A few stray bytes are only a transaction on its way, or a glitch at power-up.
const ENOUGH_BYTES: u64 = 25;

/// Testing or configuring a board takes fewer writes than this; a game soon sends ten times as many.
const FEW_WRITES: u64 = 200;

const PORT_CLOSED: FindingKind = FindingKind::new(
    Severity::Fault,
    "port_closed",
    "The node keeps trying to reopen it. `pdled doctor` checks the port and its settings.",
);
const NOTHING_DECODED: FindingKind = FindingKind::new(
    Severity::Warning,
    "nothing_decoded",
    "Check for swapped A and B wires, then `framing` and `baud` under [bus].",
);
const WRONG_ADDRESS: FindingKind = FindingKind::new(
    Severity::Warning,
    "wrong_address",
    "Make `address` under [[board]], or the dip switches, match the master's board number.",
);
const OTHER_TRAFFIC: FindingKind = FindingKind::new(
    Severity::Note,
    "other_traffic",
    "Coil drivers are refreshed all the time. Start the game, and see whether lights follow.",
);
const LINK_REFUSED: FindingKind = FindingKind::new(
    Severity::Warning,
    "link_refused",
    "Compare the master's token and port with [link]. Only one master may be connected.",
);
const WATCHDOG: FindingKind = FindingKind::new(
    Severity::Warning,
    "watchdog_expired",
    "Traffic brings the lights back. If the master sends only changes, set `watchdog_ms = 0`.",
);
const UNADDRESSED: FindingKind = FindingKind::new(
    Severity::Note,
    "unaddressed_writes",
    "After start-up or damage, colour writes count only once the master has set the address.",
);
const DAMAGE: FindingKind = FindingKind::new(
    Severity::Warning,
    "bus_damage",
    "Writes were lost. Check termination and ground; for overruns, use a USB adapter.",
);
const NO_TRAFFIC: FindingKind = FindingKind::new(
    Severity::Note,
    "no_traffic",
    "Start the game or the master. If it is running, check the bus wiring.",
);
const NO_PORT: FindingKind = FindingKind::new(
    Severity::Note,
    "no_port",
    "Set `port` under [bus], or give `--port`.",
);
const NO_LINK: FindingKind = FindingKind::new(
    Severity::Note,
    "no_link",
    "Set `listen` under [link], or give `--link`.",
);
const NO_GAME: FindingKind = FindingKind::new(
    Severity::Note,
    "no_game",
    "Start the game. If it is running, `pdled check --mpf` says what it lacks.",
);

pub fn examine(state: &State, plan: &Plan, findings: &mut Vec<Finding>) {
    let bus = &state.bus;
    for place in 0..plan.pd_leds().count() {
        let Some((address, board)) = board(state, plan, place) else {
            continue;
        };
        findings.extend(wrong_address(state, address));
        findings.extend(watchdog(address, board));
        findings.extend(unused_chains(plan, place, address, board));
        findings.extend(unshown(plan, place, address, board));
    }
    if let Some(why) = &state.link.last_refusal
        && state.link.master.is_none()
    {
        findings.push(LINK_REFUSED.says(format!("the link refused a connection: {why}")));
    }
    findings.extend(port_closed(bus).or_else(|| nothing_decoded(bus)));
    if bus.transactions > 0 && bus.resyncs + bus.overruns > 0 {
        findings.push(DAMAGE.says(format!(
            "the bus has lost data since start-up (resyncs: {}, overruns: {})",
            bus.resyncs, bus.overruns
        )));
    }
    if bus.unaddressed_writes > 0 {
        let dropped = bus.unaddressed_writes;
        findings
            .push(UNADDRESSED.says(format!("writes dropped for want of an address: {dropped}")));
    }
}

/// The first thing, on the way from the port, that keeps writes from this board's lights.
pub fn obstacle(state: &State, address: u8, board: &BoardState) -> Option<Finding> {
    if board.for_game {
        return match (&state.link.listen, board.writes) {
            (None, _) => Some(NO_LINK.says("the node listens for no game")),
            (_, 0) => Some(NO_GAME.says("no game has sent this port anything")),
            _ => None,
        };
    }
    let bus = &state.bus;
    let silence = || match (bus.transactions, &bus.port) {
        (0, None) if state.link.listen.is_some() => {
            Some(NO_TRAFFIC.says("no master has written over the link"))
        }
        (0, None) => Some(NO_PORT.says("the node listens to no bus")),
        (0, Some(port)) => Some(NO_TRAFFIC.says(format!("no traffic has arrived on {port}"))),
        _ if board.writes == 0 => {
            Some(NO_TRAFFIC.says(format!("nothing has been written to board {address}")))
        }
        _ => None,
    };
    (port_closed(bus).or_else(|| nothing_decoded(bus)))
        .or_else(|| wrong_address(state, address))
        .or_else(|| watchdog(address, board))
        .or_else(silence)
}

fn port_closed(bus: &BusState) -> Option<Finding> {
    let why = bus.fault.as_ref()?;
    Some(PORT_CLOSED.says(format!("the bus port is closed: {why}")))
}

fn nothing_decoded(bus: &BusState) -> Option<Finding> {
    let noise = bus.bytes >= ENOUGH_BYTES || bus.framing_errors > 0 || bus.dropped_bytes > 0;
    (noise && bus.transactions + bus.unaddressed_writes == 0)
        .then(|| NOTHING_DECODED.says("bytes arrive on the bus, but nothing decodes"))
}

/// Other boards share the bus, so their traffic matters only while this one has had next to none.
fn wrong_address(state: &State, address: u8) -> Option<Finding> {
    let seen = &state.bus.addresses;
    let ours = seen.get(&address).copied();
    let is_other =
        |other: &u8| *other != Address::BROADCAST.get() && !state.boards.contains_key(other);
    let outweighs =
        |count: u64| ours.is_none_or(|ours| ours < FEW_WRITES && count > 10 * FEW_WRITES);
    let others = seen
        .iter()
        .filter(|&(other, &count)| is_other(other) && outweighs(count));
    let (leds, unknown): (Vec<u8>, Vec<u8>) = others
        .map(|(other, _)| *other)
        .partition(|address| state.bus.led_addresses.contains(address));
    let boards = |addresses: &[u8]| {
        let plural = if addresses.len() > 1 { "s" } else { "" };
        let addresses: Vec<_> = addresses.iter().map(u8::to_string).collect();
        format!("board{plural} {}", addresses.join(", "))
    };
    if !leds.is_empty() {
        return Some(WRONG_ADDRESS.says(format!(
            "traffic seen for {}, this node is board {address}",
            boards(&leds)
        )));
    }
    (!unknown.is_empty() && ours.is_none()).then(|| {
        OTHER_TRAFFIC.says(format!(
            "the only traffic so far is for {}, and may be a PD-16's",
            boards(&unknown)
        ))
    })
}

fn watchdog(address: u8, board: &BoardState) -> Option<Finding> {
    board.watchdog_expired.then(|| {
        WATCHDOG.says(format!(
            "the watchdog of board {address} expired after {} ms without traffic",
            board.watchdog_ms
        ))
    })
}
