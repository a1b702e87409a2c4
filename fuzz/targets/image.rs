//! GIF, PNG and JPEG files. FSEQ files have a target of their own.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !matches!(bytes, [b'P' | b'F', ..]) {
        drive::survive_show(bytes);
    }
});
