//! The node from end to end.

#[path = "../common/mod.rs"]
mod common;
