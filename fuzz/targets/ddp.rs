//! DDP traffic, in the form of `drive::packets`.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drive::Rig::ddp(4).survive(&drive::packets(bytes));
});
