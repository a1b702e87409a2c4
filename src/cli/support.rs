//! What several commands do alike.

use super::Failure;
use crate::hal::Stop;

/// A `Stop` that SIGINT, SIGTERM and SIGHUP request. Call it once.
pub fn stop_on_signals() -> Result<Stop, Failure> {
    let stop = Stop::new()?;
    let handler = stop.clone();
    ctrlc::set_handler(move || handler.request()).map_err(Failure::fault)?;
    Ok(stop)
}
