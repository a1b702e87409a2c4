//! The real back ends on a stand-in Pi, and what installs and sets up a node.

mod accidents;
mod arm64;
mod controllers;
mod devices;
mod doctor;
mod dpi;
mod edges;
mod init;
mod mishaps;
mod package;
mod selftest;
mod service;
mod setup;
mod sound;
mod standin;
mod traffic;
mod tree;
mod wires;
