//! Serial ports, through termios2.
