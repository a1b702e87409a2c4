//! One lost or inserted byte at every position of the recorded traffic, judged by its effects.

use pdled_pdb::{Command, Decoder, Framing, Transaction};
use testkit::{TRACES, uart, write};

/// Traffic followed past the damage. The longest run of colours in the recordings ends in it.
const FOLLOWED: usize = 2100;
/// Once so many effects in a row have landed, the decoder is back on track.
const RECOVERED: usize = 8;

/// What a transaction does to a board, with the address that it finds there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Effect(Transaction, Option<u16>);

/// The Address registers, from the datasheet alone.
#[derive(Clone)]
struct Addresses([u16; 64]);

impl Addresses {
    fn apply(&mut self, transaction: Transaction) -> Effect {
        let address = &mut self.0[usize::from(transaction.board.get())];
        let found = *address;
        let Command::Write { register, value } = transaction.command else {
            return Effect(transaction, None);
        };
        match register {
            0 => *address = found & 0xff00 | u16::from(value),
            6 => *address = found & 0x00ff | u16::from(value) << 8,
            1 | 2 => *address = found.wrapping_add(1),
            _ => {}
        }
        Effect(transaction, matches!(register, 1 | 2 | 7).then_some(found))
    }
}

/// Checks that what lands is a part of what was sent, in order.
#[derive(Clone)]
struct Judge<'a> {
    addresses: Addresses,
    not_yet_landed: &'a [Effect],
    /// Colours, fades and data writes that have landed since one was skipped.
    streak: usize,
    skipped: usize,
    unsent: Option<Effect>,
}

impl Judge<'_> {
    fn land(&mut self, transaction: Transaction) {
        let effect = self.addresses.apply(transaction);
        let Some(place) = self.not_yet_landed.iter().position(|&sent| sent == effect) else {
            self.unsent.get_or_insert(effect);
            return;
        };
        self.not_yet_landed = &self.not_yet_landed[place + 1..];
        self.skipped += place;
        self.streak = if place == 0 { self.streak } else { 0 };
        self.streak += usize::from(effect.1.is_some());
    }
}

/// The writes of a trace, with the time in ms until the next, and three more commands at the end.
fn traffic(name: &str, paused: bool) -> Vec<([u8; 3], f64)> {
    let writes = testkit::writes(name);
    let mut traffic: Vec<_> = writes
        .iter()
        .zip(writes.iter().skip(1).chain(writes.last()))
        .map(|(this, next)| (this.1, if paused { next.0 - this.0 } else { 0.0 }))
        .collect();
    let board = writes[0].1[0];
    for level in [200, 201, 202] {
        traffic.extend([[board, 0, 44], [board, 6, 7], [board, 1, level]].map(|one| (one, 0.0)));
    }
    traffic.last_mut().unwrap().1 = f64::MAX;
    traffic
}

fn send(decoder: &mut Decoder, judge: &mut Judge, bytes: &[u8], pause_ms: f64) {
    decoder.push(bytes, &mut |one| judge.land(one));
    if pause_ms >= 3.0 {
        decoder.idle(&mut |one| judge.land(one));
    }
    if pause_ms >= 50.0 {
        decoder.silence();
    }
}

/// Damages each byte in turn, and returns how many real writes each damage cost.
fn sweep(paused: bool, mut damage: impl FnMut(&mut Vec<u8>, usize)) -> Vec<usize> {
    let mut costs = Vec::new();
    for name in TRACES {
        let traffic = traffic(name, paused);
        let writes: Vec<_> = traffic.iter().map(|&(one, _)| one).collect();
        let bytes = uart(&writes);
        let mut addresses = Addresses([0; 64]);
        let sent: Vec<_> = writes
            .iter()
            .map(|&one| addresses.apply(write(one)))
            .collect();
        let mut clean = Decoder::new(Framing::Pdb, true);
        let mut clean_judge = Judge {
            addresses: Addresses([0; 64]),
            not_yet_landed: &sent,
            streak: 0,
            skipped: 0,
            unsent: None,
        };
        let steps: Vec<_> = bytes
            .chunks(5)
            .zip(traffic.iter().map(|step| step.1))
            .collect();
        for (index, &(whole, pause)) in steps[..steps.len() - 9].iter().enumerate() {
            for position in 0..5 {
                let (mut decoder, mut judge) = (clean.clone(), clean_judge.clone());
                let mut damaged = whole.to_vec();
                damage(&mut damaged, position);
                send(&mut decoder, &mut judge, &damaged, pause);
                let recovered = steps[index + 1..]
                    .iter()
                    .take(FOLLOWED)
                    .any(|&(bytes, pause)| {
                        send(&mut decoder, &mut judge, bytes, pause);
                        let on_track = judge.skipped > 0 && judge.streak >= RECOVERED;
                        on_track || judge.not_yet_landed.is_empty()
                    });
                let place = format_args!("{name}, write {index}, as {damaged:02x?}");
                assert_eq!(judge.unsent, None, "applied but never sent: {place}");
                assert!(
                    recovered || judge.skipped == 0,
                    "writes never landed again: {place}"
                );
                assert!(
                    decoder.stats().resyncs > 0,
                    "the damage went unseen: {place}"
                );
                costs.push(judge.skipped);
            }
            send(&mut clean, &mut clean_judge, whole, pause);
        }
    }
    costs.sort_unstable();
    eprintln!(
        "{} cases, median {}, most {:?}",
        costs.len(),
        costs[costs.len() / 2],
        costs.last()
    );
    costs
}

fn lose(bytes: &mut Vec<u8>, position: usize) {
    bytes.remove(position);
}

/// Mostly the small values that fit some field, and so do not give themselves away.
fn insertion(seed: u64) -> impl FnMut(&mut Vec<u8>, usize) {
    let mut random = fastrand::Rng::with_seed(seed);
    move |bytes, position| {
        let choices = [0, 1, 7, random.u8(..16), random.u8(..64), random.u8(..128)];
        bytes.insert(
            position,
            random.choice(choices).unwrap().reverse_bits() >> 1,
        );
    }
}

#[test]
fn a_lost_byte_applies_nothing_unsent_with_the_recorded_pauses() {
    assert!(sweep(true, lose).len() > 47_000);
}

#[test]
fn a_lost_byte_applies_nothing_unsent_with_no_pauses() {
    assert!(sweep(false, lose).len() > 47_000);
}

#[test]
fn an_inserted_byte_applies_nothing_unsent_with_the_recorded_pauses() {
    assert!(sweep(true, insertion(1)).len() > 47_000);
}

#[test]
fn an_inserted_byte_applies_nothing_unsent_with_no_pauses() {
    assert!(sweep(false, insertion(2)).len() > 47_000);
}
