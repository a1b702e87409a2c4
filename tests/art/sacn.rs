//! The rules of E1.31.

use std::net::Ipv4Addr;

use pdled_formats::net::sacn::{Merge, Sacn};
use pdled_formats::{Addressing, Channels, Layout, Mapping};

use crate::drive::{Rig, SENDER, strip, universes};
use crate::wire::{E131, E131_DATA as DATA, e131_sync};

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];

fn numbered(sequence: u8) -> E131 {
    E131 { sequence, ..DATA }
}

#[test]
fn a_sequence_number_up_to_19_behind_is_dropped() {
    for step in -128..=127i8 {
        let mut rig = Rig::sacn(1);
        rig.send(0, &numbered(250).with(&RED));
        let shown = rig.send(1, &numbered(250u8.wrapping_add_signed(step)).with(&BLUE));
        assert_eq!(shown.is_empty(), (-19..0).contains(&step), "{step}");
    }
}

#[test]
fn the_highest_priority_wins_until_it_has_been_silent_for_2500_ms() {
    let mut rig = Rig::sacn(1);
    let desk = E131 {
        sender: 2,
        priority: 101,
        ..DATA
    };
    assert_eq!(rig.send(0, &numbered(0).with(&RED)), [RED]);
    assert_eq!(rig.send(100, &desk.with(&BLUE)), [BLUE]);
    assert!(rig.send(2599, &numbered(1).with(&RED)).is_empty());
    rig.wait(2600);
    assert_eq!(
        rig.notes.shown,
        [RED],
        "the backup waited for its next packet"
    );
    assert_eq!(rig.notes.withdrawals, 0);
}

#[test]
fn of_equal_priorities_the_first_keeps_the_universe_and_a_crowd_cannot_shut_out_a_higher() {
    let mut rig = Rig::sacn(1);
    rig.send(0, &DATA.with(&RED));
    for sender in 2..100 {
        assert!(rig.send(1, &E131 { sender, ..DATA }.with(&BLUE)).is_empty());
    }
    assert_eq!(rig.send(2, &numbered(1).with(&RED)), [RED]);
    assert_eq!(
        rig.send(
            3,
            &E131 {
                sender: 200,
                priority: 200,
                ..DATA
            }
            .with(&BLUE)
        ),
        [BLUE]
    );
}

#[test]
fn a_terminated_stream_hands_over_at_once_and_the_last_one_withdraws() {
    let mut rig = Rig::sacn(1);
    let desk = E131 {
        sender: 2,
        priority: 150,
        ..DATA
    };
    rig.send(0, &DATA.with(&RED));
    rig.send(1, &desk.with(&BLUE));
    let end = E131 {
        sequence: 1,
        options: 0x40,
        ..desk
    };
    assert_eq!(rig.send(2, &end.with(&[7; 3])), [RED]);
    assert_eq!(rig.send(3, &numbered(1).with(&RED)), [RED]);
    assert_eq!(rig.notes.withdrawals, 0);
    for sequence in 2..5 {
        assert!(
            rig.send(
                4,
                &E131 {
                    sequence,
                    options: 0x40,
                    ..DATA
                }
                .with(&[7; 3])
            )
            .is_empty()
        );
    }
    assert_eq!(rig.notes.withdrawals, 1);
}

#[test]
fn previews_other_start_codes_and_other_universes_neither_show_nor_outrank() {
    let other = E131 {
        sender: 2,
        priority: 200,
        ..DATA
    };
    for packet in [
        E131 {
            options: 0x80,
            ..other
        },
        E131 {
            start_code: 0xdd,
            ..other
        },
        E131 {
            universe: 2,
            ..other
        },
    ] {
        let mut rig = Rig::sacn(1);
        assert!(rig.send(0, &packet.with(&BLUE)).is_empty());
        assert_eq!(rig.send(100, &DATA.with(&RED)), [RED]);
    }
}

#[test]
fn data_waits_for_sync_only_while_sync_packets_come() {
    let mut rig = Rig::sacn(1);
    let synced = |sequence| E131 {
        sync: 0x0107,
        sequence,
        ..DATA
    };
    assert_eq!(rig.send(0, &synced(0).with(&RED)), [RED]);
    assert_eq!(rig.notes.groups, [Ipv4Addr::new(239, 255, 1, 7)]);
    assert!(rig.send(1, &e131_sync(0x0107)).is_empty());

    assert!(rig.send(25, &synced(1).with(&BLUE)).is_empty());
    assert!(rig.send(90, &e131_sync(9)).is_empty());
    assert_eq!(rig.send(100, &e131_sync(0x0107)), [BLUE]);
    assert!(rig.send(2599, &synced(2).with(&RED)).is_empty());
    assert_eq!(rig.send(2600, &synced(3).with(&BLUE)), [RED, BLUE]);
}

#[test]
fn unsynchronised_universes_are_shown_together() {
    let mut rig = Rig::sacn(2);
    assert!(rig.send(0, &DATA.with(&RED)).is_empty());
    let both = rig.send(
        1,
        &E131 {
            universe: 2,
            ..DATA
        }
        .with(&BLUE),
    );
    assert_eq!(both, [[RED, BLUE].concat()]);

    // A sender of some of the universes: the next frame ends this one, and so does silence.
    rig.send(25, &numbered(1).with(&[1; 3]));
    assert_eq!(
        rig.send(26, &numbered(2).with(&[2; 3])),
        [[[1; 3], BLUE].concat()]
    );
    rig.wait(40);
    assert_eq!(rig.notes.shown, [[[2; 3], BLUE].concat()]);
}

#[test]
fn a_universe_holds_510_or_512_channels() {
    for (size, pixel_171) in [(510, [2, 2, 2]), (512, [1, 1, 2])] {
        let mut rig = Rig::new(Sacn::new(universes(strip(171), 1, size), Merge::First));
        rig.send(0, &DATA.with(&[1; 512]));
        let shown = rig.send(
            0,
            &E131 {
                universe: 2,
                ..DATA
            }
            .with(&[2; 512]),
        );
        assert_eq!(shown[0][510..], pixel_171);
    }
}

#[test]
fn a_start_channel_may_lie_in_a_later_universe() {
    let addressing = Addressing {
        skip: 511,
        ..Addressing::plain(Mapping::Wire)
    };
    let channels = Channels::new(&Layout::strip(1), addressing);
    let mut rig = Rig::new(Sacn::new(universes(channels, 1, 510), Merge::First));
    assert_eq!(
        rig.send(
            0,
            &E131 {
                universe: 2,
                ..DATA
            }
            .with(&[1, 2, 3, 4, 5])
        ),
        [[2, 3, 4]]
    );
}

#[test]
fn cut_packets_and_values_out_of_range_are_malformed() {
    let whole = DATA.with(&RED);
    let cuts = (0..whole.len()).map(|length| whole[..length].to_vec());
    let wrong = [
        DATA.with(&[0; 513]),
        E131 {
            priority: 201,
            ..DATA
        }
        .with(&RED),
        E131 {
            universe: 0,
            ..DATA
        }
        .with(&RED),
    ];
    for packet in cuts.chain(wrong) {
        assert!(
            Rig::sacn(1).try_send(0, SENDER, &packet).is_err(),
            "{packet:?}"
        );
    }
}
