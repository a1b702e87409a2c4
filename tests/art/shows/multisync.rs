//! Leaders and followers.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::json;
use socket2::SockRef;
use testkit::{
    Running, Scratch, api_state, control, eventually, in_private_network, require, stdout_of,
    succeeds,
};

use super::{FRAME_MS, began, board_file, counter, shown};
use crate::node::Node;
use crate::wire::{multisync, pixel_png};

const GROUP: Ipv4Addr = Ipv4Addr::new(239, 70, 80, 80);
const FOLLOWER: &str = "[shows]\nfolder = 'shows'\n[sync]\nrole = 'follower'\n";

/// A follower on loopback, whose own playlist is grey, and where it listens.
pub fn follower(scratch: &Scratch) -> (Node, SocketAddr) {
    scratch.file("idle.png", pixel_png([9; 3]));
    scratch.file("shows/a.fseq", counter(1, 600));
    let rest =
        format!("{FOLLOWER}listen = '127.0.0.1:0'\n[[playlist]]\nitem = {{ file = 'idle.png' }}");
    let mut node = Node::start(scratch, &board_file(&rest));
    let address = node.address("sync");
    node.shows(&[9; 3]);
    (node, address)
}

#[test]
fn a_follower_joins_in_mid_song_plays_on_alone_and_stays_in_its_folder() {
    let scratch = Scratch::new();
    let (node, address) = follower(&scratch);
    let outside = scratch.file("outside.fseq", counter(4, 600));
    std::os::unix::fs::symlink(outside, scratch.path("shows/link.fseq")).unwrap();
    let leader = UdpSocket::bind("127.0.0.1:0").unwrap();
    let send = |packet: Vec<u8>| leader.send_to(&packet, address).unwrap();
    send(multisync(0, 0, "../outside.fseq"));
    let state = node.wait_for("the refusal", |state| {
        send(multisync(2, 0, "link.fseq"));
        state["sources"]["sync"]["fault"].is_string()
    });
    let source = &state["sources"]["sync"];
    assert_eq!([&source["malformed"], &source["frames"]], [1, 0]);

    send(multisync(2, 8000, "a.fseq"));
    let state = node.wait_for("a second of it", |state| {
        shown(state).0 == 1 && shown(state).1 > 8040
    });
    assert_eq!(
        [&state["show"]["cause"], &state["show"]["clock"]],
        ["leader"; 2]
    );
    send(multisync(1, 0, "a.fseq"));
    node.shows(&[9; 3]);
}

#[test]
fn a_follower_plays_pauses_and_stops_with_its_leaders_cues() {
    let (scratch, leaders) = (Scratch::new(), Scratch::new());
    let (node, address) = follower(&scratch);
    leaders.file("shows/a.fseq", counter(2, 600));
    let rest = format!(
        "[shows]\nfolder = 'shows'\n[sync]\nrole = 'leader'\nlisten = '127.0.0.1:0'\nto = ['{address}']"
    );
    let leader = Node::start(&leaders, &board_file(&rest));
    let cue = |cue| assert_eq!(control(&leader.url, cue), 204);
    cue(json!({"action": "play", "file": "a.fseq"}));
    node.wait_for("its own copy", |state| shown(state).0 == 1);
    cue(json!({"action": "pause"}));
    let paused = leader.state()["show"]["position_ms"].as_f64().unwrap();
    let frame = (paused / FRAME_MS) as u16;
    node.wait_for("the leader's frame", |state| {
        state["show"]["status"] == "paused" && shown(state).1.abs_diff(frame) <= 1
    });
    cue(json!({"action": "resume"}));
    node.wait_for("it goes on", |state| shown(state).1 > frame + 10);
    cue(json!({"action": "stop"}));
    node.shows(&[9; 3]);
}

/// Starts a node in a network namespace of its own, at 10.0.`net`.2, with a cable to the test's.
fn node_on(net: u8, scratch: &Scratch, rest: &str) -> (Running, String) {
    let script = format!(
        "ip link add name eth0 type veth peer name net{net} netns {} &&
         ip address add 10.0.{net}.2/24 dev eth0 && ip link set eth0 up &&
         ip route add default dev eth0 && exec \"$@\"",
        std::process::id()
    );
    let text = board_file(rest).replace("controls = true", "listen = '0.0.0.0:8080'");
    let mut command = Command::new("unshare");
    command.args([
        "--net",
        "sh",
        "-c",
        &script,
        "sh",
        env!("CARGO_BIN_EXE_pdled"),
    ]);
    command.args(["run", "--simulate", "-c"]);
    let node = Running::node(command.arg(scratch.file(&format!("{net}.toml"), text)));
    let script = format!("ip address add 10.0.{net}.1/24 dev net{net} && ip link set net{net} up");
    stdout_of(Command::new("sh").args(["-c", &script]));
    (node, format!("http://10.0.{net}.2:8080"))
}

/// Passes the leader's multicast on to each of `nets`, but for a fifth of it.
fn lossy_switch(nets: Arc<Mutex<Vec<u8>>>) {
    let socket = UdpSocket::bind((GROUP, 32320)).unwrap();
    socket
        .join_multicast_v4(&GROUP, &[10, 0, 0, 1].into())
        .unwrap();
    std::thread::spawn(move || {
        let out = UdpSocket::bind("0.0.0.0:0").unwrap();
        let (mut random, mut packet) = (fastrand::Rng::with_seed(1), [0; 1500]);
        while let Ok(length) = socket.recv(&mut packet) {
            for &net in nets.lock().unwrap().iter().filter(|_| random.u8(..5) > 0) {
                // The cable of a node that has been killed goes with it.
                let _ = SockRef::from(&out)
                    .set_multicast_if_v4(&[10, 0, net, 1].into())
                    .and(out.set_multicast_loop_v4(false))
                    .and_then(|()| out.send_to(&packet[..length], (GROUP, 32320)));
            }
        }
    });
}

#[test]
fn eight_nodes_stay_within_a_frame_with_a_fifth_of_the_packets_lost() {
    let has_cables = || {
        let cable = "link add name n0 type veth peer name n1";
        require(
            succeeds(Command::new("ip").args(cable.split(' '))),
            "veth devices",
        )
    };
    if !in_private_network() || !has_cables() {
        return;
    }
    let scratch = Scratch::new();
    scratch.file("shows/a.fseq", counter(1, 1200));
    let lead = "[sync]\nrole = 'leader'\n[[playlist]]\nitem = { file = 'shows/a.fseq' }";
    let (_leader, leader) = node_on(0, &scratch, lead);
    let mut followers: Vec<_> = (1..8).map(|net| node_on(net, &scratch, FOLLOWER)).collect();
    let nets = Arc::new(Mutex::new((1..8).collect::<Vec<_>>()));
    lossy_switch(nets.clone());
    // A reading that a busy machine has blurred proves nothing, and is taken again.
    let all_in_step = |followers: &[(Running, String)]| {
        for (_, url) in followers {
            eventually("within a frame of the leader", || {
                let (led, own) = (began(|| api_state(&leader))?, began(|| api_state(url))?);
                ((own.1 - led.0).max(led.1 - own.0) < FRAME_MS).then_some(())
            });
        }
    };
    all_in_step(&followers);
    followers.remove(3);
    followers.push(node_on(8, &scratch, FOLLOWER));
    nets.lock().unwrap().push(8);
    for _ in 0..3 {
        all_in_step(&followers);
        std::thread::sleep(Duration::from_secs(1));
    }

    let finder = UdpSocket::bind("10.0.1.1:32320").unwrap();
    finder
        .set_read_timeout(Some(Duration::from_millis(200)))
        .unwrap();
    let mut ping = [0; 1500];
    let length = eventually("an answer to a discovery", || {
        finder
            .send_to(b"FPPD\x04\x02\0\x03\x01", "10.0.1.2:32320")
            .unwrap();
        finder.recv(&mut ping).ok()
    });
    assert_eq!(
        (length, ping[9], &ping[14..19]),
        (301, 0xc0, &[8, 10, 0, 1, 2][..])
    );
}
