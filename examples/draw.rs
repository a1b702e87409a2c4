//! Draws on a simulated wall.

use pdled::Display;
use smart_leds::colors::RED;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut wall = Display::simulate("wall")?;
    wall.canvas().set(59, 1, RED);
    wall.show()?;

    // The second row runs backwards, so that is pixel 60. A WS2812B takes green first.
    let levels = wall.levels("wall").unwrap();
    assert!(levels[60 * 3 + 1] > 0);
    Ok(())
}
