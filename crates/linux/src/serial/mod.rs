//! Serial ports, through termios2.

mod driver;
mod line;
mod marks;
mod port;
mod pty;

pub use self::marks::{Marks, Received};
pub use self::port::{Direction, Port, Reading};
pub use self::pty::{Pty, is_pty};
