//! A master's stream on the link, and a node's replies.

#![no_main]

use pdled_pdb::link::{Message, Reply, greeting};
use pdled_pdb::model::{Boards, Settings};
use pdled_pdb::{Address, Timestamp};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Reply::parse(bytes);
    let mut rest = &bytes[greeting(bytes)
        .ok()
        .flatten()
        .map_or(0, |greeting| greeting.1)..];
    let (mut boards, mut ms) = (Boards::default(), 0);
    boards.configure(
        Address::new(2).map(|address| (address, Settings::default())),
        Timestamp::ZERO,
    );
    while let Ok(Some((message, length))) = Message::parse(rest) {
        assert_eq!(message.encode(), rest[..length]);
        ms += 7;
        let now = Timestamp::from_millis(ms);
        message.transactions(|transaction| boards.apply(transaction, now));
        if let Message::Move(order) = message {
            boards[0].travel(
                order.stepper,
                order.steps,
                order.speed,
                order.acceleration,
                now,
            );
        }
        boards[0].busy_until(now);
        rest = &rest[length..];
    }
});
