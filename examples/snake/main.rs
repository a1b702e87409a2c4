//! Snake on the wall.
//!
//! `cargo run --release --example snake` plays on a simulated wall, drawn in the terminal.
//! `cargo run --release --example snake -- BOARD_FILE` plays on real LEDs.

mod game;
mod terminal;

use std::error::Error;
use std::time::{Duration, Instant};

use embedded_graphics::prelude::{OriginDimensions, Point};
use pdled::Display;

use game::Game;
use terminal::Terminal;

const CTRL_C: u8 = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let mut wall = match std::env::args_os().nth(1) {
        Some(board_file) => Display::open(board_file)?,
        None => Display::simulate("wall")?,
    };
    let terminal = Terminal::open()?;
    let mut game = Game::new(wall.canvas().size());
    loop {
        let started = Instant::now();
        // An arrow key's last byte is one of A to D.
        for key in terminal.keys()? {
            match key {
                b'w' | b'A' => game.turn(Point::new(0, -1)),
                b's' | b'B' => game.turn(Point::new(0, 1)),
                b'd' | b'C' => game.turn(Point::new(1, 0)),
                b'a' | b'D' => game.turn(Point::new(-1, 0)),
                b' ' if game.over => game = Game::new(wall.canvas().size()),
                b'q' | CTRL_C => return Ok(()),
                _ => {}
            }
        }
        game.step();
        game.draw(wall.canvas())?;
        wall.show()?;

        let advice = if game.over {
            "Space plays again"
        } else {
            "Arrows or WASD steer"
        };
        let heading = format!("Score {}. {advice}; Q quits.", game.score());
        terminal.draw(&heading, &wall.snapshot())?;
        let pace = Duration::from_millis(180 - 4 * game.score().min(25) as u64);
        std::thread::sleep(pace.saturating_sub(started.elapsed()));
    }
}
