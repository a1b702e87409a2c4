//! Inputs of a running node: priorities, limits and bad traffic.

use std::fs;
use std::fs::File;
use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::process::Stdio;
use std::time::Duration;

use testkit::{Pty, Scratch, assert_fails, colors, eventually, reload, uart};

use crate::node::{Node, PLAIN_OUTPUT};
use crate::wire;

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const BLUE: [u8; 3] = [0, 0, 255];
const PUSH: [u8; 4] = [0x41, 0, 0, 1];

fn one_pixel(inputs: &str) -> String {
    format!("[canvas]\nlength = 1\n{PLAIN_OUTPUT}\n{inputs}")
}

fn on_loopback(kinds: &[&str]) -> String {
    let input = |kind| format!("[[input]]\ntype = '{kind}'\nlisten = 0\ntimeout_ms = 0\n");
    kinds.iter().map(input).collect()
}

fn udp() -> UdpSocket {
    UdpSocket::bind("127.0.0.1:0").unwrap()
}

#[test]
fn an_idle_show_gives_way_to_a_sender_and_to_pdb_and_comes_back() {
    let (scratch, mut pty) = (Scratch::new(), Pty::open().unwrap());
    scratch.file("red.png", wire::pixel_png(RED));
    let sources = format!(
        "registers = [0, 2]
         [bus]
         port = {:?}
         timeout_ms = 400
         [[board]]
         address = 2
         [[input]]
         type = 'ddp'
         listen = 0
         timeout_ms = 400
         [[playlist]]
         item = {{ file = 'red.png' }}",
        pty.path
    );
    let mut node = Node::start(&scratch, &one_pixel(&sources));
    let (socket, to) = (udp(), node.address("ddp"));
    let send = || assert_eq!(socket.send_to(&wire::ddp(PUSH, 0, &GREEN), to).unwrap(), 13);
    let blue = uart(&colors(2, 0, &BLUE));

    node.shows(&RED);
    node.shows_while(&GREEN, send);
    node.shows_while(&BLUE, || {
        send();
        pty.master.write_all(&blue).unwrap();
    });
    node.shows_while(&GREEN, send);
    node.shows(&RED);
}

#[test]
fn malformed_packets_are_counted_and_dropped_and_logged_once() {
    let (scratch, kinds) = (Scratch::new(), ["sacn", "artnet", "ddp", "opc"]);
    let mut node = Node::start(&scratch, &one_pixel(&on_loopback(&kinds)));
    for kind in kinds {
        for junk in [&b"\x01\x00\x00"[..], &[1; 2000], &[0xff; 60_000]] {
            udp().send_to(junk, node.address(kind)).unwrap();
        }
        let state = node.wait_for(kind, |state| state["sources"][kind]["malformed"] == 3);
        assert_eq!(state["sources"][kind]["frames"], 0);
    }
    udp()
        .send_to(&wire::opc(0, 0, &BLUE), node.address("opc"))
        .unwrap();
    node.shows(&BLUE);
    node.process.wait_for_log("\"opc\" dropped a packet");
    assert_eq!(node.process.log().matches("dropped a packet").count(), 4);
}

#[test]
fn artpoll_is_answered_with_the_nodes_address() {
    let scratch = Scratch::new();
    let mut node = Node::start(&scratch, &one_pixel(&on_loopback(&["artnet"])));
    let (socket, to, mut reply) = (udp(), node.address("artnet"), [0; 1000]);
    socket
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    socket.send_to(&wire::artnet(0x2000, &[0, 0]), to).unwrap();
    assert_eq!(socket.recv(&mut reply).unwrap(), 239);
    assert_eq!(reply[8..14], [0x00, 0x21, 127, 0, 0, 1]);
    assert_eq!(reply[14..16], to.port().to_le_bytes());
}

#[test]
fn opc_takes_eight_senders_and_silent_connections_cannot_keep_one_out() {
    let scratch = Scratch::new();
    let mut node = Node::start(&scratch, &one_pixel(&on_loopback(&["opc"])));
    let to = node.address("opc");
    let connect = || TcpStream::connect(to).unwrap();
    let silent: Vec<_> = (0..20).map(|_| connect()).collect();
    let senders = [1, 2, 3, 4, 5, 6, 7, 8].map(|level| {
        let mut sender = connect();
        sender.write_all(&wire::opc(0, 0, &[level; 3])).unwrap();
        node.shows(&[level; 3]);
        sender
    });
    for mut closed in silent.into_iter().chain([connect()]) {
        closed
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        assert_eq!(closed.read(&mut [0]).unwrap(), 0);
    }
    (&senders[0]).write_all(&wire::opc(0, 0, &RED)).unwrap();
    node.shows(&RED);
}

#[test]
fn a_fifo_takes_one_writer_after_another_and_drops_a_cut_frame() {
    let scratch = Scratch::new();
    let input = "[[input]]\ntype = 'fifo'\npath = 'frames'\norder = 'grb'\ntimeout_ms = 0";
    let node = Node::start(&scratch, &one_pixel(input));
    fs::write(scratch.path("frames"), [1, 2, 3, 4, 5, 6, 7]).unwrap();
    node.shows(&[5, 4, 6]);
    node.wait_for("the cut frame is counted", |state| {
        state["sources"]["fifo"]["malformed"] == 1
    });
    fs::write(scratch.path("frames"), [10, 20, 30]).unwrap();
    node.shows(&[20, 10, 30]);
}

#[test]
fn a_node_takes_its_share_of_wider_frames_on_stdin() {
    let scratch = Scratch::new();
    let input = "[[input]]\ntype = 'stdin'\nstart_channel = 4\nchannels = 9\ntimeout_ms = 0";
    let mut node = Node::spawn(Node::command(&scratch, &one_pixel(input)).stdin(Stdio::piped()));
    let frames = [RED, GREEN, BLUE, GREEN, BLUE, RED].concat();
    node.process
        .child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&frames)
        .unwrap();
    node.shows(&BLUE);
    assert_eq!(node.process.final_state()["sources"]["stdin"]["frames"], 2);
}

#[test]
fn an_idle_input_never_wakes_even_after_its_senders_hang_up() {
    let scratch = Scratch::new();
    let inputs = on_loopback(&["sacn", "artnet", "ddp", "opc"])
        + "[[input]]\ntype = 'fifo'\npath = 'frames'";
    let mut node = Node::start(&scratch, &one_pixel(&inputs));
    drop(TcpStream::connect(node.address("opc")).unwrap());
    drop(File::create(scratch.path("frames")).unwrap());

    // The status holds a thread's state, and how often it has been switched out.
    let statuses = || {
        let tasks = fs::read_dir(format!("/proc/{}/task", node.process.child.id())).unwrap();
        let all =
            tasks.filter_map(|task| fs::read_to_string(task.unwrap().path().join("status")).ok());
        let activity = |status: String| {
            let lines = status
                .lines()
                .filter(|line| line.contains("ctxt") || line.starts_with("State"));
            lines.collect::<String>()
        };
        all.filter(|status| status.starts_with("Name:\tsource "))
            .map(activity)
            .collect::<Vec<_>>()
    };
    eventually("five input threads sleep on", || {
        let before = statuses();
        std::thread::sleep(Duration::from_millis(1100));
        let asleep = before
            .iter()
            .filter(|status| status.contains("sleeping"))
            .count();
        (asleep == 5 && statuses() == before).then_some(())
    });
}

#[test]
fn a_port_that_is_taken_is_an_error_that_names_the_input() {
    let (scratch, taken) = (Scratch::new(), udp());
    let input = format!(
        "[[input]]\ntype = 'ddp'\nlisten = '{}'",
        taken.local_addr().unwrap()
    );
    let mut run = Node::command(&scratch, &one_pixel(&input));
    assert_fails(&mut run, 1, "input \"ddp\" cannot listen on");
}

#[test]
fn a_reload_gives_a_changed_input_the_same_port() {
    let scratch = Scratch::new();
    let mut node = Node::start(&scratch, &one_pixel(&on_loopback(&["ddp"])));
    let to = node.address("ddp");
    let input = format!("[[input]]\ntype = 'ddp'\nlisten = '{to}'\norder = 'bgr'");
    scratch.file("board.toml", one_pixel(&input));
    assert!(reload(&node.process), "{}", node.process.log());
    node.shows_while(&BLUE, || {
        assert!(udp().send_to(&wire::ddp(PUSH, 0, &RED), to).is_ok())
    });
}

/// MPF connects once, and sends a strip only when it changes.
#[test]
fn an_opc_client_and_its_picture_outlast_a_reload_that_changes_the_canvas() {
    let scratch = Scratch::new();
    let file = one_pixel(&on_loopback(&["opc"]));
    let mut node = Node::start(&scratch, &file);
    let mut client = TcpStream::connect(node.address("opc")).unwrap();
    let [first, second] =
        [[RED, GREEN], [BLUE, RED]].map(|pixels| wire::opc(1, 0, &pixels.concat()));
    let (head, tail) = second.split_at(5);
    client.write_all(&[&first, head].concat()).unwrap();
    node.shows(&RED);
    scratch.file("board.toml", file.replace("length = 1", "length = 2"));
    assert!(reload(&node.process), "{}", node.process.log());
    node.shows(&[RED, GREEN].concat());
    client.write_all(tail).unwrap();
    node.shows(&[BLUE, RED].concat());

    scratch.file("board.toml", one_pixel(""));
    assert!(reload(&node.process), "{}", node.process.log());
    assert_eq!(client.read(&mut [0]).unwrap(), 0);
}
