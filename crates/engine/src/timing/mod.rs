//! When a show plays, and how far it has got.
//!
//! A [`Schedule`] gives a playlist's hours, and a [`Run`] through its [`Timeline`] gives the item.
//! Within the item there is one [`ShowClock`], which the lights read. The wall clock, the sound
//! card ([`SoundSync`]) and a leader ([`Follower`]) steer it.
//!
//! Positions are seconds from an item's start, and are negative just before it.

mod button;
mod clock;
mod follower;
mod leader;
mod master;
mod peers;
mod run;
mod schedule;
mod sound;
mod sun;
mod timeline;

pub use self::button::Debouncer;
pub use self::clock::{Reference, ShowClock};
pub use self::follower::Follower;
pub use self::leader::{Leader, OnAir};
pub use self::master::{MasterListener, MasterTeller};
pub use self::peers::{Peer, Peers};
pub use self::run::{Now, Run};
pub use self::schedule::{Dates, Moment, Schedule, Window};
pub use self::sound::{Adjustment, SoundSync};
pub use self::sun::{Location, SunEvent};
pub use self::timeline::{Slot, Timeline};
