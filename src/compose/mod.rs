//! The compositor: picks each output's source, applies colour and the limiter, publishes frames.

mod feed;
mod spec;

pub use feed::{Feed, SourceSpec};
pub use spec::{Correction, Dither, LightSpec, Load, PdbView, SupplySpec, Window};
