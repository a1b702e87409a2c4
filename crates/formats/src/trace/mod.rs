//! Trace files: one write per line, `time_ms board register value` or `time_ms board clear`.

mod line;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use self::line::parse_integer;
pub use self::reader::Reader;
pub use self::writer::{Entry, Writer};

/// The longest line, comment included.
pub const MAX_LINE: usize = 4096;
/// The latest time: 31 days.
pub const MAX_TIME_MS: u64 = 31 * 24 * 60 * 60 * 1000;

/// How a recording begins. Every line of a recording ends with a newline, unless it was cut off.
const RECORDING_MARK: &str = "# pdled recording";
