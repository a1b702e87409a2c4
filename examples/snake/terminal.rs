//! Keys from the terminal, and a picture of the LEDs on it.

use std::io::{self, Read, Write};

use pdled::Canvas;
use rustix::termios::{self, OptionalActions, SpecialCodeIndex, Termios};

/// Puts the terminal back as it was when dropped.
pub struct Terminal(Termios);

impl Terminal {
    pub fn open() -> io::Result<Self> {
        let before = termios::tcgetattr(io::stdin())
            .map_err(|_| io::Error::other("Snake needs a terminal"))?;
        let mut raw = before.clone();
        raw.make_raw();
        // A read returns at once, with whatever has been typed.
        raw.special_codes[SpecialCodeIndex::VMIN] = 0;
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &raw)?;
        write!(io::stdout(), "\x1b[?1049h\x1b[?25l")?;
        Ok(Self(before))
    }

    pub fn keys(&self) -> io::Result<Vec<u8>> {
        let mut keys = Vec::new();
        io::stdin().read_to_end(&mut keys)?;
        Ok(keys)
    }

    /// Two rows of pixels to a line.
    pub fn draw(&self, heading: &str, canvas: &Canvas) -> io::Result<()> {
        let mut text = format!("\x1b[H{heading}\x1b[K");
        for y in (0..canvas.height()).step_by(2) {
            text += "\r\n";
            for x in 0..canvas.width() {
                for (layer, y) in [(38, y), (48, y + 1)] {
                    let color = canvas.get(x, y).unwrap_or_default();
                    text += &format!("\x1b[{layer};2;{};{};{}m", color.r, color.g, color.b);
                }
                text.push('▀');
            }
            text += "\x1b[0m";
        }
        io::stdout().write_all(text.as_bytes())?;
        io::stdout().flush()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // The terminal may be gone already.
        let _ = write!(io::stdout(), "\x1b[?25h\x1b[?1049l");
        let _ = termios::tcsetattr(io::stdin(), OptionalActions::Flush, &self.0);
    }
}
