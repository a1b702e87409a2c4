//! The compositor: picks each output's source, applies colour and the limiter, publishes frames.

mod color;
mod compositor;
mod feed;
mod lane;
mod limiter;
pub mod link;
mod mapping;
mod motors;
mod painter;
mod pattern;
mod registers;
mod scene;
mod sources;
mod spec;

pub use compositor::{Compositor, FRAMES_TO_SHOW, Outlet};
pub use feed::{Feed, SourceSpec};
pub use lane::Lane;
pub use motors::{ServoLane, StepperLane};
pub use scene::Rules;
pub use spec::{Correction, Dither, LightSpec, Load, PdbView, SupplySpec, Window};
