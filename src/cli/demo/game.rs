//! The demo's bus master: an attract mode, sent as a pinball game would send it.

use std::io;
use std::io::Write;
use std::time::Duration;

use pdled_linux::Stop;
use pdled_pdb::Address;
use pdled_pdb::model::FIRST_SHARED;
use pdled_tools::master::{Master, Setup};
use smart_leds::hsv::{Hsv, hsv2rgb};

const BOARD: Address = Address::new(2).unwrap();
const FIRST_SERVO: u16 = FIRST_SHARED as u16;
const TICK: Duration = Duration::from_millis(50);
/// The first register and the pixels of each output in `demo.toml`.
const INSERTS: (u16, usize) = (0, 24);
const PLAYFIELD: (u16, usize) = (100, 60);
const RAMP: (u16, usize) = (300, 32);
const STRIP: (u16, usize) = (400, 60);

/// Plays until `stop`.
pub fn play(mut master: Master<impl Write>, stop: &Stop) -> io::Result<()> {
    let range = |(first, pixels): (u16, usize)| first..=first + 3 * pixels as u16 - 1;
    let setup = Setup::new()
        .ws281x(0, range(PLAYFIELD))
        .lpd8806(0, range(RAMP));
    master.setup(
        BOARD,
        &setup.servo(0).servo(1).stepper(1).steps_per_second(400),
    )?;
    for tick in 0.. {
        lights(&mut master, tick)?;
        motors(&mut master, tick)?;
        if stop.sleep(TICK) {
            break;
        }
    }
    Ok(())
}

fn hue(hue: usize) -> [u8; 3] {
    hsv2rgb(Hsv {
        hue: hue as u8,
        sat: 255,
        val: 255,
    })
    .into()
}

fn grb([red, green, blue]: [u8; 3]) -> [u8; 3] {
    [green, red, blue]
}

fn lights(master: &mut Master<impl Write>, tick: usize) -> io::Result<()> {
    // Each lamp is set, then left to the board's own fade.
    let mut flash = |first: u16, pixel: usize, levels: &[u8], millis| {
        let register = first + (pixel * levels.len()) as u16;
        master.color(BOARD, register, levels)?;
        master.fade(
            BOARD,
            register,
            &vec![0; levels.len()],
            Duration::from_millis(millis),
        )
    };
    flash(INSERTS.0, tick * 7 % INSERTS.1, &hue(tick * 23), 1100)?;
    let swing = tick % (2 * RAMP.1 - 2);
    flash(
        RAMP.0,
        swing.min(2 * RAMP.1 - 2 - swing),
        &grb([255, 40, 0]),
        600,
    )?;
    for (offset, bank) in [
        (0, [0, 0, 0, 255, 0]),
        (20, [0, 60, 255, 0, 0]),
        (40, [0, 0, 0, 0, 255]),
    ] {
        flash(STRIP.0, (tick + offset) % STRIP.1, &bank, 800)?;
    }
    if tick.is_multiple_of(4) {
        let rainbow: Vec<_> = (0..PLAYFIELD.1)
            .flat_map(|pixel| grb(hue(pixel * 4 + tick * 3)))
            .collect();
        master.fade(BOARD, PLAYFIELD.0, &rainbow, TICK * 4)?;
    }
    Ok(())
}

fn motors(master: &mut Master<impl Write>, tick: usize) -> io::Result<()> {
    if !tick.is_multiple_of(40) {
        return Ok(());
    }
    let outward = tick.is_multiple_of(80);
    let levels = if outward { [213, 107] } else { [107, 213] };
    if tick == 0 {
        master.color(BOARD, FIRST_SERVO, &[160, 160])?;
    }
    master.fade(BOARD, FIRST_SERVO, &levels[..1], TICK * 36)?;
    master.servo(BOARD, 1, levels[1])?;
    master.step(BOARD, 1, if outward { 700 } else { -700 })
}
