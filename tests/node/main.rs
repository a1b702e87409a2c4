//! The node from end to end: its commands, as processes.

mod allocation;
mod commands;
mod live;
mod manual;
mod mishaps;
mod output_files;
mod released;
mod reload;
mod replay;
mod run;
mod saved;
mod soak;
mod threads;
mod trace_outputs;

use pdled_config::Plan;
use testkit::board_file::valid;

fn plan(text: &str) -> Plan {
    valid(text, pdled_config::parse).plan
}
