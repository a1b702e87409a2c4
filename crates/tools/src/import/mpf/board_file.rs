//! From a game to a board file.

use std::path::Path;

use pdled_config::plan::shared_bus::STANDARD_I2C_HZ;
use pdled_core::{Diagnostic, join};

use super::game::{BoardSetup, Game, Motor, MotorKind};
use super::numbers::Run;
use super::parallel::Chips;
use super::pictures::Canvas;
use super::servos::Pulses;
use super::{GameWiring, strips};
use crate::import::{Draft, Imported, PinAllocator, Wiring, parts};

/// Writes a board file for the game in `folder`, to be kept in `dir`.
pub fn import(
    folder: &Path,
    mut pins: PinAllocator,
    dir: &Path,
) -> Result<Imported, Vec<Diagnostic>> {
    let game = Game::load(folder).map_err(|error| vec![error])?;
    let model = pins.model();
    if game.is_empty() {
        let others = game.platforms.elsewhere.keys();
        let others =
            Vec::from_iter(others.map(|(section, platform)| format!("{section} on {platform}")));
        let message = match others.is_empty() {
            true => "this game has no light or motor".to_owned(),
            false => format!("this game has only {}", join(others, "and")),
        };
        let help = "a node replaces PD-LEDs, FadeCandy, and the LEDs and servos of FAST and OPP. If \
                    another file has the real machine's `hardware:`, give that to --mpf";
        return Err(vec![Diagnostic::error(message).help(help)]);
    }
    let (chips, canvas) = (Chips::new(&game), Canvas::new(&game));
    let mut draft = Draft::new(
        &format!("A {model} for the lights and motors of an MPF game."),
        model,
    );
    if !game.displays.is_empty() {
        draft.add_supply(strips::DISPLAY_SUPPLY);
    }
    if chips.i2c_hz() != STANDARD_I2C_HZ {
        draft.explained(
            "i2c_hz",
            chips.i2c_hz(),
            "`pdled setup` puts this in config.txt",
        );
    }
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
    pins.write_plan(&mut draft);
    canvas.write(&mut draft);
    motors(&mut draft, &mut pins, &game);
    chips.write(&mut draft, &mut pins, &game);
    strips::write(&mut draft, &mut pins, &game, &canvas);
    for ((section, platform), count) in &game.platforms.elsewhere {
        draft.leave_out(&format!("{section} on {platform}: {count}"));
    }
    if game.opc.ignores_whitepoint {
        draft.leave_out("the `whitepoint`, which a FadeCandy never gets from MPF as a list: write it without brackets");
    }
    let plan = draft.plan(dir)?;
    for missing in GameWiring::new(&game, &plan).unreached() {
        draft.leave_out(&format!(
            "{}; {}",
            missing.summary(),
            missing.help.unwrap_or_default()
        ));
    }
    Ok(Imported {
        parts: parts::of(&plan, pins.is_buffered()),
        changes: changes(&game, &canvas),
        ..draft.finish(dir)?
    })
}

fn changes(game: &Game, canvas: &Canvas) -> Vec<String> {
    let mut lines = game.changes.clone();
    if !lines.is_empty() {
        lines.push(
            "# If MPF is not on the Pi, add `host` and `token` here, and import again.".into(),
        );
    }
    let mut ports = game.channels().filter_map(|channel| channel.on_port());
    if !lines.is_empty() && ports.any(|on| matches!(on.spot.run, Run::Fast { .. })) {
        lines.push("# Under `fast:`, delete each expansion board that you take out.".into());
    }
    if canvas.has_lights() {
        lines.push(
            "# The FadeCandy's or OPC lights need no change. Stop their old server; and if MPF is"
                .into(),
        );
        lines.push("# not on the Pi, give the Pi as `host` under `open_pixel_control:`.".into());
    }
    lines
}

/// Writes `[bus]` and `[link]`, for the ways in which the game reaches its boards.
fn masters(draft: &mut Draft, game: &Game) {
    let (link, platforms) = (&game.link, &game.platforms);
    if platforms.uses_bus || !(platforms.uses_link || game.boards.is_empty()) {
        let adapter = "an FT232H behind an RS-485 transceiver";
        draft
            .table("[bus]", "")
            .explained("port", "/dev/ttyUSB0", adapter);
    }
    if !platforms.uses_link {
        return;
    }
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
        let kind = motor.kind.word();
        let is_twin =
            |other: &Motor| (other.kind.word(), other.kind.number()) == (kind, motor.kind.number());
        let kept = pins.kept(&motor.name, kind);
        let wiring = match motor.kind {
            MotorKind::Named(pulses) if pulses.is_empty() => None,
            MotorKind::Named(_) => kept.or_else(|| pins.servo()),
            _ if game.motors[..place].iter().any(is_twin) => None,
            MotorKind::Servo(..) => kept.or_else(|| pins.servo()),
            MotorKind::Stepper(_, limit) => {
                let has_limit = |wiring: &Wiring| wiring.keys.iter().any(|key| key.0 == "limit");
                let kept = kept.filter(|wiring| has_limit(wiring) == limit.is_some());
                kept.or_else(|| pins.stepper(limit.is_some()))
            }
        };
        let Some(wiring) = wiring else { continue };
        draft.output(
            &motor.name,
            kind,
            &format!("{kind} {}", motor.name),
            &wiring,
        );
        if let Some((board, index)) = motor.kind.number() {
            draft.key("board", board).key("index", index);
        }
        match motor.kind {
            MotorKind::Servo(_, ends) => end_stops(draft, ends.map(|end| end.map(u32::from))),
            MotorKind::Named(pulses) => named_servo(draft.key("mpf_servo", &*motor.name), pulses),
            MotorKind::Stepper(_, Some(positive)) => {
                draft.key("limit_end", if positive { "positive" } else { "negative" });
                draft.explained(
                    "simulated_limit",
                    100,
                    "under --simulate, the steps to the switch",
                );
            }
            MotorKind::Stepper(_, None) => {}
        }
    }
}

fn end_stops(draft: &mut Draft, ends: [Option<u32>; 2]) {
    for (key, micros) in ["min_us", "max_us"].into_iter().zip(ends) {
        if let Some(micros) = micros {
            draft.explained(key, micros, "the game's limit, which a jog obeys too");
        }
    }
}

fn named_servo(draft: &mut Draft, pulses: Pulses) {
    let [min, max] = [pulses.ends[0].floor(), pulses.ends[1].ceil()];
    end_stops(draft, [min, max].map(|end| Some(end as u32)));
    if pulses.speed.or(pulses.acceleration).is_none() {
        return;
    }
    // The highest values that the keys take are as good as no limit.
    for (key, limit, most) in [
        ("speed", pulses.speed, 100.0),
        ("acceleration", pulses.acceleration, 10_000.0),
    ] {
        let travels = limit.map_or(most, |limit| (limit / (max - min) * 1e3).floor() / 1e3);
        draft.explained(
            key,
            travels.clamp(0.001, most),
            if limit.is_some() {
                "the game's"
            } else {
                "the game has no limit"
            },
        );
    }
}
