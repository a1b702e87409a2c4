//! The node from end to end: its commands, as processes.

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod live;
mod manual;
mod mishaps;
mod released;
mod reload;
mod replay;
mod run;
mod saved;
mod trace_outputs;
