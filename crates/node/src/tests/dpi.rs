//! DPI lanes: the simulator scans the real framebuffer out to the virtual chips.

use std::fs::File;
use std::time::Duration;

use pdled_engine::compose::SourceSpec;
use pdled_formats::Mapping;
use pdled_linux::{Clock, SystemClock};
use pdled_pdb::Timestamp;
use pdled_sim::{Bench, Blanking, Event};
use testkit::{Scratch, eventually, has_tool, sigrok};

use super::support::{apply, colors, feed, indirect, ms, noise, picture, plan};
use crate::replay::Replay;
use crate::running::{Node, Options};

/// A canvas, and a lane for each of these keys and numbers of pixels. They are named 0, 1...
fn lanes(top: &str, lanes: &[(String, usize)]) -> String {
    let (mut outputs, mut first) = (String::new(), 0);
    for (name, (keys, pixels)) in lanes.iter().enumerate() {
        let last = first + pixels - 1;
        outputs += &format!(
            "[[output]]\nname = '{name}'\ndriver = 'dpi'\npixels = [{first}, {last}]\n{keys}\n"
        );
        first = last + 1;
    }
    format!("{top}\n[canvas]\nwidth = {first}\ngamma = 1\n{outputs}")
}

fn ws281x(pin: usize, keys: &str) -> String {
    format!("type = 'ws281x'\norder = 'rgb'\npin = {pin}\n{keys}")
}

#[track_caller]
fn assert_shows(replay: &Replay, lane: &str, levels: impl IntoIterator<Item = u8>) {
    let reading = replay.bench().reading(lane, replay.now());
    assert_eq!(reading.last_violation, None, "lane {lane}");
    let levels: Vec<_> = levels.into_iter().map(u16::from).collect();
    assert!(reading.levels == levels, "lane {lane}: {reading:?}");
}

/// Each frame that a lane's chips latched: when, and the sum of its levels.
fn frames(bench: &Bench, lane: &str) -> Vec<(Timestamp, u32)> {
    let (mut levels, mut frames) = (std::collections::BTreeMap::new(), Vec::new());
    for change in bench.history(lane) {
        match change.event {
            Event::Level { emitter, level } => drop(levels.insert(emitter, u32::from(level))),
            Event::Frame => frames.push((change.time, levels.values().sum())),
            _ => {}
        }
    }
    frames
}

#[test]
fn all_24_lanes_keep_their_own_chips_timing_whether_blanking_holds_or_zeroes_the_pins() {
    let chips = pdled_chips::Ws281xChip::ALL.iter().cycle();
    let lane = |(pin, chip): (usize, &pdled_chips::Ws281xChip)| {
        let pixels = if pin == 27 { 1600 } else { 7 * pin - 27 };
        (ws281x(pin, &format!("chip = '{}'", chip.name())), pixels)
    };
    let keys: Vec<_> = (4..=27).zip(chips).map(lane).collect();
    for blanking in [Blanking::Held, Blanking::Zero] {
        let mut replay = Replay::new(plan(&lanes("", &keys)));
        replay.bench().set_blanking(blanking);
        let feed = feed(&mut replay, 1, None);
        for seed in 0..3 {
            let data = noise(seed, keys.iter().map(|key| 3 * key.1).sum());
            feed.publish(&picture(Mapping::Wire, &data), replay.now());
            replay.settle();
            let mut data = data.into_iter();
            for (lane, (_, pixels)) in keys.iter().enumerate() {
                assert_shows(&replay, &lane.to_string(), data.by_ref().take(3 * pixels));
            }
        }
        replay.shut_down();
        for (lane, (_, pixels)) in keys.iter().enumerate() {
            assert_shows(&replay, &lane.to_string(), vec![0; 3 * pixels]);
        }
    }
}

#[test]
fn clocked_chips_take_two_lanes_each() {
    let kinds = [
        ("my9221", 0),
        ("lpd8806", 1),
        ("apa102", 0),
        ("sk9822", 0),
        ("ws2801", 0),
    ];
    let output = |(place, (kind, _)): (usize, &(&str, u8))| {
        let (data, clock) = (4 + place, 27 - place);
        format!(
            "[[output]]\nname = '{kind}'\ntype = '{kind}'\ndriver = 'dpi'\ndata = {data}\n\
             clock = {clock}\nregisters = [100, 699]\n"
        )
    };
    let outputs: String = kinds.iter().enumerate().map(output).collect();
    for blanking in [Blanking::Held, Blanking::Zero] {
        let mut replay = Replay::new(plan(&format!("[[board]]\naddress = 2\n{outputs}")));
        replay.bench().set_blanking(blanking);
        for seed in 0..3 {
            let levels = noise(seed, 600);
            apply(&mut replay, 100 * seed, colors(2, 100, &levels));
            replay.settle();
            let state = replay.state();
            for (kind, dropped) in kinds {
                let reading = replay.bench().reading(kind, replay.now());
                assert_eq!(reading.last_violation, None, "{kind}");
                let wanted = levels.iter().map(|level| u16::from(level >> dropped));
                assert!(
                    state.outputs[kind].levels.iter().copied().eq(wanted),
                    "{kind}"
                );
            }
        }
    }
}

#[test]
fn sigrok_decodes_a_lane_of_each_kind() {
    if !has_tool("sigrok-cli") {
        return;
    }
    let clocked = "type = 'lpd8806'\norder = 'rgb'\ndata = 5\nclock = 6".to_owned();
    let mut replay = Replay::new(plan(&lanes("", &[(ws281x(20, ""), 2), (clocked, 1)])));
    let scratch = Scratch::new();
    let vcd = scratch.path("lanes.vcd");
    replay
        .bench()
        .record_vcd(Box::new(File::create(&vcd).unwrap()));
    let data = [0x11, 0x22, 0x33, 0xFF, 0x00, 0xA5, 0x02, 0x80, 0xFE];
    feed(&mut replay, 1, None).publish(&picture(Mapping::Wire, &data), ms(0));
    replay.settle();
    replay.finish().unwrap();

    // The decoder takes the first byte on the wire for green.
    let pixels = sigrok(&vcd, 25, "rgb_led_ws281x:din=0_data", "rgb");
    assert_eq!(pixels, ["#000000", "#000000", "#221133", "#00ffa5"]);
    let bytes = sigrok(&vcd, 20, "spi:clk=1_clock:mosi=1_data", "mosi-data");
    assert!(bytes.join(" ").ends_with("81 C0 FF 00"), "{bytes:?}");
}

#[test]
fn the_longest_lane_sets_the_rate_and_no_lane_misses_a_frame() {
    let mut replay = Replay::new(plan(&lanes(
        "",
        &[(ws281x(4, ""), 10), (ws281x(5, ""), 800)],
    )));
    replay.bench().keep_history();
    let feed = feed(&mut replay, 1, None);
    for step in 0..60 {
        feed.publish(&picture(Mapping::Wire, &[step + 1; 3 * 810]), replay.now());
        replay.run_until(ms(5 * (u64::from(step) + 1)));
    }
    let [short, long] = ["0", "1"].map(|lane| frames(replay.bench(), lane));
    let pictures = |frames: &[(_, u32)], pixels: u32| -> Vec<_> {
        frames.iter().map(|frame| frame.1 / (3 * pixels)).collect()
    };
    assert_eq!(pictures(&short, 10), pictures(&long, 800));
    assert!(long.len() >= 10);
    // 800 pixels take 24 ms, and a reset 0.3.
    for pair in long.windows(2) {
        let gap = (pair[1].0 - pair[0].0).as_micros();
        assert!((24_300..25_000).contains(&gap), "{gap} µs");
    }
}

#[test]
fn threads_never_show_parts_of_two_pictures() {
    let keys: Vec<_> = (4..=27).map(|pin| (ws281x(pin, ""), 2)).collect();
    let options = Options {
        simulate: true,
        ..Options::default()
    };
    let node = Node::start(plan(&lanes("", &keys)), options).unwrap();
    let bench = node.bench().unwrap().clone();
    bench.keep_history();
    let feed = node.feed(SourceSpec::new("test", 1));
    let shown = |lane: usize| {
        frames(&bench, &lane.to_string())
            .into_iter()
            .map(|frame| frame.1)
    };
    for level in 1..=40 {
        feed.publish(&picture(Mapping::Wire, &[level; 3 * 48]), SystemClock.now());
        std::thread::sleep(Duration::from_millis(3));
    }
    eventually("the last picture is shown", || {
        (shown(23).next_back() == Some(6 * 40)).then_some(())
    });
    let lit = |lane| shown(lane).filter(|&sum| sum > 0).collect::<Vec<_>>();
    (1..24).for_each(|lane| assert_eq!(lit(lane), lit(0), "lane {lane}"));
}

#[test]
fn dither_averages_out_over_the_ports_frames_and_only_where_the_port_is_fast() {
    let means = |longest: usize| {
        let keys = [(ws281x(4, "brightness = 0.5"), 1), (ws281x(5, ""), longest)];
        let mut replay = Replay::new(plan(&lanes("", &keys)));
        replay.bench().keep_history();
        let data = vec![5; 3 * (1 + longest)];
        feed(&mut replay, 1, None).publish(&picture(Mapping::Canvas, &data), ms(0));
        replay.run_until(ms(500));
        // The port repeats each frame until the next, so each weighs as long as it lasts.
        let frames = &frames(replay.bench(), "0")[1..];
        let light = |pair: &[(Timestamp, u32)]| (pair[1].0 - pair[0].0) * pair[0].1;
        let total: Duration = frames.windows(2).map(light).sum();
        let span = frames[frames.len() - 1].0 - frames[0].0;
        (frames.len() > 1).then(|| total.as_secs_f64() / span.as_secs_f64() / 3.0)
    };
    assert!((means(10).unwrap() - 2.5).abs() < 0.05);
    assert_eq!(means(800), None);
}

#[test]
fn a_supply_is_never_overdrawn_while_light_moves_between_a_lane_and_another_output() {
    // Either strip alone at white draws 50 x 60 mA, which is all that the supply has.
    for other in ["driver = 'dpi'\npin = 5", "spi = '/dev/spidev0.0'"] {
        let text = format!(
            "[[supply]]\nmax_ma = 3000\nsoft_start_ms = 0\n[canvas]\nwidth = 500\n\
             [[output]]\nname = 'lane'\ntype = 'ws281x'\ndriver = 'dpi'\npin = 4\n\
             pixels = [0, 449]\nidle_ma = 0\n\
             [[output]]\nname = 'other'\ntype = 'ws281x'\n{other}\n\
             pixels = [450, 499]\nidle_ma = 0\nsync_group = 'own'"
        );
        let mut replay = Replay::new(plan(&text));
        replay.bench().keep_history();
        let feed = feed(&mut replay, 1, None);
        for step in 0..6 {
            let mut data = [0; 1500];
            data[[0, 1350][step % 2]..][..150].fill(255);
            feed.publish(&picture(Mapping::Wire, &data), replay.now());
            replay.run_until(ms(101 * (step as u64 + 1)));
        }
        let of = |place: usize| {
            let frames = frames(replay.bench(), ["lane", "other"][place]).into_iter();
            frames.map(move |(time, sum)| (time, place, f64::from(sum) / 255.0 * 20.0))
        };
        let mut changes: Vec<_> = of(0).chain(of(1)).collect();
        changes.sort_by_key(|change| change.0);
        let (mut draws, mut most) = ([0.0; 2], [0.0_f64; 2]);
        for (time, place, ma) in changes {
            (draws[place], most[place]) = (ma, most[place].max(ma));
            assert!(
                draws[0] + draws[1] <= 3000.5,
                "{other}: {draws:?} at {time:?}"
            );
        }
        assert!(most.iter().all(|&ma| ma > 2900.0), "{other}: {most:?}");
    }
}

#[test]
fn a_lane_follows_the_timing_registers_or_says_why_not() {
    // In ticks of 31.25 ns: the highs of a zero and a one, and the period.
    for (ticks, last, warning) in [
        ([10, 20, 40], 399, None),
        ([16, 38, 80], 399, None),
        ([16, 38, 80], 1399, Some("a longer frame")),
        ([16, 32, 56], 399, Some("1.25 or 2.5")),
    ] {
        let text = "[[board]]\naddress = 2\n[[output]]\nname = 'a'\ntype = 'ws281x'\nchain = 0\n\
                    driver = 'dpi'\npin = 4";
        let mut replay = Replay::new(plan(text));
        let levels = noise(1, usize::from(last) - 99);
        let [zero, one, period] = ticks;
        let setup = [
            (4, zero),
            (5, one),
            (6, period),
            (8, 100),
            (9, last),
            (0, 1),
        ];
        apply(
            &mut replay,
            100,
            [indirect(2, &setup), colors(2, 100, &levels)].concat(),
        );
        let tap = replay.bench().tap("a").unwrap();
        replay.settle();
        assert_shows(&replay, "a", levels);
        let found = replay.state().outputs["a"].warning.clone();
        match warning {
            Some(words) => assert!(found.unwrap().contains(words)),
            None => {
                assert_eq!(found, None);
                let edges = tap.take();
                let measured = (edges[2].time - edges[0].time).as_nanos();
                assert!(measured.abs_diff(u128::from(period) * 125 / 4) <= 1);
            }
        }
    }
}

#[test]
fn a_port_that_fails_comes_back_with_the_picture_and_holds_unused_buffers_low() {
    let keys = [(ws281x(4, ""), 1), (ws281x(5, ""), 1)];
    let mut replay = Replay::new(plan(&lanes("[dpi]\nbuffered = [4, 5, 6]", &keys)));
    let feed = feed(&mut replay, 1, None);
    replay.run_until(ms(50));
    assert_eq!(
        [6, 7].map(|pin| replay.bench().pin_level(pin)),
        [Some(false), None]
    );

    replay.bench().set_failing("1", true);
    feed.publish(&picture(Mapping::Wire, &[1, 2, 3, 4, 5, 6]), replay.now());
    replay.run_until(ms(100));
    assert!(
        replay
            .state()
            .outputs
            .values()
            .all(|output| output.fault.is_some())
    );
    replay.bench().set_failing("1", false);
    replay.run_until(ms(2000));
    assert!(
        replay
            .state()
            .outputs
            .values()
            .all(|output| output.fault.is_none())
    );
    assert_shows(&replay, "0", [1, 2, 3]);
    assert_shows(&replay, "1", [4, 5, 6]);
}
