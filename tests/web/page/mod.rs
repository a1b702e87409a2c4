//! The page in headless Chromium and Firefox, on a desktop and a phone, in front of a running node.

mod browser;
mod chromium;
mod controls;
mod devices;
mod driver;
mod firefox;
mod following;
mod inspector;
mod log;
mod motors;
mod picture;
mod scatter;
mod segments;
mod setup;
mod shows;
mod zones;
