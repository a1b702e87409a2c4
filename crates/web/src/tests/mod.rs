//! The server, in front of a node that a test can make ill.

mod api;
mod health;
mod limits;
mod mishaps;
mod stand_in;
mod types;
mod viewers;
