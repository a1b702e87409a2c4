//! The serial input, on ptys.

use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::Path;

use pdled_config::BusPlan;
use pdled_linux::Stop;
use pdled_pdb::Transaction;
use testkit::{Pty, Scratch, eventually, recorded, transactions, uart};

use crate::input::bus::Listener;
use crate::state::BusState;

const COMMAND: [[u8; 3]; 3] = [[2, 0, 44], [2, 6, 1], [2, 1, 255]];

struct Rig {
    listener: Listener,
    stop: Stop,
    out: Vec<Transaction>,
}

impl Rig {
    fn new(port: &Path) -> Self {
        let plan = BusPlan {
            port: Some(port.to_owned()),
            ..BusPlan::default()
        };
        Self {
            listener: Listener::new(
                &plan,
                pdled_pdb::Decoder::new(plan.framing, plan.strict_clear),
            ),
            stop: Stop::new().unwrap(),
            out: Vec::new(),
        }
    }

    fn open(port: &Path) -> Self {
        let mut rig = Self::new(port);
        rig.listener.open().unwrap();
        rig
    }

    fn poll(&mut self) -> BusState {
        self.listener
            .poll(&self.stop, &mut |one| self.out.push(one), &mut |_| {});
        let mut state = BusState::default();
        self.listener.counters().fill(&mut state);
        state
    }

    fn until(&mut self, what: &str, done: impl Fn(&BusState) -> bool) -> BusState {
        eventually(what, || Some(self.poll()).filter(&done))
    }
}

#[test]
fn bytes_that_were_waiting_when_the_port_opened_are_not_lost() {
    let mut pty = Pty::open().unwrap();
    let writes = recorded("mpf_servos");
    pty.write_all(&uart(&writes)).unwrap();
    let mut rig = Rig::open(&pty.path);
    let state = rig.until("all arrive", |bus| bus.transactions == writes.len() as u64);
    assert_eq!(rig.out, transactions(&writes));
    assert_eq!(
        (state.resyncs, state.dropped_bytes, state.fault),
        (0, 0, None)
    );
}

#[test]
fn one_command_is_delivered_by_the_first_wait_that_finds_nothing() {
    let mut pty = Pty::open().unwrap();
    let mut rig = Rig::open(&pty.path);
    pty.master.write_all(&uart(&COMMAND)).unwrap();
    rig.until("the bytes arrive", |bus| bus.bytes == 15);
    rig.poll();
    assert_eq!(rig.out, transactions(&COMMAND));
}

#[test]
fn writes_that_wait_for_an_address_are_counted_but_not_delivered() {
    let mut pty = Pty::open().unwrap();
    let mut rig = Rig::open(&pty.path);
    pty.master.write_all(&uart(&[[5, 1, 0]; 3])).unwrap();
    rig.until("they are decoded", |bus| bus.unaddressed_writes == 3);
    assert_eq!((rig.listener.receiver.withheld(), rig.out.len()), (3, 0));
}

#[test]
fn a_partial_transaction_survives_an_idle_but_not_a_silence() {
    let mut pty = Pty::open().unwrap();
    let mut rig = Rig::open(&pty.path);
    let bytes = uart(&COMMAND);
    pty.master.write_all(&bytes[..13]).unwrap();
    rig.until("the start arrives", |bus| bus.bytes == 13);
    rig.poll();
    pty.master.write_all(&bytes[13..]).unwrap();
    assert_eq!(
        rig.until("it lands", |bus| bus.transactions == 3).resyncs,
        0
    );

    pty.master.write_all(&bytes[..2]).unwrap();
    assert_eq!(
        rig.until("silence", |bus| bus.resyncs == 1).dropped_bytes,
        2
    );
    pty.master.write_all(&bytes).unwrap();
    rig.until("it lands again", |bus| bus.transactions == 6);
}

#[test]
fn a_real_ff_counts_once_although_the_kernel_doubles_it() {
    let mut pty = Pty::open().unwrap();
    let mut rig = Rig::open(&pty.path);
    pty.master.write_all(&[0xff, 0, 0xff]).unwrap();
    pty.master
        .write_all(&uart(&[COMMAND, COMMAND].concat()))
        .unwrap();
    let state = rig.until("the commands land", |bus| bus.transactions == 6);
    assert_eq!(
        (state.bytes, state.dropped_bytes, state.framing_errors),
        (33, 3, 0)
    );
}

#[test]
fn an_error_mark_is_damage() {
    // A pty marks nothing itself, but passes on what was queued before marking was turned on.
    let mut pty = Pty::open().unwrap();
    let mut bytes = uart(&COMMAND);
    bytes.splice(14.., [0xff, 0, bytes[14]]);
    pty.master.write_all(&bytes).unwrap();
    let slave = std::fs::File::open(&pty.path).unwrap();
    let queued = || rustix::io::ioctl_fionread(&slave).unwrap();
    eventually("the bytes are queued", || (queued() == 17).then_some(()));

    let mut rig = Rig::open(&pty.path);
    let state = rig.until("the mark is seen", |bus| bus.framing_errors == 1);
    rig.poll();
    assert_eq!(state.resyncs, 1);
    assert!(!rig.out.contains(&testkit::write(COMMAND[2])));
}

fn point(link: &Path, pty: &Pty) {
    let fresh = link.with_extension("new");
    symlink(&pty.path, &fresh).unwrap();
    std::fs::rename(fresh, link).unwrap();
}

#[test]
fn an_unplugged_port_is_reported_and_reopened_through_its_link() {
    let scratch = Scratch::new();
    let link = scratch.path("bus");
    let mut rig = Rig::new(&link);
    assert!(
        rig.listener
            .open()
            .unwrap_err()
            .to_string()
            .contains("no such port")
    );
    for round in 0..3 {
        let mut pty = Pty::open().unwrap();
        point(&link, &pty);
        // The address from before the unplugging must not be trusted.
        pty.master.write_all(&uart(&[[2, 1, 9]])).unwrap();
        pty.master.write_all(&uart(&COMMAND)).unwrap();
        let state = rig.until("it lands", |bus| bus.transactions == 3 * (round + 1));
        assert_eq!((state.reopens, state.fault), (round, None));
        drop(pty);
        rig.until("the fault shows", |bus| bus.fault.is_some());
    }
    assert_eq!(rig.out, transactions(&[COMMAND; 3].concat()));
}

#[test]
fn a_link_is_followed_even_if_the_old_port_stays() {
    let scratch = Scratch::new();
    let (link, old, mut new) = (
        scratch.path("bus"),
        Pty::open().unwrap(),
        Pty::open().unwrap(),
    );
    point(&link, &old);
    let mut rig = Rig::open(&link);
    point(&link, &new);
    new.master.write_all(&uart(&COMMAND)).unwrap();
    assert_eq!(
        rig.until("it lands", |bus| bus.transactions == 3).reopens,
        1
    );
}

#[test]
fn the_number_of_a_closed_pty_is_not_given_to_a_stranger() {
    let pty = Pty::open().unwrap();
    let path = pty.path.clone();
    let mut rig = Rig::open(&path);
    drop(pty);
    rig.until("the fault shows", |bus| bus.fault.is_some());
    let strangers: Vec<_> = (0..20).map(|_| Pty::open().unwrap()).collect();
    assert!(strangers.iter().all(|stranger| stranger.path != path));
    assert_eq!(rig.poll().reopens, 0);
}

#[test]
fn a_second_listener_and_a_plain_file_are_refused() {
    let pty = Pty::open().unwrap();
    let _first = Rig::open(&pty.path);
    let refusal = |path: &Path| Rig::new(path).listener.open().unwrap_err().to_string();
    assert!(refusal(&pty.path).contains("another program has the port"));
    assert!(refusal(&Scratch::new().file("text", "")).contains("not a serial port"));
}

#[test]
fn finishing_delivers_what_had_arrived_but_was_not_yet_read() {
    let mut pty = Pty::open().unwrap();
    let mut rig = Rig::open(&pty.path);
    let writes = recorded("mpf_mixed");
    pty.write_all(&uart(&writes)).unwrap();
    rig.listener.receiver.finish(&mut |one| rig.out.push(one));
    assert_eq!(rig.out, transactions(&writes));
}
