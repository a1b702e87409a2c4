//! FSEQ files, which begin with `PSEQ` or `FSEQ`.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if matches!(bytes, [b'P' | b'F', ..]) {
        drive::survive_show(bytes);
    }
});
