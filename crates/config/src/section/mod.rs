//! Every section but `[[output]]`: its keys, and what they come to.

pub mod address;
pub mod board;
pub mod button;
pub mod canvas;
pub mod color;
pub mod http;
pub mod input;
pub mod link;
pub mod mqtt;
pub mod node;
pub mod playlist;
pub mod preset;
pub mod scene;
pub mod schedule;
pub mod shows;
pub mod source;
pub mod supply;
pub mod token;
pub mod universes;
pub mod zone;
