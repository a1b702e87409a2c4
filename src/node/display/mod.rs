//! The library's way to drive a board file's LEDs.
