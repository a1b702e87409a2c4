//! The HTTP API and the live page.

mod announce;
mod api;
mod controls;
mod health;
mod metrics;
mod mishaps;
mod owner;
mod page;
mod setup;
mod uploads;
mod viewers;

use testkit::{client, rig};
