//! From a game to a board file.

use std::path::Path;

use pdled_core::Diagnostic;
use pdled_linux::Model;

use super::game::{BoardSetup, Game, Motor, MotorKind};
use super::{GameWiring, led_outputs};
use crate::import::{Draft, Imported, PinAllocator};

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
    if let Some(folder) = folder
        .to_str()
        .filter(|text| !text.contains(char::is_control))
    {
        draft
            .table(
                "[mpf]",
                "For the lights' names, on the page and in `pdled test`.",
            )
            .key("folder", folder);
    }
    masters(&mut draft, &game);
    for (&address, setup) in &game.boards {
        board(&mut draft, &game, address, setup);
    }
    let mut pins = PinAllocator::new(model);
    motors(&mut draft, &mut pins, &game);
    led_outputs::chains(&mut draft, &mut pins, &game);
    for (&address, setup) in &game.boards {
        led_outputs::parallel(&mut draft, &mut pins, &game, address, setup);
    }
    for ((section, platform), count) in &game.elsewhere {
        draft.leave_out(&format!("{section} on {platform}: {count}"));
    }
    for missing in GameWiring::new(&game, &draft.plan(dir)?).unreached() {
        draft.leave_out(&missing.message);
    }
    draft.finish(dir)
}

/// Writes `[bus]` and `[link]`, for the ways in which the game reaches its boards.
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
            "MPF on another computer: give its `pdled:` section a `token` from `pdled token`, and \
             import again",
        ),
    }
}

fn board(draft: &mut Draft, game: &Game, address: u8, setup: &BoardSetup) {
    draft.table("[[board]]", "").key("address", address);
    draft.explained(
        "dark_on_setup",
        true,
        "when MPF restarts, the last game's lights go out",
    );
    if game.outruns_steppers(setup) {
        let reason = "MPF sends the next move before a slow one has ended";
        draft.explained("add_stepper_moves", true, reason);
    }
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
    for (key, enabled, ticks_key, ticks) in motors.into_iter().filter(|kind| !kind.1.is_empty()) {
        draft.key(key, enabled.clone());
        if let Some(ticks) = ticks {
            draft.key(ticks_key, u32::from(ticks));
        }
    }
}

fn motors(draft: &mut Draft, pins: &mut PinAllocator, game: &Game) {
    for (place, motor) in game.motors.iter().enumerate() {
        let number = |motor: &Motor| (motor.kind.word(), motor.board, motor.index);
        if game.motors[..place]
            .iter()
            .any(|other| number(other) == number(motor))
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
        for (key, micros) in ["min_us", "max_us"].into_iter().zip(motor.end_stops) {
            if let Some(micros) = micros {
                draft.explained(
                    key,
                    u32::from(micros),
                    "the game's limit, which a jog obeys too",
                );
            }
        }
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
