//! The rules of Open Pixel Control.

use pdled_formats::net::opc::OpcClient;

use crate::drive;
use crate::drive::{Notes, Rig, SENDER};
use crate::wire::opc;

#[test]
fn messages_split_and_join_anywhere_and_command_255_is_skipped() {
    let disguised = opc(0, 255, &opc(1, 0, &[9; 6]));
    let stream = [opc(1, 0, &[1; 6]), disguised, opc(2, 0, &[2; 3])].concat();
    for piece in 1..=stream.len() {
        let (mut opc, mut client, mut notes) =
            (drive::opc(1), OpcClient::default(), Notes::default());
        for piece in stream.chunks(piece) {
            opc.stream(&mut client, piece, &mut notes).unwrap();
        }
        assert_eq!(
            notes.shown.pop().unwrap(),
            [1, 1, 1, 1, 1, 1, 2, 2, 2, 0, 0, 0]
        );
    }
}

#[test]
fn channel_0_is_broadcast_only_where_it_is_not_mapped() {
    let message = opc(0, 0, &[5; 3]);
    let broadcast = Rig::new(drive::opc(1)).send(0, &message);
    assert_eq!(broadcast, [[5, 5, 5, 0, 0, 0, 5, 5, 5, 0, 0, 0]]);
    let mapped = Rig::new(drive::opc(0)).send(0, &message);
    assert_eq!(mapped, [[5, 5, 5, 0, 0, 0, 0, 0, 0, 0, 0, 0]]);
}

#[test]
fn a_long_message_does_not_spill_into_the_next_strip() {
    let mut rig = Rig::new(drive::opc(1));
    assert_eq!(
        rig.send(0, &opc(1, 0, &[1; 30])),
        [[[1; 6], [0; 6]].concat()]
    );
    assert!(rig.send(0, &opc(3, 0, &[1; 6])).is_empty());
}

#[test]
fn sixteen_bit_colours_give_their_high_bytes() {
    let shown = Rig::new(drive::opc(1)).send(0, &opc(1, 2, &[1, 9, 2, 9, 3, 9]));
    assert_eq!(shown[0][..4], [1, 2, 3, 0]);
}

#[test]
fn a_cut_datagram_or_an_unknown_command_is_malformed() {
    let mut rig = Rig::new(drive::opc(1));
    assert!(rig.try_send(0, SENDER, &opc(1, 0, &[1; 6])[..9]).is_err());
    assert!(rig.try_send(0, SENDER, &opc(1, 7, &[1; 6])).is_err());
    assert!(rig.notes.shown.is_empty());
}
