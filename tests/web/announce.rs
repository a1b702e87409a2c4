//! The mDNS announcement, in a network of its own.

use std::net::{Ipv4Addr, UdpSocket};
use std::process::Command;
use std::time::Duration;

use socket2::{Domain, Socket, Type};
use testkit::{Running, Scratch, eventually, in_private_network, pdled, reload, stdout_of};

use crate::client;

const OWN: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 7);
const GROUP: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 251);

fn holds(packet: &[u8], bytes: &[u8]) -> bool {
    packet.windows(bytes.len()).any(|window| window == bytes)
}

#[test]
fn the_page_is_announced_only_while_the_board_file_asks() {
    if !in_private_network() {
        return;
    }
    let script = format!(
        "ip link add near type veth peer name far && ip address add {OWN}/24 dev near &&
         ip link set near up && ip link set far up"
    );
    stdout_of(Command::new("sh").args(["-c", &script]));
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None).unwrap();
    socket.set_reuse_address(true).unwrap();
    socket
        .bind(&std::net::SocketAddr::from((GROUP, 5353)).into())
        .unwrap();
    socket.join_multicast_v4(&GROUP, &OWN).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_millis(100)))
        .unwrap();
    let socket = UdpSocket::from(socket);
    let next_answer = || {
        let mut packet = [0; 9000];
        let length = socket.recv(&mut packet).ok()?;
        (packet[2] & 0x80 != 0).then(|| packet[..length].to_vec())
    };

    let folder = Scratch::new();
    let write = |keys| folder.file("a.toml", format!("[http]\nlisten = '0.0.0.0:8080'\n{keys}"));
    let mut node = Running::node(pdled().args(["run", "--simulate", "-c"]).arg(write("")));
    assert!(!node.log().contains("announc"));
    write("announce = true");
    assert!(reload(&node));

    // RFC 2782's SRV record is a priority, a weight and the port; an A record is four bytes.
    let (service, address) = ([0, 0, 0, 0, 0x1f, 0x90], [0, 4, 192, 0, 2, 7]);
    let answer = eventually("an announcement", || {
        next_answer().filter(|answer| holds(answer, &address))
    });
    assert!(holds(&answer, b"\x05_http\x04_tcp\x05local\0") && holds(&answer, &service));
    let line = node.wait_for_log("announcing the page as ");
    let host = line.rsplit(' ').next().unwrap();
    assert!(holds(&answer, host.split('.').next().unwrap().as_bytes()));
    assert_eq!(
        client::get("http://127.0.0.1:8080", "/", &[("host", host)]).status,
        200
    );

    write("");
    assert!(reload(&node));
    // RFC 6762, 10.1: a PTR record of class IN whose time to live is 0.
    let goodbye = [0, 12, 0, 1, 0, 0, 0, 0];
    eventually("a goodbye", || {
        next_answer().filter(|answer| holds(answer, &goodbye))
    });
}
