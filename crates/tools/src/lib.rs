//! What sets a node up, and what talks to one: the doctor, set-up, importers and the bus master.

pub mod doctor;
pub mod import;
pub mod master;
pub mod service;
pub mod setup;
pub mod token;
