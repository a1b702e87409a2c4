//! A playlist's position.

use std::time::Duration;

use pdled_engine::timing::{Now, Run, Timeline};
use pdled_pdb::Timestamp;

const START: Option<jiff::Timestamp> = Some(jiff::Timestamp::UNIX_EPOCH);

fn timeline(seconds: &[u64]) -> Timeline {
    Timeline {
        lengths: seconds.iter().copied().map(Duration::from_secs).collect(),
        shuffle: false,
    }
}

fn now(uptime_ms: u64, wall_ms: i64) -> Now {
    Now {
        monotonic: Timestamp::from_millis(uptime_ms),
        wall: jiff::Timestamp::from_millisecond(wall_ms).unwrap(),
    }
}

/// The item, and the milliseconds into it.
fn place(run: &mut Run, timeline: &Timeline, now: Now) -> (usize, f64) {
    assert!(run.update(timeline, now));
    (run.slot().item, (run.position(now.monotonic) * 1e3).round())
}

#[test]
fn a_node_that_boots_late_joins_where_the_others_are() {
    let list = timeline(&[10, 0, 20]);
    let mut early = Run::begin(&list, START, now(900_000, 0)).unwrap();
    let mut late = Run::begin(&list, START, now(0, 71_000)).unwrap();
    assert_eq!(place(&mut early, &list, now(972_025, 72_025)), (2, 2025.0));
    assert_eq!(place(&mut late, &list, now(1025, 72_025)), (2, 2025.0));
}

#[test]
fn a_clock_that_is_set_moves_a_timed_playlist_and_no_other() {
    let list = timeline(&[10, 20]);
    let mut timed = Run::begin(&list, START, now(0, 15_000)).unwrap();
    let mut free = Run::begin(&list, None, now(0, 15_000)).unwrap();
    for (uptime, wall, expected, serial) in [
        (1000, 16_100, (1, 6100.0), 0),
        (2000, 25_000, (1, 15_000.0), 1),
        (3000, 4000, (0, 4000.0), 2),
    ] {
        assert_eq!(place(&mut timed, &list, now(uptime, wall)), expected);
        assert_eq!(timed.serial(), serial);
        assert_eq!(
            place(&mut free, &list, now(uptime, wall)),
            (0, uptime as f64)
        );
    }
}

#[test]
fn a_file_that_turns_up_does_not_disturb_the_item_that_is_playing() {
    let (before, after) = (timeline(&[0, 20]), timeline(&[7, 20]));
    for (start, next) in [(START, (1, 13_010.0)), (None, (0, 10.0))] {
        let mut run = Run::begin(&before, start, now(0, 0)).unwrap();
        assert_eq!(place(&mut run, &after, now(5000, 5000)), (1, 5000.0));
        assert_eq!(place(&mut run, &after, now(20_010, 20_010)), next);
    }
}

#[test]
fn a_pause_and_a_skip_take_a_playlist_off_the_clock() {
    let list = timeline(&[10, 20]);
    let mut run = Run::begin(&list, START, now(0, 4000)).unwrap();
    run.set_paused(true, Timestamp::from_millis(1000));
    assert_eq!(place(&mut run, &list, now(50_000, 54_000)), (0, 5000.0));
    assert!(run.skip(&list, Timestamp::from_millis(50_000)));
    assert_eq!(place(&mut run, &list, now(51_000, 55_000)), (1, 1000.0));
}

#[test]
fn a_shuffle_plays_each_item_once_a_round_and_none_twice_running() {
    let list = Timeline {
        shuffle: true,
        ..timeline(&[1; 4])
    };
    let mut slot = list.locate(Duration::ZERO, 7).unwrap();
    let mut items = Vec::new();
    for second in 0..800 {
        assert_eq!(list.locate(Duration::from_secs(second), 7), Some(slot));
        items.push(slot.item);
        slot = list.after(&slot, 7).unwrap();
    }
    assert!(items.windows(2).all(|pair| pair[0] != pair[1]));
    let orders: std::collections::BTreeSet<_> = items.chunks(4).collect();
    assert_eq!(orders.len(), 24);
    assert!(
        orders
            .iter()
            .all(|order| (0..4).all(|item| order.contains(&item)))
    );
}
