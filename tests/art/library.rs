//! The library's `Display`, and the examples.

#[path = "../../examples/snake/game.rs"]
mod snake;

use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Line, PrimitiveStyle};
use pdled::Display;
use smart_leds::SmartLedsWrite;
use smart_leds::colors::{BLUE, RED, WHITE, YELLOW};
use testkit::{Scratch, repo};

fn simulate(board_file: &str) -> Display {
    Display::simulate(Scratch::new().file("board.toml", board_file)).unwrap()
}

const MATRIX: &str = "[canvas]\nwidth = 2\nheight = 2\nserpentine = true\n[[output]]\nname = 'leds'\ntype = 'ws281x'";

#[test]
fn embedded_graphics_and_smart_leds_colours_reach_the_chips() {
    let mut display = simulate(MATRIX);
    let line = Line::new(Point::new(-5, 1), Point::new(0, 1));
    let Ok(()) = line
        .into_styled(PrimitiveStyle::with_stroke(Rgb888::GREEN, 1))
        .draw(display.canvas());
    display.canvas().set(1, 0, RED);
    display.canvas().set(2, 0, WHITE);
    display.show().unwrap();
    assert_eq!(
        display.levels("leds").unwrap(),
        [0, 0, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0]
    );
    assert_eq!(display.snapshot(), *display.canvas());
    assert_eq!(display.levels("other"), None);
}

#[test]
fn smart_leds_write_follows_the_wire() {
    let mut display = simulate(MATRIX);
    display.write([RED, RED, BLUE, WHITE, YELLOW]).unwrap();
    assert_eq!(
        display.levels("leds").unwrap(),
        [0, 255, 0, 0, 255, 0, 0, 0, 255, 255, 255, 255]
    );
    assert_eq!(display.canvas().get(1, 1), Some(BLUE));
}

#[test]
fn one_canvas_spans_rgbw_and_lpd8806_chips() {
    let mut display = simulate(
        "output = [{ name = 'a', type = 'ws281x', chip = 'sk6812', pixels = [0, 0] },
                   { name = 'b', type = 'lpd8806', spi = '/dev/spidev1.0', pixels = [1, 1] }]
         [canvas]
         length = 2",
    );
    display.write([WHITE, RED]).unwrap();
    assert_eq!(display.levels("a").unwrap(), [0, 0, 0, 255]);
    assert_eq!(display.levels("b").unwrap(), [0, 127, 0]);
}

#[test]
fn a_mistake_in_the_board_file_prints_with_its_line() {
    let error =
        Display::simulate(Scratch::new().file("board.toml", "[canvas]\nlength = 0")).unwrap_err();
    assert!(format!("{error:?}").contains("board.toml:2:10"), "{error}");
}

#[test]
fn the_strip_example_is_20_lines_and_its_board_file_opens() {
    assert!(include_str!("../../examples/strip.rs").lines().count() <= 20);
    let mut strip = Display::simulate(repo("examples/strip.toml")).unwrap();
    assert_eq!((strip.canvas().width(), strip.canvas().height()), (60, 1));
}

#[test]
fn the_snake_eats_turns_and_dies_at_the_edge_of_the_wall() {
    let mut wall = Display::simulate(repo("boards/wall.toml")).unwrap();
    let mut game = snake::Game::new(wall.canvas().size());
    // It starts on square (14, 7), heading for food seven squares to its right.
    game.turn(Point::new(-1, 0));
    (0..7).for_each(|_| game.step());
    assert_eq!(game.score(), 1);
    game.turn(Point::new(0, -1));
    (0..7).for_each(|_| game.step());
    assert!(!game.over);

    let Ok(()) = game.draw(wall.canvas());
    wall.show().unwrap();
    assert_eq!(wall.snapshot().get(42, 0), Some(YELLOW));
    game.step();
    assert!(game.over);
}
