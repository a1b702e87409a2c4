//! Board files. One that is refused has at least one error that can be put into words.

#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = std::str::from_utf8(bytes) else {
        return;
    };
    // The key `file`, however it is escaped, would make the fuzzer read this machine's files.
    let code = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .collect::<String>();
    if code.contains("file") || text.contains(['\\', '\r']) {
        return;
    }
    let findings = match pdled_config::parse(text, "fuzz.toml", Path::new("")) {
        Ok(checked) => checked.warnings,
        Err(errors) => {
            assert!(!errors.is_empty());
            errors
        }
    };
    assert!(
        findings
            .iter()
            .all(|finding| !finding.to_string().is_empty())
    );
});
