//! Board files: from TOML to a checked plan.
//!
//! `load` has `section` and `output` read each section. `rules` then looks at the plan as a whole,
//! for conflicts and for advice.

pub mod edit;
mod file;
mod load;
mod output;
pub mod plan;
pub mod report;
mod rules;
mod section;
pub mod shipped;
#[cfg(test)]
mod tests;

pub use self::file::read_bounded;
pub use self::load::{BoardFile, Checked, load, parse, parse_outputs};
pub use self::plan::{
    BoardPlan, BusPlan, Dips, GamePlan, HttpPlan, LightNames, LinkPlan, NodePlan, Plan, claims,
};
pub use self::rules::problems_on;
pub use self::section::address::parse_listen;
pub use self::section::art::LAST_CHANNEL;
pub use self::section::button::ButtonPlan;
pub use self::section::canvas::{CanvasPlan, read_layout_bytes};
pub use self::section::input::{InputKind, InputPlan, Protocol};
pub use self::section::node::model_key;
pub use self::section::preset::{CHAIN_NAMES, chain_registers};
