//! Each rule of the decoder's policy.

use pdled_pdb::{Address, Command, Decoder, Framing, Stats, Transaction};
use testkit::{TRACES, recorded, transactions, uart, write};

const NONE: [u8; 0] = [];

/// A decoder, and what has come out of it.
#[derive(Clone)]
struct Rig {
    decoder: Decoder,
    out: Vec<Transaction>,
}

impl Rig {
    fn new(framing: Framing) -> Self {
        Self {
            decoder: Decoder::new(framing, true),
            out: Vec::new(),
        }
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.decoder.push(bytes, &mut |one| self.out.push(one));
        self
    }

    fn writes(&mut self, writes: &[[u8; 3]]) -> &mut Self {
        self.bytes(&uart(writes))
    }

    fn idle(&mut self) -> &mut Self {
        self.decoder.idle(&mut |one| self.out.push(one));
        self
    }

    /// Damage, then enough silence that the alignment is not in question.
    fn upset(&mut self) -> &mut Self {
        self.decoder.damage();
        self.decoder.silence();
        self
    }

    fn take(&mut self) -> Vec<Transaction> {
        std::mem::take(&mut self.out)
    }

    /// The values of the Color, Fade and Data writes that `writes` get through.
    fn admitted(&mut self, writes: &[[u8; 3]]) -> Vec<u8> {
        let payload = |one: Transaction| match one.command {
            Command::Write {
                register: 1 | 2 | 7,
                value,
            } => Some(value),
            _ => None,
        };
        let out = self.writes(writes).idle().take();
        out.into_iter().filter_map(payload).collect()
    }
}

fn pdb() -> Rig {
    Rig::new(Framing::Pdb)
}

/// Mostly valid traffic with every kind of fault, so that all paths are taken.
fn faulty_wire(random: &mut fastrand::Rng, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length {
        let board = random.choice([0, 1, 2, 7, 20, 63]).unwrap();
        let (register, high, low) = (random.u8(..8), random.u8(..16), random.u8(..16));
        match random.u8(..40) {
            0 => bytes.push(random.u8(..)),
            1 => bytes.push(random.u8(..8)),
            2 => drop(bytes.pop()),
            3 => bytes.extend([board, 7, 0, 0, 0]),
            4 => bytes.extend([board, 0, register, 0, 0]),
            5..20 => bytes.extend([board, 1, register, high, low]),
            _ => bytes.extend([board, 1, 1, high, low]),
        }
    }
    bytes
}

#[test]
fn recorded_traffic_comes_out_whole_in_both_framings() {
    for name in TRACES {
        let writes = recorded(name);
        assert_eq!(pdb().writes(&writes).idle().take(), transactions(&writes));

        let wire =
            |&[board, register, value]: &[u8; 3]| [board, 1, register, value >> 4, value & 15];
        let plain: Vec<_> = writes.iter().flat_map(wire).collect();
        let mut rig = Rig::new(Framing::Plain8n1);
        assert_eq!(rig.bytes(&plain).idle().take(), transactions(&writes));
        let expected = Stats {
            bytes: plain.len() as u64,
            transactions: writes.len() as u64,
            ..Stats::default()
        };
        assert_eq!(rig.decoder.stats(), expected);
    }
}

#[test]
fn arbitrary_bytes_never_panic_and_every_byte_is_accounted_for() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..600 {
        let mut rig = Rig::new([Framing::Pdb, Framing::Plain8n1][round % 2]);
        for _ in 0..20 {
            let length = random.usize(..200);
            let top = random.choice([1, 7, 15, 63, 255]).unwrap();
            let noise: Vec<_> = (0..length).map(|_| random.u8(..=top)).collect();
            rig.bytes(&noise).bytes(&faulty_wire(&mut random, length));
            match random.u8(..6) {
                0 => rig.decoder.damage(),
                1 => rig.decoder.silence(),
                2 => rig.decoder.interrupt(),
                3 => drop(rig.idle()),
                _ => {}
            }
        }
        rig.idle().decoder.silence();
        let stats = rig.decoder.stats();
        assert_eq!(stats.transactions, rig.out.len() as u64);
        let decoded = 5 * (stats.transactions + stats.unaddressed_writes);
        assert_eq!(decoded + stats.dropped_bytes, stats.bytes);
    }
}

#[test]
fn any_split_of_the_stream_gives_the_same_result() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..1000 {
        let length = random.usize(..1500);
        let bytes = faulty_wire(&mut random, length);
        let mut whole = Rig::new(Framing::Plain8n1);
        whole.bytes(&bytes);
        for longest in [1, 7, 64] {
            let mut split = Rig::new(Framing::Plain8n1);
            let mut rest = &bytes[..];
            while !rest.is_empty() {
                let count = random.usize(1..=longest).min(rest.len());
                split.bytes(rest.split_off(..count).unwrap());
            }
            assert_eq!(split.out, whole.out);
            assert_eq!(split.decoder.stats(), whole.decoder.stats());
        }
    }
}

#[test]
fn short_pauses_anywhere_change_nothing_in_undamaged_traffic() {
    let mut random = fastrand::Rng::with_seed(3);
    for (name, one_in) in TRACES.into_iter().flat_map(|name| [(name, 1), (name, 9)]) {
        let writes = recorded(name);
        let mut rig = pdb();
        for byte in uart(&writes) {
            rig.bytes(&[byte]);
            if random.u8(..one_in) == 0 {
                rig.idle();
            }
        }
        assert_eq!(rig.idle().take(), transactions(&writes));
        assert_eq!(rig.decoder.stats().resyncs, 0);
    }
}

#[test]
fn one_colour_command_to_a_fresh_node_applies_at_the_first_idle() {
    for board in 0..64 {
        let with_high = [[board, 0, 44], [board, 6, 1], [board, 1, 255]];
        let without = [[board, 0, 1], [board, 1, 17]];
        for command in [&with_high[..], &without] {
            assert_eq!(pdb().writes(command).idle().take(), transactions(command));
        }
    }
}

#[test]
fn a_colour_run_is_held_until_later_bytes_rule_out_every_rival() {
    let run = [[2, 0, 0], [2, 1, 0x23], [2, 1, 0x45], [2, 1, 0x89]];
    let mut rig = pdb();
    assert_eq!(rig.writes(&run).take(), []);
    // Register 0 is no command, so the alignment that is one byte late is finally ruled out.
    let next = uart(&[[2, 0, 0x33]]);
    assert_eq!(rig.bytes(&next[..2]).take(), []);
    assert_eq!(rig.bytes(&next[2..3]).take(), transactions(&run[..3]));
    assert_eq!(rig.bytes(&next[3..]).take(), transactions(&run[3..]));
}

#[test]
fn traffic_for_board_one_is_held_until_4096_are_waiting() {
    let writes: Vec<_> = (0..5000).map(|n| [1, 0, n as u8]).collect();
    let mut rig = pdb();
    assert_eq!(rig.writes(&writes[..4096]).take(), []);
    assert_eq!(
        rig.writes(&writes[4096..]).take(),
        transactions(&writes[..904])
    );
    assert_eq!(rig.idle().take(), transactions(&writes[904..]));
}

#[test]
fn silence_discards_a_partial_transaction_and_what_was_held() {
    let mut rig = pdb();
    rig.writes(&[[2, 0, 5], [2, 1, 9]])
        .bytes(&uart(&[[2, 1, 9]])[..4]);
    assert_eq!(rig.idle().take(), []);
    rig.decoder.silence();
    let stats = rig.decoder.stats();
    assert_eq!((stats.resyncs, stats.dropped_bytes), (1, 14));
    // Board 1 could never be found by searching.
    assert_eq!(rig.admitted(&[[1, 0, 1], [1, 1, 17]]), [17]);
}

#[test]
fn the_address_write_that_ends_a_search_is_kept() {
    let mut rig = pdb();
    rig.writes(&[[2, 0, 0], [2, 6, 0]]).idle().decoder.damage();
    let stream = [[2, 1, 0x23], [2, 1, 0x45], [2, 0, 9], [2, 6, 1], [2, 1, 77]];
    assert_eq!(rig.admitted(&stream), [77]);
}

#[test]
fn a_read_is_delivered_and_keeps_the_alignment() {
    let mut rig = Rig::new(Framing::Plain8n1);
    rig.bytes(&[2, 0, 5, 0, 0, 2, 1, 0, 0, 9]).idle();
    let read = Transaction {
        board: Address::new(2).unwrap(),
        command: Command::Read { register: 5 },
    };
    assert_eq!(rig.take(), [read, write([2, 0, 9])]);
}

#[test]
fn a_clear_with_a_payload_is_damage_unless_the_setting_allows_it() {
    let clear = Transaction::clear(Address::new(2).unwrap());
    assert_eq!(
        Rig::new(Framing::Plain8n1)
            .bytes(&[2, 7, 0, 0, 0])
            .idle()
            .take(),
        [clear]
    );
    for bytes in [[2, 7, 1, 0, 0], [2, 7, 0, 1, 0], [2, 7, 0, 0, 1]] {
        let mut rig = Rig::new(Framing::Plain8n1);
        assert_eq!(rig.bytes(&bytes).idle().take(), []);
        assert_eq!(rig.decoder.stats().resyncs, 1);
        rig.decoder = Decoder::new(Framing::Plain8n1, false);
        assert_eq!(rig.bytes(&bytes).idle().take(), [clear]);
    }
}

#[test]
fn a_fresh_port_waits_for_the_low_address_byte_of_each_board() {
    let mut rig = pdb();
    assert_eq!(
        rig.admitted(&[[2, 1, 1], [2, 2, 2], [2, 6, 0], [2, 7, 3]]),
        NONE
    );
    assert_eq!(
        rig.admitted(&[[2, 0, 0], [2, 7, 4], [2, 1, 5], [3, 1, 6]]),
        [4, 5]
    );
    assert_eq!(rig.decoder.stats().unaddressed_writes, 4);
}

#[test]
fn after_damage_colours_wait_for_the_high_byte_only_where_it_is_used() {
    let mut rig = pdb();
    rig.admitted(&[[2, 0, 0], [2, 6, 1], [3, 0, 0]]);
    assert_eq!(
        rig.upset()
            .admitted(&[[2, 0, 0], [2, 1, 1], [3, 0, 0], [3, 2, 2]]),
        [2]
    );
    assert_eq!(rig.admitted(&[[2, 0, 0], [2, 6, 1], [2, 1, 3]]), [3]);
}

#[test]
fn after_damage_data_waits_for_both_bytes() {
    let mut rig = pdb();
    assert_eq!(
        rig.upset()
            .admitted(&[[3, 0, 0], [3, 7, 23], [4, 6, 0], [4, 7, 23]]),
        NONE
    );
    assert_eq!(rig.admitted(&[[3, 6, 0], [3, 7, 24]]), [24]);
}

#[test]
fn a_withheld_colour_makes_the_half_that_had_arrived_stale() {
    let mut rig = pdb();
    rig.admitted(&[[2, 6, 0]]);
    // The master is at 6 by now, and the node would be at 5.
    assert_eq!(
        rig.upset()
            .admitted(&[[2, 0, 5], [2, 1, 1], [2, 6, 0], [2, 1, 2]]),
        NONE
    );
    // The master may have carried into the next page.
    assert_eq!(
        rig.upset()
            .admitted(&[[2, 6, 0], [2, 1, 1], [2, 0, 5], [2, 1, 2]]),
        NONE
    );
}

#[test]
fn a_broadcast_address_serves_every_board_and_a_broadcast_colour_needs_them_all() {
    let mut rig = pdb();
    assert_eq!(
        rig.upset()
            .admitted(&[[2, 0, 5], [2, 6, 0], [63, 1, 1], [2, 1, 2]]),
        NONE
    );
    assert_eq!(
        rig.admitted(&[[63, 0, 5], [63, 6, 0], [9, 1, 3], [63, 1, 4]]),
        [3, 4]
    );
}

#[test]
fn clear_makes_the_address_known() {
    let mut rig = Rig::new(Framing::Plain8n1);
    let out = rig
        .upset()
        .bytes(&[2, 7, 0, 0, 0, 2, 1, 1, 0, 9])
        .idle()
        .take();
    assert_eq!(out.last(), Some(&write([2, 1, 9])));
}
