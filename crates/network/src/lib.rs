//! The network may be late, plural or gone.
//!
//! One thread hears from the kernel whenever an interface or an address changes, and then does
//! each [`Watch`]'s job again. Listing interfaces and joining groups wait for a lock that a driver
//! can hold for seconds, so no other thread does either.

#![warn(missing_docs)]

mod groups;
mod interface;
mod listeners;
mod own;
mod senders;
mod watch;

pub use self::groups::Groups;
pub use self::interface::Interface;
pub use self::listeners::{MissingAddresses, bind_early};
pub use self::own::{OwnSender, is_echo};
pub use self::senders::{Networks, is_for_every_network};
pub use self::watch::Watch;
