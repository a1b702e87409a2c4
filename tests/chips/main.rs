//! The waveforms that the drivers make, as virtual chips and sigrok-cli read them.

mod apa102;
mod bench;
mod budget;
mod chains;
mod library;
mod lpd8806;
mod master;
mod motors;
mod my9221;
mod pwm;
mod strips;
mod support;
mod traces;
mod wrong;
mod ws2801;
mod ws281x;
