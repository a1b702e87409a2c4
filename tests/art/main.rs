//! Layouts, shows, lighting protocols and the library.

#[path = "../common/mod.rs"]
mod common;

mod artnet;
mod ddp;
mod drive;
mod fseq;
mod images;
mod memory;
mod opc;
mod properties;
mod sacn;
mod wire;
