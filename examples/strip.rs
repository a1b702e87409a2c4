//! A rainbow that runs along a strip on a Pi: `cargo run --release --example strip`.

use std::{thread, time::Duration};

use pdled::{Display, DisplayError};
use smart_leds::hsv::{Hsv, hsv2rgb};

fn main() -> Result<(), DisplayError> {
    let mut strip = Display::open("examples/strip.toml")?;
    for step in 0..1000 {
        let canvas = strip.canvas();
        for x in 0..canvas.width() {
            let (hue, sat, val) = ((step + 4 * x) as u8, 255, 255);
            canvas.set(x, 0, hsv2rgb(Hsv { hue, sat, val }));
        }
        strip.show()?;
        thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}
