//! Watches a bus: describes its traffic, records it, and says why when it does not decode.

mod diagnosis;
mod filter;
mod sniffer;

pub use diagnosis::{Diagnosis, Evidence};
pub use filter::Filter;
pub use sniffer::{Settings, Sniffer, Summary};
