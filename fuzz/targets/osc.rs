//! An OSC packet.

#![no_main]

use pdled_formats::net::osc;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(messages) = osc::decode(bytes) {
        assert!(messages.len() <= osc::MAX_MESSAGES);
        let arguments = messages.iter().flat_map(|message| &message.arguments);
        assert!(
            arguments
                .filter_map(osc::Argument::number)
                .all(f64::is_finite)
        );
    }
});
