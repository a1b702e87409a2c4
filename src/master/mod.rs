//! The bus master, the sniffer and the conformance suite.

mod flood;
mod sender;
mod setup;

pub use flood::{Flood, Flooded, Refusal, flood};
pub use sender::Master;
pub use setup::Setup;

use std::io;

fn invalid(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause)
}

/// Checks the number of a chain, servo or stepper, of which a board has `count`.
fn numbered(what: &str, index: u8, count: usize) -> io::Result<u8> {
    if usize::from(index) < count {
        return Ok(index);
    }
    let last = count - 1;
    Err(invalid(format!(
        "there is no {what} {index}: they are 0 to {last}"
    )))
}
