//! The rules of Snake, and how it looks on any `embedded-graphics` target.

use std::collections::VecDeque;

use embedded_graphics::mono_font::{MonoTextStyle, ascii::FONT_6X10};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{PrimitiveStyle, Rectangle, StyledDrawable};
use embedded_graphics::text::{Alignment, Text};

/// Pixels across one square of the field.
const SQUARE: u32 = 2;
const START_LENGTH: usize = 3;

pub struct Game {
    field: Rectangle,
    /// Head first.
    snake: VecDeque<Point>,
    heading: Point,
    /// Each step takes one queued turn, so that two quick keys make a U-turn.
    turns: VecDeque<Point>,
    food: Point,
    pub over: bool,
}

impl Game {
    pub fn new(pixels: Size) -> Self {
        let field = Rectangle::new(Point::zero(), pixels / SQUARE);
        let (middle, heading) = (field.center(), Point::new(1, 0));
        Self {
            field,
            snake: (0..)
                .take(START_LENGTH)
                .map(|back| middle - heading * back)
                .collect(),
            heading,
            turns: VecDeque::new(),
            food: middle + heading * (middle.x / 2).max(1),
            over: false,
        }
    }

    pub fn score(&self) -> usize {
        self.snake.len() - START_LENGTH
    }

    pub fn turn(&mut self, heading: Point) {
        let last = *self.turns.back().unwrap_or(&self.heading);
        if heading != last && heading != -last && self.turns.len() < 2 {
            self.turns.push_back(heading);
        }
    }

    pub fn step(&mut self) {
        self.heading = self.turns.pop_front().unwrap_or(self.heading);
        let head = self.snake[0] + self.heading;
        // The tail moves out of the way as the head arrives.
        let bites = self.snake.iter().rev().skip(1).any(|&part| part == head);
        self.over |= bites || !self.field.contains(head);
        if self.over {
            return;
        }
        self.snake.push_front(head);
        if head != self.food {
            self.snake.pop_back();
            return;
        }
        let free: Vec<_> = self
            .field
            .points()
            .filter(|square| !self.snake.contains(square))
            .collect();
        match fastrand::choice(free) {
            Some(square) => self.food = square,
            None => self.over = true,
        }
    }

    pub fn draw<D: DrawTarget<Color = Rgb888>>(&self, target: &mut D) -> Result<(), D::Error> {
        target.clear(Rgb888::new(0, 0, 30))?;
        let mut square = |at: Point, color| {
            let area = Rectangle::new(at * SQUARE as i32, Size::new_equal(SQUARE));
            area.draw_styled(&PrimitiveStyle::with_fill(color), target)
        };
        square(self.food, Rgb888::RED)?;
        for (back, &part) in self.snake.iter().enumerate() {
            let toward_tail = (back * 200 / self.snake.len()) as u8;
            square(part, Rgb888::new(0, 255 - toward_tail / 2, toward_tail))?;
        }
        square(self.snake[0], Rgb888::YELLOW)?;
        if self.over {
            let text = format!("SCORE\n{}", self.score());
            let style = MonoTextStyle::new(&FONT_6X10, Rgb888::WHITE);
            let at = target.bounding_box().center() - Point::new(0, 2);
            Text::with_alignment(&text, at, style, Alignment::Center).draw(target)?;
        }
        Ok(())
    }
}
