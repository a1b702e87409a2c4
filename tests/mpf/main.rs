//! An MPF game's way to the LEDs, through the `pdled` binary.

mod advice;
mod import;
mod link;
mod makers;
mod masters;
mod platform;
mod restart;
mod support;
