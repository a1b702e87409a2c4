//! sACN. Offsets in packets are those of E1.31's tables 4-1 and 4-2.

use testkit::Scratch;

use super::{Controller, PythonReceiver, lights_a_second_node, sender};

/// The library fills a universe up.
fn whole(levels: &[u8]) -> Vec<u8> {
    [levels, &vec![0; 512 - levels.len()]].concat()
}

fn python_receives(keys: &str) {
    let Some(receiver) = PythonReceiver::start("sacn", &[255, 256]) else {
        return;
    };
    let scratch = Scratch::new();
    let output =
        format!("[[output]]\nname = 'far'\ntype = 'sacn'\nuniverse = 255\npriority = 150\n{keys}");
    let (node, picture) = sender(&scratch, 200, &output);
    receiver.holds(255, &whole(&picture[..510]));
    receiver.holds(256, &whole(&picture[510..]));
    receiver.says("256 from pdled far, priority 150, sync 255");
    node.process.final_state();
    receiver.holds(255, &[0; 512]);
    receiver.holds(256, &[0; 512]);
}

#[test]
fn python_sacn_receives_unicast() {
    python_receives("to = '127.0.0.1'");
}

#[test]
fn python_sacn_receives_multicast() {
    python_receives("multicast = true\ninterface = '127.0.0.1'");
}

#[test]
fn a_sync_packet_follows_each_frame_and_three_terminations_the_last() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let output = format!(
        "[[output]]\ntype = 'sacn'\n{}\nsync_universe = 7962",
        controller.to()
    );
    let (node, picture) = sender(&scratch, 2, &output);
    let (data, sync) = (controller.next_with(&picture), controller.next());
    let lengths = [16, 38, 115].map(|at| [data[at], data[at + 1]]);
    assert_eq!(lengths, [[0x70, 116], [0x70, 94], [0x70, 17]]);
    assert_eq!(data[109..111], [0x1f, 0x1a]);
    assert_eq!(sync[16..22], [0x70, 33, 0, 0, 0, 8]);
    assert_eq!(sync[22..38], data[22..38], "the CID");
    assert_eq!(sync[38..44], [0x70, 11, 0, 0, 0, 1]);
    assert_eq!(sync[45..], [0x1f, 0x1a, 0, 0]);

    node.process.final_state();
    let rest = controller.rest();
    let stream: Vec<_> = rest.iter().filter(|packet| packet[21] == 4).collect();
    for (before, packet) in std::iter::once(&data).chain(stream.clone()).zip(&stream) {
        assert_eq!(packet[111], before[111].wrapping_add(1), "the sequence");
    }
    let end = &stream[stream.len() - 4..];
    assert_eq!(
        Vec::from_iter(end.iter().map(|packet| packet[112])),
        [0, 0x40, 0x40, 0x40]
    );
    assert!(end.iter().all(|packet| packet[126..] == [0; 6]));
}

/// WLED puts `(513 - address) / channels` pixels in the first universe, and 128 RGBW in the rest.
#[test]
fn pixels_lie_in_universes_as_wled_expects() {
    let (scratch, controller) = (Scratch::new(), Controller::at(0));
    let keys = "order = 'rgbw'\nextract_white = false\nto_channel = 7\nsync = false";
    let output = format!("[[output]]\ntype = 'sacn'\n{}\n{keys}", controller.to());
    let (_node, picture) = sender(&scratch, 260, &output);
    let wire: Vec<_> = picture
        .chunks(3)
        .flat_map(|pixel| [pixel[0], pixel[1], pixel[2], 0])
        .collect();
    let first = controller.next_with(&wire[..126 * 4]);
    assert_eq!(first[126..], [&[0; 6], &wire[..126 * 4]].concat());
    assert_eq!(controller.next()[126..], wire[126 * 4..254 * 4]);
    assert_eq!(controller.next()[126..], wire[254 * 4..]);
    assert_eq!(
        controller.next()[109..111],
        [0, 0],
        "data, with no sync address"
    );
}

#[test]
fn it_lights_a_second_node() {
    let both = "universe = 9\nchannels_per_universe = 512";
    lights_a_second_node(
        "sacn",
        &format!("{both}\nto_channel = 5"),
        &format!("{both}\nstart_channel = 5"),
    );
}
