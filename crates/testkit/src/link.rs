//! A master on the link. Its bytes are written out from docs/link.md.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::Writes;

pub const LONG_TIMEOUT: &str = "[link]\ntimeout_ms = 60000\n";
pub const WELCOME: u8 = 128;
pub const REFUSED: u8 = 129;
pub const MOVED: u8 = 130;
pub const LOCATED: u8 = 131;

pub struct Client(pub TcpStream);

impl Client {
    pub fn connect(address: &str, first: &[u8]) -> Self {
        let mut stream = TcpStream::connect(address).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        stream.write_all(first).unwrap();
        Self(stream)
    }

    pub fn send(&mut self, kind: u8, body: &[u8]) {
        self.0.write_all(&message(kind, body)).unwrap();
    }

    pub fn reply(&mut self) -> (u8, Vec<u8>) {
        let mut header = [0; 3];
        self.0.read_exact(&mut header).unwrap();
        let mut body = vec![0; header[2].into()];
        self.0.read_exact(&mut body).unwrap();
        (header[0], body)
    }

    pub fn write(&mut self, writes: Writes) {
        let wire = |[board, register, value]: [u8; 3]| [board, 1, register, value >> 4, value & 15];
        self.send(1, &Vec::from_iter(writes.into_iter().flat_map(wire)));
    }
}

pub fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind][..], &(body.len() as u16).to_be_bytes(), body].concat()
}

/// A move of a board's stepper 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Travel {
    pub home: bool,
    pub steps: i32,
    pub speed: u32,
    pub acceleration: u32,
}

impl Travel {
    pub fn body(self, board: u8, id: u16) -> Vec<u8> {
        [
            &[board, 0, self.home.into()][..],
            &id.to_be_bytes(),
            &self.steps.to_be_bytes(),
            &self.speed.to_be_bytes(),
            &self.acceleration.to_be_bytes(),
        ]
        .concat()
    }
}

/// As a master of board 2.
impl Client {
    pub fn master(address: &str) -> Self {
        let mut client = Self::connect(address, b"PDLED/1 \n");
        assert_eq!(client.reply().0, WELCOME);
        client
    }

    #[track_caller]
    pub fn expect_refusal(mut self, why: &str) {
        assert_eq!(self.reply(), (REFUSED, why.into()));
        assert!(!matches!(self.0.read(&mut [0]), Ok(1)));
    }

    /// Returns when the node has carried out all that came before. It feeds no watchdog.
    pub fn catch_up(&mut self) {
        // A move's report comes from the boards, and no board 62 is there to take it.
        self.send(3, &Travel::default().body(62, 7));
        while self.reply().0 != MOVED {}
    }

    /// Moves stepper 0 of board 2, and gives the outcome.
    pub fn travel(&mut self, home: bool, steps: i32) -> u8 {
        self.send(3, &travel(home, steps, 2000));
        let (kind, body) = self.reply();
        assert_eq!((kind, &body[..2]), (MOVED, &[0, 7][..]));
        body[2]
    }
}

pub fn travel(home: bool, steps: i32, speed: u32) -> Vec<u8> {
    let travel = Travel {
        home,
        steps,
        speed,
        acceleration: 0,
    };
    travel.body(2, 7)
}
