//! The node as a library, on virtual and real time.

mod canvas;
mod dpi;
mod failures;
mod layers;
mod lights;
mod link;
mod motors;
mod random_wires;
mod saved;
mod segments;
pub mod support;
mod sync_groups;
mod walls;
