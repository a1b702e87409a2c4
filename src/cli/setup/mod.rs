//! Commands that set up a Pi.

pub mod doctor;
pub mod init;
pub mod manual;

/// The board file that the service runs.
const SERVICE_BOARD_FILE: &str = "/etc/pdled/board.toml";
