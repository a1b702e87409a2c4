//! Which outputs wait for which, on virtual time.

use pdled_formats::Mapping;

use super::support::{apply, colors, feed, levels_of_first_emitter, ms, picture, plan};
use crate::replay::Replay;

/// A wire that takes 18 ms and one that takes under 1, with more keys for each.
fn wires(long: &str, short: &str) -> Replay {
    let mut replay = Replay::new(plan(&format!(
        "[canvas]\nwidth = 601\n[[board]]\naddress = 2\n\
         [[output]]\nname = 'long'\ntype = 'ws281x'\npixels = [0, 599]\n{long}\n\
         [[output]]\nname = 'short'\ntype = 'spi'\nspi = '/dev/spidev1.0'\n{short}"
    )));
    replay.run_until(ms(100));
    replay.bench().keep_history();
    replay
}

/// Publishes pictures 1 to 100, 2 ms apart, and writes their numbers to register 100 if asked.
fn play(replay: &mut Replay, with_bus: bool) {
    let source = feed(replay, 1, None);
    for frame in 1..=100 {
        let at = 100 + 2 * u64::from(frame);
        replay.run_until(ms(at));
        source.publish(&picture(Mapping::Wire, &[frame; 1803]), replay.now());
        if with_bus {
            apply(replay, at, colors(2, 100, &[frame]));
        }
    }
    replay.run_until(ms(400));
}

#[test]
fn only_outputs_of_one_group_wait_for_each_other() {
    for (long, short, waits) in [
        ("", "", true),
        ("sync_group = 'tree'", "sync_group = 'Tree'", true),
        ("", "sync_group = 2", false),
        ("", "sync_group = false", false),
        ("sync_group = 'none'", "", false),
        ("sync_group = false", "sync_group = false", false),
    ] {
        let mut replay = wires(long, &format!("pixels = [600, 600]\n{short}"));
        play(&mut replay, false);
        let expected = match waits {
            true => levels_of_first_emitter(&replay, "long"),
            false => (1..=100).collect(),
        };
        let shown = levels_of_first_emitter(&replay, "short");
        assert_eq!(
            (shown.len() < 20, shown),
            (waits, expected),
            "{long}, {short}"
        );
    }
}

#[test]
fn a_segment_on_the_bus_neither_waits_for_the_group_nor_starves_it() {
    let mut replay = wires(
        "",
        "segment = [{ registers = [100, 102] }, { pixels = [600, 600] }]",
    );
    play(&mut replay, true);
    let all: Vec<_> = (1..=100).collect();
    assert_eq!(levels_of_first_emitter(&replay, "short"), all);
    let long = levels_of_first_emitter(&replay, "long");
    assert!(long.len() >= 10 && long.last() == Some(&100), "{long:?}");
}
