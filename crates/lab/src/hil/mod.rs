//! The conformance suite: writes to a node over the bus, and checks it through its API.
//!
//! No verdict rests on this machine's speed. A case waits on the node's count of writes, and
//! judges time by the node's own clock.

mod cases;
mod guard;
mod pins;
mod report;
mod restore;
mod rig;
mod run;
pub mod scenario;
mod simulate;
mod soak;
mod verdict;

pub use self::cases::{Case, built_in};
pub use self::guard::Permits;
pub use self::pins::{LedWires, Pins, Wiring};
pub use self::report::{Outcome, Report, Status};
pub use self::run::{Observer, Session};
pub use self::simulate::Simulation;
pub use self::soak::soak;
