//! The master on the link, and what the node has told it.

use testkit::link::{Client, LOCATED, MOVED, Travel, WELCOME};
use testkit::{colors, eventually};

use super::variant::TOKEN;

/// No move of the test's has this id.
const PROBE: u16 = 0;

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub protocol: u8,
    /// Its heartbeats ask to feed watchdogs.
    pub feeds: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub epoch: u32,
    pub position: i64,
    pub may_step: bool,
}

pub struct Master {
    client: Client,
    pub habits: Habits,
    last_id: u16,
    /// The moves whose end has not been reported.
    pub open_moves: Vec<u16>,
    /// Each move's id and outcome, as they came.
    pub reports: Vec<(u16, u8)>,
}

impl Master {
    /// Waits until the link is free. Like MPF's platform, it falls back on protocol 1.
    pub fn connect(address: &str, mut habits: Habits) -> Self {
        let mut client = eventually("the link lets a master in", || {
            let greeting = format!("PDLED/{} {}\n", habits.protocol, *TOKEN);
            let mut client = Client::connect(address, greeting.as_bytes());
            let (kind, body) = client.reply();
            if body == b"no greeting" {
                habits.protocol = 1;
            }
            (kind == WELCOME).then_some(client)
        });
        client.0.set_nodelay(true).unwrap();
        // It answers for the boards that it has written to.
        client.write([7, 9].map(|board| colors(board, 0, &[])).concat());
        Self {
            client,
            habits,
            last_id: PROBE,
            open_moves: Vec::new(),
            reports: Vec::new(),
        }
    }

    /// Without a goodbye, the connection just closes.
    pub fn leave(mut self, goodbye: bool) {
        if goodbye {
            self.client.send(4, &[]);
        }
    }

    pub fn set_levels(&mut self, board: u8, first: u8, levels: &[u8]) {
        let body = [&[board, 0, first, 0, 0], levels].concat();
        self.client.send(2, &body);
    }

    /// Returns the move's id.
    pub fn travel(&mut self, board: u8, travel: Travel) -> u16 {
        self.last_id += 1;
        self.open_moves.push(self.last_id);
        self.client.send(3, &travel.body(board, self.last_id));
        self.last_id
    }

    /// Sends a heartbeat, and returns when the motors have been told of all that came before.
    pub fn catch_up(&mut self) {
        self.client.send(0, &[self.habits.feeds.into()]);
        // No board 62 is there to take a move. The first report may leave before the motors hear.
        for _ in 0..2 {
            self.client.send(3, &Travel::default().body(62, PROBE));
            self.answer(MOVED);
        }
    }

    /// `None` if the motor has no output that works. It needs protocol 2.
    pub fn locate(&mut self, board: u8, is_servo: bool) -> Option<Location> {
        self.client.send(5, &[board, is_servo.into(), 0, 0, 0]);
        let body = self.answer(LOCATED);
        let (epoch, rest) = body.split_first_chunk()?;
        let (position, rest) = rest.split_first_chunk().unwrap();
        Some(Location {
            epoch: u32::from_be_bytes(*epoch),
            position: i64::from_be_bytes(*position),
            may_step: rest == [1],
        })
    }

    /// Takes reports until a probe is answered, and returns what follows its id.
    fn answer(&mut self, wanted: u8) -> Vec<u8> {
        loop {
            let (kind, body) = self.client.reply();
            let Some((id, rest)) = body.split_first_chunk() else {
                assert_eq!(kind, 0, "only a heartbeat is empty");
                continue;
            };
            let id = u16::from_be_bytes(*id);
            if (kind, id) == (wanted, PROBE) {
                return rest.into();
            }
            assert!(
                kind == MOVED && self.open_moves.contains(&id),
                "nobody asked for the reply {kind} {body:?}"
            );
            self.open_moves.retain(|&open| open != id);
            self.reports.push((id, rest[0]));
        }
    }
}
