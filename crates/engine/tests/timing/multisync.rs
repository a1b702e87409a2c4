//! Packets against Falcon Player's layout, and followers on a bad network.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use pdled_engine::timing::{Follower, Leader, OnAir, Reference, ShowClock};
use pdled_formats::net::multisync::{Action, FileKind, Packet, Ping, SyncPacket};
use pdled_pdb::Timestamp;

const LEADER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1)), 4000);
const OTHER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::new(192, 0, 2, 2)), 4000);
const FRAME: Option<Duration> = Some(Duration::from_millis(25));

fn at(millis: u64) -> Timestamp {
    Timestamp::from_millis(millis)
}

fn sync(action: Action, frame: u32, seconds: f32, name: &str) -> Packet<'_> {
    Packet::Sync(SyncPacket {
        action,
        kind: FileKind::Sequence,
        frame,
        seconds,
        name,
    })
}

fn on_air(position: f64) -> Option<OnAir> {
    Some(OnAir {
        playing: (1, Duration::ZERO),
        name: "a.fseq".into(),
        sound: Some("a.mp3".into()),
        position,
        frame: (position * 40.0) as u32,
        paused: false,
    })
}

#[test]
fn a_leader_sends_falcon_players_bytes() {
    let (mut leader, mut sent) = (Leader::default(), Vec::new());
    for (now, show) in [(0, on_air(0.0)), (7500, on_air(7.5)), (8000, None)] {
        leader.poll(show, at(now), &mut |packet| sent.extend(packet.encode()));
    }
    // Length; action and kind; frame; seconds, where 7.5 is 0x40f00000; name.
    let expected: [&[u8]; 9] = [
        b"FPPD\x01\x11\0\x03\0\0\0\0\0\0\0\0\0a.fseq\0",
        b"FPPD\x01\x10\0\x03\x01\0\0\0\0\0\0\0\0a.mp3\0",
        b"FPPD\x01\x11\0\0\0\0\0\0\0\0\0\0\0a.fseq\0",
        b"FPPD\x01\x10\0\0\x01\0\0\0\0\0\0\0\0a.mp3\0",
        b"FPPD\x01\x11\0\x02\0\0\0\0\0\0\0\0\0a.fseq\0",
        b"FPPD\x01\x11\0\x02\0\x2c\x01\0\0\0\0\xf0\x40a.fseq\0",
        b"FPPD\x01\x10\0\x02\x01\0\0\0\0\0\0\xf0\x40a.mp3\0",
        b"FPPD\x01\x11\0\x01\0\0\0\0\0\0\0\0\0a.fseq\0",
        b"FPPD\x01\x10\0\x01\x01\0\0\0\0\0\0\0\0a.mp3\0",
    ];
    assert_eq!(sent, expected);
    for now in (8100..9000).step_by(100) {
        leader.poll(None, at(now), &mut |packet| sent.extend(packet.encode()));
    }
    let blank: &[u8] = b"FPPD\x03\0\0";
    assert_eq!(sent[9..], [&expected[7..].repeat(3)[..], &[blank]].concat());
    let parsed = Packet::parse(expected[5]);
    assert_eq!(parsed, Ok(sync(Action::Sync, 300, 7.5, "a.fseq")));
}

#[test]
fn a_ping_has_each_field_in_its_place() {
    let ping = Ping {
        discovers: false,
        leads: false,
        address: Ipv4Addr::new(192, 168, 1, 21),
        host: "porch",
        version: "1.10.3",
        model: &"m".repeat(50),
        channels: 512..1025,
    };
    let mut expected = [0; 301];
    for (offset, bytes) in [
        (
            0,
            &b"FPPD\x04\x26\x01\x03\0\xc0\0\x01\0\x0a\x08\xc0\xa8\x01\x15"[..],
        ),
        (19, b"porch"),
        (84, b"1.10.3"),
        (125, &[b'm'; 40]),
        (166, b"512-1024"),
    ] {
        expected[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    assert_eq!(ping.encode(), expected);
    let heard = Packet::Ping {
        leads: false,
        follows: true,
        host: "porch",
    };
    assert_eq!(Packet::parse(&expected), Ok(heard));
    assert_eq!(Packet::parse(&expected[..40]), Ok(Packet::Other));
    expected[8] = 1;
    assert_eq!(Packet::parse(&expected), Ok(Packet::Discover));
}

#[test]
fn paths_impossible_positions_and_cut_packets_are_refused() {
    let refused = |packet: Packet| Packet::parse(&packet.encode().unwrap()).is_err();
    for name in ["", "..", "../a.fseq", "/a.fseq", "a/b", "..\\a", "a\nb"] {
        assert!(refused(sync(Action::Start, 0, 0.0, name)), "{name}");
    }
    for seconds in [f32::NAN, f32::INFINITY, -1.0] {
        assert!(refused(sync(Action::Sync, 0, seconds, "a.fseq")));
    }
    let whole = sync(Action::Sync, 0, 0.0, "a.fseq").encode().unwrap();
    assert!((0..whole.len()).all(|cut| Packet::parse(&whole[..cut]).is_err()));
}

#[test]
fn a_follower_joins_on_frames_alone_holds_in_a_pause_and_heeds_one_leader() {
    let mut follower = Follower::default();
    let frame = |frame| sync(Action::Sync, frame, 0.0, "a.fseq");
    follower.receive(&frame(400), LEADER, at(0));
    follower.receive(&frame(400), LEADER, at(1));
    follower.receive(&Packet::Blank, OTHER, at(5));
    follower.receive(&sync(Action::Stop, 0, 0.0, "b.fseq"), LEADER, at(5));
    assert_eq!(follower.position(FRAME, at(500)), Some((10.5, false)));
    for now in [1000, 1250] {
        follower.receive(&frame(440), LEADER, at(now));
    }
    assert_eq!(follower.position(FRAME, at(2000)), Some((11.0, true)));
    follower.receive(&frame(460), LEADER, at(3000));
    assert_eq!(follower.position(FRAME, at(3500)), Some((12.0, false)));
    follower.receive(&sync(Action::Stop, 0, 0.0, "a.fseq"), LEADER, at(4000));
    assert!(follower.playing(at(4100)).is_some() && follower.playing(at(5000)).is_none());
}

#[test]
fn a_follower_stops_when_its_leader_is_back_and_plays_nothing() {
    let ping = Packet::Ping {
        leads: true,
        follows: false,
        host: "",
    };
    let (mut follower, position) = (Follower::default(), sync(Action::Sync, 40, 0.0, "a.fseq"));
    follower.receive(&position, LEADER, at(0));
    // The first ping may only have come before the next position.
    follower.receive(&ping, LEADER, at(9000));
    follower.receive(&position, LEADER, at(9400));
    for (from, now) in [(LEADER, 20_000), (OTHER, 22_000)] {
        follower.receive(&ping, from, at(now));
        assert!(follower.playing(at(now)).is_some());
    }
    follower.receive(&ping, LEADER, at(23_000));
    assert_eq!(follower.playing(at(23_000)), None);
}

#[test]
fn a_follower_keeps_to_its_leader_between_songs_and_leaves_it_for_a_file_that_it_has() {
    let mut follower = Follower::default();
    let mut followed = |packets: &[(SocketAddr, Action, &str)], millis: u64| {
        for &(from, action, name) in packets {
            follower.receive(&sync(action, millis as u32, 0.0, name), from, at(millis));
        }
        follower.choose(|name| Some(name != "lacking"), at(millis));
        let playing = follower.playing(at(millis));
        playing.map_or(String::new(), |(name, _)| name.into())
    };
    let other = (OTHER, Action::Sync, "other");
    assert_eq!(followed(&[(LEADER, Action::Start, "a"), other], 0), "a");
    assert_eq!(followed(&[(LEADER, Action::Stop, "a"), other], 100), "a");
    assert_eq!(followed(&[other], 1000), "");
    assert_eq!(followed(&[(LEADER, Action::Start, "b"), other], 1100), "b");
    assert_eq!(
        followed(&[(LEADER, Action::Start, "lacking")], 1200),
        "other"
    );
    assert_eq!(
        followed(&[(LEADER, Action::Start, "c"), other], 1300),
        "other"
    );
    assert_eq!(followed(&[(LEADER, Action::Sync, "c")], 4400), "c");
}

#[test]
fn followers_stay_within_a_frame_through_loss_delay_and_drift_and_never_jump() {
    let mut seed = 1_u64;
    let mut random = |below: u64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) % below
    };
    for (joins_at, ppm) in [(0, 200.0), (61_234, -200.0)] {
        let (mut leader, mut follower) = (Leader::default(), Follower::default());
        let (mut in_flight, mut clock, mut last) = (Vec::new(), None, 0.0);
        for millis in (0..600_000).step_by(5) {
            let truth = millis as f64 / 1e3;
            leader.poll(on_air(truth), at(millis), &mut |packet| {
                // A fifth are lost, and one in ten is held up as on busy Wi-Fi.
                let delay = random(10) + if random(10) == 0 { 100 } else { 0 };
                if millis >= joins_at && random(5) > 0 && !(300_000..310_000).contains(&millis) {
                    in_flight.push((millis + delay, packet.encode().unwrap()));
                }
            });
            let now = Timestamp::from_millis_f64(millis as f64 * (1.0 + ppm / 1e6));
            for (_, bytes) in in_flight.extract_if(.., |(due, _)| *due <= millis) {
                follower.receive(&Packet::parse(&bytes).unwrap(), LEADER, now);
            }
            if let Some((reading, paused)) = follower.position(FRAME, now) {
                let clock = clock.get_or_insert(ShowClock::new(reading, now));
                assert!(!paused && clock.steer(Reference::Leader, reading, now));
                let position = clock.position(now);
                assert!(last == 0.0 || (0.004..0.006).contains(&(position - last)));
                last = position;
            }
            assert!(
                millis < joins_at + 3000 || (last - truth).abs() < 0.025,
                "{millis}"
            );
        }
    }
}
