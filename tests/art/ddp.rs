//! The rules of DDP.

use serde_json::Value;

use crate::drive::{Rig, SENDER};
use crate::wire::ddp;

const DATA: [u8; 4] = [0x40, 1, 0x0b, 1];
const PUSH: [u8; 4] = [0x41, 1, 0x0b, 1];

#[test]
fn any_data_type_and_a_repeated_sequence_number_are_taken() {
    let mut rig = Rig::ddp(1);
    for kind in [0x00, 0x01, 0x0b, 0x0d, 0x1b] {
        assert_eq!(
            rig.send(0, &ddp([0x41, 7, kind, 1], 0, &[kind; 3])),
            [[kind; 3]]
        );
    }
}

#[test]
fn a_timecode_lengthens_the_header() {
    assert_eq!(
        Rig::ddp(1).send(0, &ddp([0x51, 0, 0, 1], 0, &[1, 2, 3])),
        [[1, 2, 3]]
    );
}

#[test]
fn a_frame_waits_for_its_push_which_may_be_empty_and_for_all_devices() {
    let mut rig = Rig::ddp(2);
    assert!(rig.send(0, &ddp(DATA, 0, &[1; 3])).is_empty());
    assert_eq!(rig.send(1, &ddp(PUSH, 3, &[2; 3])), [[1, 1, 1, 2, 2, 2]]);
    assert!(rig.send(25, &ddp(DATA, 0, &[3; 3])).is_empty());
    assert!(rig.send(500, &ddp(DATA, 4, &[4; 9])).is_empty());
    let push_all = ddp([0x41, 0, 0, 255], 0, &[]);
    assert_eq!(rig.send(900, &push_all), [[3, 3, 3, 2, 4, 4]]);
    assert!(
        rig.send(925, &push_all).is_empty(),
        "a push for others kept the input live"
    );
}

#[test]
fn a_sender_that_never_pushes_is_still_shown() {
    let mut rig = Rig::ddp(1);
    rig.send(0, &ddp(DATA, 0, &[1; 3]));
    assert_eq!(rig.send(1, &ddp(DATA, 0, &[2; 3])), [[1; 3]]);
    rig.wait(20);
    assert_eq!(rig.notes.shown, [[2; 3]]);
}

#[test]
fn ids_250_and_251_are_not_pixels_and_answer_queries() {
    let mut rig = Rig::ddp(7);
    for id in [250, 251] {
        assert!(
            rig.send(0, &ddp([0x41, 0, 0, id], 0, b"{\"config\":{}}"))
                .is_empty()
        );
        rig.send(0, &ddp([0x42, 0, 0, id], 0, &[]));
    }
    let answer = |place: usize, id| {
        let reply = &rig.notes.replies[place].1;
        assert_eq!(*reply, ddp([0x45, 0, 0, id], 0, &reply[10..]));
        serde_json::from_slice::<Value>(&reply[10..]).unwrap()
    };
    assert_eq!(answer(0, 250)["config"]["ports"][0]["l"], 7);
    assert_eq!(answer(1, 251)["status"]["man"], "pdled");
}

#[test]
fn a_cut_packet_or_another_version_is_malformed_and_a_huge_offset_is_harmless() {
    let mut rig = Rig::ddp(1);
    let whole = ddp([0x51, 0, 0, 1], 0, &[1; 3]);
    for length in 0..whole.len() {
        assert!(
            rig.try_send(0, SENDER, &whole[..length]).is_err(),
            "{length}"
        );
    }
    assert!(
        rig.try_send(0, SENDER, &ddp([0x81, 0, 0, 1], 0, &[1; 3]))
            .is_err()
    );
    assert!(rig.send(0, &ddp(PUSH, u32::MAX, &[1; 3])).is_empty());
}
