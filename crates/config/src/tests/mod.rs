//! Board files.

mod advice;
mod art;
mod budget;
mod capacity;
mod conflicts;
mod dpi;
mod files;
mod manual;
mod mistakes;
mod motors;
mod network;
mod outputs;
mod properties;
mod secrets;
mod sections;
mod segments;
mod shipped;
mod support;
mod zones;
