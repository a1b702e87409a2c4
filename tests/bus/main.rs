//! The bus from the receiving end: decoder, recovery and narration.

#[path = "../common/mod.rs"]
mod common;

mod damage;
mod decoder;
mod narrator;
