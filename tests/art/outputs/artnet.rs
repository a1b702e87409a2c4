//! Art-Net.

use testkit::Scratch;

use super::{Controller, PythonReceiver, lights_a_second_node, sender};

#[test]
fn stupidartnet_receives_two_universes_by_broadcast() {
    let Some(receiver) = PythonReceiver::start("stupidArtnet", &[255, 256]) else {
        return;
    };
    let scratch = Scratch::new();
    let output = "[[output]]\ntype = 'artnet'\nto = '127.255.255.255'\nuniverse = 255";
    let (node, picture) = sender(&scratch, 171, output);
    receiver.holds(255, &picture[..510]);
    // Padded to an even length.
    receiver.holds(256, &[&picture[510..], &[0]].concat());
    node.process.final_state();
    receiver.holds(255, &[0; 510]);
    receiver.holds(256, &[0; 4]);
}

#[test]
fn an_artsync_follows_each_frame() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let output = format!("[[output]]\ntype = 'artnet'\n{}", controller.to());
    let (_node, picture) = sender(&scratch, 2, &output);
    let first = controller.next_with(&picture);
    assert_eq!(
        first[13..18],
        [0, 0, 0, 0, 6],
        "port 0, universe 0, 6 channels"
    );
    assert_eq!(controller.next(), b"Art-Net\0\x00\x52\x00\x0e\x00\x00");
    assert_eq!(controller.next()[12], first[12] + 1, "the sequence");
}

#[test]
fn it_lights_a_second_node() {
    lights_a_second_node("artnet", "order = 'grb'", "order = 'grb'");
}
