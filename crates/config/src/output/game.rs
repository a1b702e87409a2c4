//! Outputs that an MPF game knows by the names of other makers' hardware.
//!
//! The node keeps their levels and pulses in boards that the file does not list.

use pdled_core::keys::{MAX_NAME_CHARS, Table, label};
use pdled_core::{keys, quoted};
use pdled_engine::compose::Window;
use pdled_output::OnBoard;
use pdled_pdb::Address;
use pdled_pdb::model::{Purpose, REGISTERS, SERVOS, Settings};

use super::{Section, peek_segments};
use crate::plan::Plan;
use crate::section::board::BoardPlan;

keys! {
    pub struct MpfPortKey {
        /// the lights that a game on the link has on [this port](mpf.md#fast-opp-and-others) of its old
        /// hardware, such as `"playfield-1"`. It needs a `length`
        mpf_port: Option<String> = label(MAX_NAME_CHARS).page(),
    }

    pub struct MpfServoKey {
        /// in place of `index`: the servo's name in a game on the link, which gives it
        /// [another controller's number](mpf.md#fast-opp-and-others)
        mpf_servo: Option<String> = label(MAX_NAME_CHARS),
    }
}

/// Adds a board for each port that these outputs or their segments name, and for each twelve servos.
/// They get the highest addresses that are free.
pub fn add_boards<'a>(outputs: impl Iterator<Item = &'a Table<'a>>, plan: &mut Plan) {
    let name = |table: &Table<'a>, key| table.get(key).filter(|value| value.is_text())?.text();
    let (mut ports, mut servos) = (Vec::new(), Vec::new());
    for output in outputs {
        let segments = peek_segments(output).filter_map(|segment| name(&segment, "mpf_port"));
        for port in name(output, "mpf_port").into_iter().chain(segments) {
            ports.extend((!ports.contains(&port)).then_some(port));
        }
        servos.extend(name(output, "mpf_servo"));
    }
    let servos = servos.chunks(SERVOS).map(|names| (Purpose::Pulses, names));
    let wanted = servos.chain(ports.chunks(1).map(|name| (Purpose::Port, name)));
    let listed = Vec::from_iter(plan.boards.iter().map(|board| board.address));
    let addresses = (0..Address::BROADCAST.get()).rev().filter_map(Address::new);
    let free = addresses.filter(|address| !listed.contains(address));
    plan.boards.extend(
        wanted
            .zip(free)
            .map(|((purpose, names), address)| BoardPlan {
                address,
                settings: Settings {
                    purpose,
                    ..Settings::default()
                },
                dips: Default::default(),
                names: Vec::from_iter(names.iter().map(|name| name.trim().to_owned())),
            }),
    );
}

fn find(section: &Section, key: &'static str, purpose: Purpose, name: &str) -> Option<OnBoard> {
    section.table.forbid(&["board"], &format!("with `{key}`"));
    let found = section.plan.game_board(purpose, name);
    if found.is_none() {
        let help = "a node has room for 63 boards, ports and dozens of servos together";
        section
            .table
            .error(key, format!("there is no room for {}", quoted(name)), help);
    }
    found
}

/// The board and the registers of an `mpf_port`, whose `length` comes to `emitters`.
pub fn port(section: &Section, emitters: Option<usize>) -> Option<(usize, Window)> {
    let table = section.table;
    let name = MpfPortKey::read(table).mpf_port?;
    let board = find(section, "mpf_port", Purpose::Port, &name)?.board;
    match emitters {
        Some(emitters @ ..=REGISTERS) => return Some((board, Window::Serial(0..emitters))),
        Some(_) => {
            let help = format!(
                "a port has {REGISTERS} emitters at most: {} RGB pixels",
                REGISTERS / 3
            );
            table.error("length", "this port is too long", help);
        }
        None if table.has("length") => {}
        None => {
            let help = "add the number of LEDs that it has, as in length = 32";
            table.error("mpf_port", "this port needs a `length`", help);
        }
    }
    None
}

/// Where the game's pulses for an `mpf_servo` are kept.
pub fn servo(section: &Section) -> Option<OnBoard> {
    let name = MpfServoKey::read(section.table).mpf_servo?;
    section.table.forbid(&["index"], "with `mpf_servo`");
    find(section, "mpf_servo", Purpose::Pulses, &name)
}
