//! FSEQ files.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PSEQ") {
        drive::survive_show(bytes);
    }
});
