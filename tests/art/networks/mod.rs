//! A node whose networks are late, plural or gone.

mod listeners;
mod multicast;

use std::net::{Ipv4Addr, UdpSocket};
use std::process::{Command, Stdio};
use std::time::Duration;

use socket2::{Domain, SockRef, Socket, Type};
use testkit::{
    Running, Scratch, eventually, has_tool, in_private_network, require, stdout_of, succeeds,
};

use crate::node::{Node, PLAIN_OUTPUT};

/// The network on which the test reads the node's state.
const HOME: u8 = 1;
/// A second network, with fixed addresses.
const SHOW: u8 = 2;

/// The test's address on a network. The machine's ends in 2.
fn near(net: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, net, 1)
}

fn far(net: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, net, 2)
}

fn one_pixel(rest: &str) -> String {
    format!("[canvas]\nlength = 1\n{PLAIN_OUTPUT}\n{rest}")
}

/// A network namespace beside the test's own private one, with cables between the two.
struct Machine {
    holder: Running,
    scratch: Scratch,
}

impl Machine {
    /// It is on `HOME`, with no gateway. `None` if the test must skip, or has run elsewhere.
    fn new() -> Option<Self> {
        if !in_private_network() || !has_tool("nsenter") {
            return None;
        }
        let cable = "link add name n0 type veth peer name n1";
        let has_cables = succeeds(Command::new("ip").args(cable.split(' ')));
        require(has_cables, "veth devices").then_some(())?;
        let mut command = Command::new("unshare");
        let script = "ip link set lo up && echo ready >&2 && exec cat";
        command.args(["--net", "sh", "-c", script]);
        let mut holder = Running::spawn(command.stdin(Stdio::piped()));
        holder.wait_for_log("ready");
        let machine = Self {
            holder,
            scratch: Scratch::new(),
        };
        machine.plug(HOME, "");
        Some(machine)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.arg(format!("--net=/proc/{}/ns/net", self.holder.child.id()));
        command.arg(program);
        command
    }

    fn shell(&self, script: &str) {
        stdout_of(self.command("sh").args(["-c", script]));
    }

    /// Plugs an adapter in. `options` are for `ip link add`.
    fn plug(&self, net: u8, options: &str) {
        self.shell(&format!(
            "ip link add name eth{net} {options} type veth peer name net{net} netns {} &&
             ip address add {}/24 dev eth{net} && ip link set eth{net} up",
            std::process::id(),
            far(net)
        ));
        let own = near(net);
        let script = format!("ip address add {own}/24 dev net{net} && ip link set net{net} up");
        stdout_of(Command::new("sh").args(["-c", &script]));
    }

    fn unplug(&self, net: u8) {
        self.shell(&format!("ip link delete eth{net}"));
    }

    fn route_by_home(&self) {
        self.shell(&format!("ip route add default via {}", near(HOME)));
    }

    /// Runs a node that serves HTTP on port 8080 of `listen`.
    fn start_on(&self, listen: Ipv4Addr, board_file: &str) -> Running {
        let mut command = self.command(env!("CARGO_BIN_EXE_pdled"));
        command.args([
            "run",
            "--simulate",
            "--http",
            &format!("{listen}:8080"),
            "-c",
        ]);
        Running::node(command.arg(self.scratch.file("board.toml", board_file)))
    }

    fn start(&self, board_file: &str) -> Node {
        Node {
            process: self.start_on(Ipv4Addr::UNSPECIFIED, board_file),
            url: format!("http://{}:8080", far(HOME)),
        }
    }
}

fn send_on(net: u8, to: (Ipv4Addr, u16), packet: &[u8]) {
    let socket = UdpSocket::bind((near(net), 0)).unwrap();
    (SockRef::from(&socket).set_multicast_if_v4(&near(net))).unwrap();
    socket.send_to(packet, to).unwrap();
}

/// Waits for a packet that comes to this group or broadcast address over one cable, and is wanted.
fn receive_on(net: u8, to: (Ipv4Addr, u16), is_wanted: impl Fn(&[u8]) -> bool) {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None).unwrap();
    let cable = format!("net{net}");
    socket.bind_device(Some(cable.as_bytes())).unwrap();
    socket.bind(&std::net::SocketAddr::from(to).into()).unwrap();
    if to.0.is_multicast() {
        socket.join_multicast_v4(&to.0, &near(net)).unwrap();
    }
    (socket.set_read_timeout(Some(Duration::from_millis(100)))).unwrap();
    let (socket, mut packet) = (UdpSocket::from(socket), [0; 9000]);
    eventually(&format!("a packet for {to:?} on {cable}"), || {
        let (length, from) = socket.recv_from(&mut packet).ok()?;
        (from.ip() == far(net) && is_wanted(&packet[..length])).then_some(())
    });
}
