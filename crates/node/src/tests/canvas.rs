//! How pictures reach the LEDs: colour, dither, priorities and frame sync, on virtual time.

use pdled_formats::Mapping;
use pdled_sim::Event;

use super::support::{
    apply, colors, feed, levels_at, levels_of_first_emitter, ms, picture, plan, shown,
};
use crate::replay::Replay;

fn strip(pixels: usize, canvas: &str, output: &str) -> Replay {
    let output = format!("[[output]]\nname = 'a'\n{output}");
    Replay::new(plan(&format!(
        "[canvas]\nwidth = {pixels}\n{canvas}\n{output}"
    )))
}

#[test]
fn every_colour_order_puts_each_value_under_its_letter() {
    for order in ["rgb", "rbg", "grb", "gbr", "brg", "bgr", "wgbr", "cbwgr"] {
        let replay = strip(
            1,
            "gamma = 1",
            &format!("type = 'spi'\norder = '{order}'\nextract_white = false"),
        );
        let value = |letter| {
            "rgb"
                .find(letter)
                .map_or(0, |place| 10 * (place as u16 + 1))
        };
        assert_eq!(
            shown(replay, Mapping::Canvas, &[10, 20, 30]),
            order.chars().map(value).collect::<Vec<_>>()
        );
    }
}

#[test]
fn gamma_balance_and_brightness_apply_to_the_canvas_but_not_the_wire() {
    let canvas = "gamma = 2\nbrightness = 0.5\nwhite_balance = [1, 0.8, 0.4]";
    let output = "type = 'spi'\norder = 'rgb'\ndither = 'off'";
    // 0.8 squared is 0.64 of 255, which is 163.2, before the two factors.
    assert_eq!(
        shown(strip(1, canvas, output), Mapping::Canvas, &[204; 3]),
        [82, 65, 33]
    );
    assert_eq!(
        shown(strip(1, canvas, output), Mapping::Wire, &[204; 3]),
        [204; 3]
    );
}

#[test]
fn white_emitters_take_over_what_the_colours_share() {
    let node = |order: &str| strip(1, "gamma = 1", &format!("type = 'spi'\norder = '{order}'"));
    assert_eq!(
        shown(node("rgbw"), Mapping::Canvas, &[200, 50, 80]),
        [150, 0, 30, 50]
    );
    assert_eq!(
        shown(node("rgbwc"), Mapping::Canvas, &[200, 50, 80]),
        [150, 0, 30, 25, 25]
    );
}

#[test]
fn a_sixteen_bit_chip_keeps_the_dim_end_of_the_gamma_curve() {
    let replay = strip(
        4,
        "gamma = 2",
        "type = 'my9221'\ndata = 23\nclock = 24\nbits = 16",
    );
    let levels = shown(
        replay,
        Mapping::Canvas,
        &[1, 5, 255, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    );
    assert_eq!(levels[..3], [1, 25, 65535]);
}

#[test]
fn dithered_frames_average_to_the_sixteen_bit_value_within_an_eighth_of_a_level() {
    for (keys, full) in [
        ("type = 'ws281x'\norder = 'rgb'", 255.0),
        ("type = 'lpd8806'\norder = 'rgb'", 127.0),
    ] {
        let values: Vec<u8> = (0..=255).chain([0, 0]).collect();
        let mut replay = strip(86, "gamma = 2.2\nbrightness = 0.7", keys);
        feed(&mut replay, 1, None).publish(&picture(Mapping::Canvas, &values), ms(0));
        let mut levels = levels_at(&mut replay, 100, "a");
        replay.bench().keep_history();
        replay.run_until(ms(1100));
        let (mut sums, mut frames) = (vec![0.0; values.len()], 0.0);
        for change in replay.bench().history("a") {
            match change.event {
                Event::Level { emitter, level } => levels[emitter] = level,
                _ => {
                    frames += 1.0;
                    sums.iter_mut()
                        .zip(&levels)
                        .for_each(|(sum, &level)| *sum += f64::from(level));
                }
            }
        }
        assert!(frames >= 100.0, "{frames} frames");
        for (&value, sum) in values.iter().zip(sums) {
            let exact = (f64::from(value) / 255.0).powf(2.2) * 0.7 * full;
            assert!(
                (sum / frames - exact).abs() <= 0.125,
                "{value}: {} for {exact}",
                sum / frames
            );
        }
    }
}

#[test]
fn a_slow_chain_is_not_dithered() {
    let mut replay = strip(1800, "", "type = 'ws281x'");
    feed(&mut replay, 1, None).publish(&picture(Mapping::Canvas, &[40; 5400]), ms(0));
    replay.run_until(ms(900));
    assert_eq!(replay.state().outputs["a"].frames, 1);
}

#[test]
fn sources_give_way_by_priority_and_come_back() {
    let rest = "gamma = 1\n[bus]\ntimeout_ms = 500\n[[board]]\naddress = 2";
    let mut replay = strip(
        1,
        rest,
        "type = 'spi'\norder = 'rgb'\npixels = [0, 0]\nregisters = [0, 2]",
    );
    let (idle, sender) = (
        feed(&mut replay, 10, None),
        feed(&mut replay, 100, Some(300)),
    );
    idle.publish(&picture(Mapping::Wire, &[1; 3]), ms(0));
    assert_eq!(levels_at(&mut replay, 100, "a"), [1; 3]);
    sender.publish(&picture(Mapping::Wire, &[2; 3]), ms(100));
    assert_eq!(levels_at(&mut replay, 200, "a"), [2; 3]);
    apply(&mut replay, 200, colors(2, 0, &[3; 3]));
    assert_eq!(levels_at(&mut replay, 699, "a"), [3; 3]);
    assert_eq!(levels_at(&mut replay, 701, "a"), [1; 3]);
    idle.withdraw();
    assert_eq!(levels_at(&mut replay, 800, "a"), [3; 3]);
}

#[test]
fn outputs_of_one_canvas_show_the_same_frames_and_a_failed_one_holds_none_up() {
    let fast = "[[output]]\nname = 'b'\ntype = 'spi'\nspi = '/dev/spidev1.0'\npixels = [600, 600]";
    let mut replay = strip(
        601,
        "",
        &format!("type = 'ws281x'\npixels = [0, 599]\n{fast}"),
    );
    let source = feed(&mut replay, 1, None);
    replay.run_until(ms(100));
    replay.bench().keep_history();
    let play = |replay: &mut Replay, start: u64| {
        for frame in 1..=100 {
            source.publish(&picture(Mapping::Wire, &[frame; 1803]), replay.now());
            replay.run_until(ms(start + 2 * u64::from(frame)));
        }
    };
    play(&mut replay, 100);
    replay.run_until(ms(400));
    let together = levels_of_first_emitter(&replay, "a");
    assert!(
        (8..20).contains(&together.len()),
        "600 pixels take 18 ms: {together:?}"
    );
    assert_eq!(levels_of_first_emitter(&replay, "b"), together);
    replay.bench().set_failing("a", true);
    play(&mut replay, 400);
    assert_eq!(
        levels_of_first_emitter(&replay, "b").len(),
        together.len() + 100
    );
}
