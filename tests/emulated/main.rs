//! The arm64 package on a real kernel under real systemd, on QEMU's Raspberry Pi 4.
//!
//! `tests/emulated/run` builds what these tests need and runs them. A boot is slow, so each test
//! takes its machine through several steps.

mod dpi;
mod guest;
mod hil;
mod install;
mod mishaps;
mod page;
mod pi;
mod registers;
mod setup;
mod sound;
mod wires;
