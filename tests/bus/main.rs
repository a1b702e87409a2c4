//! The bus from the receiving end: decoder, recovery and narration.

mod damage;
mod decoder;
mod narrator;
