//! `EdgeWatcher` against the stand-in's GPIO character device.

use std::io::Write;
use std::time::Duration;

use pdled_linux::{Clock, EdgeWatcher, SystemClock};
use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::time::{ClockId, clock_gettime};
use testkit::{eventually, is_rerun, rerun};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer;

/// Writes a `struct gpioevent_data`.
fn interrupt(pin: u8, at: Duration, rising: bool) {
    let kind: u64 = if rising { 1 } else { 2 };
    let event = [at.as_nanos() as u64, kind].map(u64::to_le_bytes).concat();
    let path = format!("/dev/standin/events{pin}");
    let mut line = std::fs::File::options().write(true).open(path).unwrap();
    line.write_all(&event).unwrap();
}

fn watch_two_pins() {
    let mut watcher = EdgeWatcher::open(None, &[5, 6]).unwrap();
    let before = SystemClock.now();
    let start = Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap();
    let after = SystemClock.now();
    interrupt(6, start, true);
    interrupt(5, start + Duration::from_micros(10), true);
    interrupt(6, start + Duration::from_micros(1500), false);

    let mut edges = Vec::new();
    eventually("three edges", || {
        edges.extend(watcher.take().unwrap());
        (edges.len() == 3).then_some(())
    });
    edges.sort_by_key(|edge| edge.at);
    assert!((before..=after).contains(&edges[0].at));
    let seen = edges
        .iter()
        .map(|edge| (edge.pin, edge.rising, (edge.at - edges[0].at).as_micros()));
    assert_eq!(
        Vec::from_iter(seen),
        [(6, true, 0), (5, true, 10), (6, false, 1500)]
    );
}

/// It is library code, so the test runs itself again on the stand-in.
#[test]
fn edges_keep_the_kernels_timestamps() {
    if is_rerun() {
        return watch_two_pins();
    }
    let Some(pi) = StandIn::new(Computer::Pi4, Cpu::Host) else {
        return;
    };
    for name in ["dev/standin/events5", "dev/standin/events6"] {
        mkfifoat(CWD, pi.path(name), Mode::RWXU).unwrap();
    }
    rerun(|tests| pi.command(tests));
}
