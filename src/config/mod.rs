//! Board files: from TOML to a checked plan.

pub mod art;
pub mod plan;

pub use plan::Plan;
