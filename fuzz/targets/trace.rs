//! Trace files. Times never go back, and a mistake can be put into words.

#![no_main]

use pdled_formats::trace::Reader;
use pdled_pdb::Timestamp;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut last = Timestamp::ZERO;
    for entry in Reader::new(bytes, "fuzz.trace") {
        match entry {
            Ok((time, _)) => assert!(std::mem::replace(&mut last, time) <= time),
            Err(error) => return assert!(!error.to_string().is_empty()),
        }
    }
});
