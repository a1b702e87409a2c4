//! The compositor: picks each output's source, applies colour and the limiter, publishes frames.

mod color;
mod compositor;
mod delivery;
mod feed;
mod frame;
mod light;
mod limiter;
mod mapping;
mod painter;
mod pattern;
mod registers;
mod scene;
mod segment;
mod sources;
mod spec;
mod state;

pub use self::compositor::{Compositor, FRAMES_TO_SHOW};
pub use self::delivery::{FrameReceiver, FrameSender, deliver};
pub use self::feed::{Feed, SourceSpec};
pub use self::frame::Frame;
pub use self::light::Light;
pub use self::pattern::Pattern;
pub use self::scene::Rules;
pub use self::segment::{Arrangement, Correction, Dither, PdbView, Segment, Window};
pub use self::spec::{Led, LightSpec, Load, SupplySpec};
pub use self::state::{ControlState, OutputState, SegmentState, SourceState, SupplyState};
