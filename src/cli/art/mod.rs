//! Playing shows and effects.

pub mod play;
mod record;
pub mod show;
mod source;
mod watch;
