//! Playing shows and effects, and setting zones and scenes.

pub mod play;
mod record;
mod remote;
pub mod scene;
pub mod show;
mod source;
mod watch;
pub mod zone;
