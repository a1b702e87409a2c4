//! MultiSync traffic, in the form of `drive::packets`.

#![no_main]

#[path = "../../tests/art/drive.rs"]
mod drive;

use std::path::{Component, Path};
use std::time::Duration;

use pdled_engine::timing::Follower;
use pdled_formats::net::multisync::Packet;
use pdled_pdb::Timestamp;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut follower, mut now) = (Follower::default(), Timestamp::default());
    for (pause, bytes) in drive::packets(bytes) {
        now += Duration::from_millis(u64::from(pause).pow(2) / 10);
        let Ok(packet) = Packet::parse(&bytes) else {
            continue;
        };
        if let Some(again) = packet.encode() {
            assert_eq!(Packet::parse(&again), Ok(packet));
        }
        follower.receive(&packet, drive::SENDER, now);
        follower.choose(|name| Some(name.len() % 2 == 0), now);
        if let Some((name, _)) = follower.playing(now) {
            let parts: Vec<_> = Path::new(name).components().collect();
            assert!(matches!(parts[..], [Component::Normal(_)]));
            let (position, _) = follower.position(None, now).unwrap();
            assert!(Duration::try_from_secs_f64(position).is_ok());
        }
    }
});
