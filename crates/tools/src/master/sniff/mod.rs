//! Watches a bus: describes its traffic, records it, and says why when it does not decode.

mod diagnosis;
mod filter;
mod sniffer;

pub use self::diagnosis::{Diagnosis, Evidence};
pub use self::filter::Filter;
pub use self::sniffer::{Settings, Sniffer, Summary};
