//! An OPC stream, after one byte that says how it is cut up.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [piece, stream @ ..] = bytes {
        drive::opc_in_pieces(stream, usize::from(*piece));
    }
});
