//! Scenario files of `pdled hil`.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = pdled_lab::hil::scenario::parse(bytes, "fuzz.scenario") {
        assert!(!error.to_string().is_empty());
    }
});
