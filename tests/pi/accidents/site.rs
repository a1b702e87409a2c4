//! The private network around the node: its cables, a pixel controller, and other senders.

use std::cell::Cell;
use std::net::{Ipv4Addr, UdpSocket};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use socket2::SockRef;
use testkit::{
    Scratch, in_private_network, private_resolver, require, slow_name_server, stdout_of, succeeds,
    wire,
};

use super::promises::EMITTERS;

pub const CABLES: usize = 2;
pub const DDP_INPUT_PORT: u16 = 4049;
/// The length of every show, in frames of 25 ms.
pub const FRAMES: usize = 20;

/// This namespace's address on a cable. The controller answers at the first.
pub fn address(cable: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, cable as u8, 1)
}

#[derive(Clone, Copy, Debug)]
pub enum Sender {
    /// A level, to universe 1's group.
    Sacn(u8),
    /// A level, to the cable's own address.
    Ddp(u8),
    /// MultiSync, to its group.
    Leader { has_file: bool },
}

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub cable: usize,
    pub sender: Sender,
}

pub struct Site {
    plugged: Arc<[AtomicBool; CABLES]>,
    controller: UdpSocket,
    latched: Cell<[u8; EMITTERS]>,
    /// One for each cable, since a follower tells its leaders apart by their ports.
    senders: [UdpSocket; CABLES],
    start: Instant,
    _files: Scratch,
}

impl Site {
    /// No cable is plugged in. `None` if the test must skip, or has run elsewhere.
    pub fn new() -> Option<Self> {
        in_private_network().then_some(())?;
        let cable = "link add name n0 type veth peer name n1";
        let has_cables = succeeds(Command::new("ip").args(cable.split(' ')));
        require(has_cables, "veth devices").then_some(())?;
        let (files, plugged) = (Scratch::new(), Arc::<[AtomicBool; CABLES]>::default());
        private_resolver(&files);
        let cables = plugged.clone();
        slow_name_server(move || cables[0].load(SeqCst).then_some(address(0)));
        let controller = UdpSocket::bind("0.0.0.0:4048").unwrap();
        controller.set_nonblocking(true).unwrap();
        Some(Self {
            plugged,
            controller,
            latched: Cell::default(),
            senders: [(); CABLES].map(|()| UdpSocket::bind("0.0.0.0:0").unwrap()),
            start: Instant::now(),
            _files: files,
        })
    }

    pub fn is_plugged(&self, cable: usize) -> bool {
        self.plugged[cable].load(SeqCst)
    }

    /// Makes or deletes an interface, as a USB adapter does. There is no gateway.
    pub fn set_plugged(&self, cable: usize, plugged: bool) {
        let script = match (self.is_plugged(cable), plugged) {
            (false, true) => format!(
                "ip link add name eth{cable} type veth peer name end{cable} &&
                 ip link set end{cable} up && ip address add {}/24 dev eth{cable} &&
                 ip link set eth{cable} up",
                address(cable)
            ),
            (true, false) => format!("ip link delete eth{cable}"),
            _ => return,
        };
        stdout_of(Command::new("sh").args(["-c", &script]));
        self.plugged[cable].store(plugged, SeqCst);
        self.controller_levels();
    }

    /// Switches the controller off and on.
    pub fn reset_controller(&self) {
        self.controller_levels();
        self.latched.take();
    }

    /// What the controller shows. It takes its power from its cable.
    pub fn controller_levels(&self) -> [u8; EMITTERS] {
        let mut packet = [0; 1500];
        while let Ok(length) = self.controller.recv(&mut packet) {
            // DDP's header has ten bytes, and a push may come with nothing after it.
            if length > 10 {
                self.latched.set(packet[10..length].try_into().unwrap());
            }
        }
        if !self.is_plugged(0) {
            self.latched.take();
        }
        self.latched.get()
    }

    /// Sends the stream's next packet, if its cable is there.
    pub fn send(&self, Stream { cable, sender }: Stream) {
        if !self.is_plugged(cable) {
            return;
        }
        let (packet, to) = match sender {
            Sender::Sacn(level) => (
                wire::E131_DATA.with(&[level; EMITTERS]),
                (Ipv4Addr::new(239, 255, 0, 1), 5568),
            ),
            Sender::Ddp(level) => (
                wire::ddp([0x41, 0, 0, 1], 0, &[level; EMITTERS]),
                (address(cable), DDP_INPUT_PORT),
            ),
            Sender::Leader { has_file } => {
                let frame = self.start.elapsed().as_millis() / 25 % FRAMES as u128;
                let file = if has_file { "led.fseq" } else { "other.fseq" };
                let group = (Ipv4Addr::new(239, 70, 80, 80), 32320);
                (wire::multisync(2, frame as u32, file), group)
            }
        };
        let socket = &self.senders[cable];
        (SockRef::from(socket).set_multicast_if_v4(&address(cable))).unwrap();
        socket.send_to(&packet, to).unwrap();
    }
}
