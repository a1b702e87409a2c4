//! Several parts on one wire, as the virtual chips decode it.

use pdled_engine::compose::Pattern;
use pdled_formats::Mapping;

use super::support::{apply, colors, feed, indirect, levels_at, ms, picture, plan, shown};
use crate::control::Control;
use crate::replay::Replay;

/// A node with the WS281x output `a`; `; ` ends a line, and ` | ` starts a segment.
fn node(sections: &str, output: &str) -> Replay {
    let text = format!("{sections}; [[output]]; name = 'a'; type = 'ws281x'{output}");
    let text = text.replace(" | ", "; [[output.segment]]; ");
    Replay::new(plan(&text.replace("; ", "\n")))
}

const BOARD: &str = "[[board]]; address = 2";
const CANVAS: &str = "[canvas]; length = 8; gamma = 1";

/// Enables WS281x chains from 0 on, with these first and last registers.
fn chains(replay: &mut Replay, at: u64, board: u8, ranges: &[[u16; 2]]) {
    let mut registers: Vec<_> = (8..).zip(ranges.as_flattened().iter().copied()).collect();
    registers.push((0, (1 << ranges.len()) - 1));
    apply(replay, at, indirect(board, &registers));
}

/// Pixels 1, 2, 3 and so on, all three emitters alike.
fn numbered(pixels: u8) -> Vec<u8> {
    (1..=pixels).flat_map(|pixel| [pixel; 3]).collect()
}

fn test(replay: &mut Replay, pattern: Pattern) -> Vec<u16> {
    let (output, at) = (None, replay.now().as_millis_f64() as u64);
    replay.control(Control::Test { output, pattern }).unwrap();
    levels_at(replay, at + 50, "a")
}

#[test]
fn four_scattered_chains_of_two_boards_share_one_wire_on_a_pi_4() {
    let mut replay = node(
        "[node]; model = 'pi4'; [[board]]; address = 0; [[board]]; address = 2",
        "; board = 0 | chain = 0; length = 114 | chain = 1; length = 54 | chain = 2; length = 42 \
         | board = 2; chain = 0; length = 50",
    );
    chains(&mut replay, 0, 0, &[[100, 441], [500, 661], [800, 925]]);
    chains(&mut replay, 0, 2, &[[100, 249]]);
    let mut expected = Vec::new();
    for (board, first, last) in [(0, 100, 441), (0, 500, 661), (0, 800, 925), (2, 100, 249)] {
        let levels: Vec<_> = (first..=last)
            .map(|register| (register % 251) as u8 + board)
            .collect();
        apply(&mut replay, 0, colors(board, first, &levels));
        expected.extend(levels.into_iter().map(u16::from));
    }
    assert_eq!(levels_at(&mut replay, 100, "a"), expected);
    let state = replay.state().outputs.remove("a").unwrap();
    assert_eq!((state.violations, state.warning), (0, None));
    let last = &state.segments[3];
    assert_eq!(
        (last.first, last.emitters, last.registers),
        (630, 150, Some([100, 249]))
    );
}

#[test]
fn a_length_keeps_later_segments_in_place_whatever_the_chain_does() {
    let mut replay = node(BOARD, " | chain = 0; length = 2 | registers = [300, 302]");
    apply(&mut replay, 0, colors(2, 100, &[1, 2, 3, 4, 5, 6, 7, 8, 9]));
    apply(&mut replay, 0, colors(2, 300, &[30, 31, 32]));
    assert_eq!(
        levels_at(&mut replay, 10, "a"),
        [0, 0, 0, 0, 0, 0, 30, 31, 32]
    );
    chains(&mut replay, 10, 2, &[[100, 102]]);
    assert_eq!(
        levels_at(&mut replay, 20, "a"),
        [1, 2, 3, 0, 0, 0, 30, 31, 32]
    );
    chains(&mut replay, 20, 2, &[[100, 108]]);
    assert_eq!(
        levels_at(&mut replay, 30, "a"),
        [1, 2, 3, 4, 5, 6, 30, 31, 32]
    );
    let warning = replay.state().outputs.remove("a").unwrap().warning.unwrap();
    assert_eq!(
        warning,
        "the chain's range has 9 registers, and segment 1 6"
    );
}

#[test]
fn a_chain_without_a_length_is_as_long_as_its_range() {
    let mut replay = node(BOARD, " | chain = 0 | chain = 1");
    chains(&mut replay, 0, 2, &[[100, 105], [200, 202]]);
    apply(&mut replay, 0, colors(2, 100, &[1, 2, 3, 4, 5, 6]));
    apply(&mut replay, 0, colors(2, 200, &[7, 8, 9]));
    assert_eq!(levels_at(&mut replay, 10, "a"), [1, 2, 3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn a_null_pixel_comes_first_and_then_two_colour_orders() {
    let output = " | null = 1 | pixels = [0, 0]; order = 'rgb' | pixels = [1, 1]";
    for mapping in [Mapping::Canvas, Mapping::Wire] {
        let levels = shown(node(CANVAS, output), mapping, &[1, 2, 3, 4, 5, 6]);
        assert_eq!(levels, [0, 0, 0, 1, 2, 3, 5, 4, 6]);
    }
}

/// The orders are those of Falcon Player's virtual strings.
#[test]
fn every_source_is_grouped_then_zigzagged_then_reversed() {
    let cases: [(&str, &[u16]); 7] = [
        ("reverse = true", &[6, 5, 4, 3, 2, 1]),
        ("group = 2", &[1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]),
        ("zigzag = 2", &[1, 2, 4, 3, 5, 6]),
        ("zigzag = 4", &[1, 2, 3, 4, 5, 6]),
        ("zigzag = 3; reverse = true", &[4, 5, 6, 3, 2, 1]),
        (
            "group = 2; zigzag = 4; reverse = true",
            &[6, 6, 5, 5, 3, 3, 4, 4, 2, 2, 1, 1],
        ),
        ("length = 8; reverse = true", &[0, 0, 6, 5, 4, 3, 2, 1]),
    ];
    for (keys, pixels) in cases {
        let expected: Vec<_> = pixels.iter().flat_map(|&pixel| [pixel; 3]).collect();
        let data = [vec![99; 3], numbered(6), vec![99; 3]].concat();
        for mapping in [Mapping::Canvas, Mapping::Wire] {
            let replay = node(CANVAS, &format!(" | pixels = [1, 6]; {keys}"));
            assert_eq!(shown(replay, mapping, &data), expected, "{keys}");
        }
        for source in [" | registers = [100, 117]", " | chain = 0", "; chain = 0"] {
            let mut replay = node(BOARD, &format!("{source}; {keys}"));
            chains(&mut replay, 0, 2, &[[100, 117]]);
            apply(&mut replay, 0, colors(2, 97, &data));
            assert_eq!(
                levels_at(&mut replay, 10, "a"),
                expected,
                "{source}; {keys}"
            );
        }
    }
}

#[test]
fn invert_and_off_level_may_differ_by_emitter_and_by_segment() {
    let levels = |keys: &str| {
        let output = format!("[[output]]\nname = 'a'\ntype = 'pca9685'\n{keys}");
        let mut replay = Replay::new(plan(&format!("[[board]]\naddress = 2\n{output}")));
        apply(&mut replay, 0, colors(2, 100, &[10, 20, 30, 40, 50, 60]));
        let lit = levels_at(&mut replay, 50, "a");
        replay.control(Control::Blackout { on: true }).unwrap();
        (lit, levels_at(&mut replay, 100, "a"))
    };
    assert_eq!(
        levels("registers = [100, 102]\ninvert = [true, false, true]"),
        (vec![245, 20, 225], vec![255, 0, 255])
    );
    assert_eq!(
        levels(
            "invert = true\nsegment = [{ registers = 100, invert = false }, { registers = 101 }]"
        ),
        (vec![10, 235], vec![0, 255])
    );
    // The list is in the order of the wire, and an off level changes only the safe state.
    assert_eq!(
        levels("registers = [100, 105]\nreverse = true\noff_level = [255, 0, 0, 0, 0, 0]"),
        (vec![40, 50, 60, 10, 20, 30], vec![255, 0, 0, 0, 0, 0])
    );
}

#[test]
fn brightness_caps_every_source_and_only_a_segments_own_gamma_reaches_the_wire_mapping() {
    let both = format!("{CANVAS}; {BOARD}");
    let output = "; dither = 'off'; brightness = 0.5; gamma = 2 \
                  | pixels = [0, 0]; registers = [0, 2] \
                  | pixels = [1, 1]; registers = [3, 5]; gamma = 3; brightness = 1 \
                  | pixels = [2, 2]; registers = [6, 8]; correct_pdb = false";
    let firsts = |levels: Vec<u16>| [levels[0], levels[3], levels[6]];
    // 204 is 0.8 of 255. Half of its square is 81.6, and its cube 130.6.
    let of_picture = |mapping| firsts(shown(node(&both, output), mapping, &[204; 9]));
    assert_eq!(of_picture(Mapping::Canvas), [82, 131, 82]);
    assert_eq!(of_picture(Mapping::Wire), [102, 131, 102]);
    let mut replay = node(&both, output);
    apply(&mut replay, 0, colors(2, 0, &[204; 9]));
    assert_eq!(firsts(levels_at(&mut replay, 10, "a")), [82, 131, 204]);
    let solid = Pattern::Solid { rgb: [204; 3] };
    assert_eq!(firsts(test(&mut replay, solid)), [102, 204, 102]);
}

#[test]
fn each_segment_has_its_own_source_and_its_own_watchdog() {
    let mut replay = node(
        &format!("{CANVAS}; {BOARD}; watchdog_ms = 200"),
        "; order = 'rgb' | registers = [0, 2] | pixels = [0, 0]",
    );
    feed(&mut replay, 1, None).publish(&picture(Mapping::Wire, &[4, 5, 6]), ms(0));
    apply(&mut replay, 0, colors(2, 0, &[1, 2, 3]));
    assert_eq!(levels_at(&mut replay, 100, "a"), [1, 2, 3, 4, 5, 6]);
    assert_eq!(levels_at(&mut replay, 300, "a"), [0, 0, 0, 4, 5, 6]);
}

#[test]
fn tests_follow_each_segment_and_leave_null_pixels_dark() {
    let output = " | null = 1 | pixels = [0, 1]; order = 'rgb' | pixels = [2, 3]; reverse = true";
    let mut replay = node(CANVAS, output);
    let (dark, rgb_green, rgb_red) = ([0; 3], [0, 96, 0], [96, 0, 0]);
    let (grb_green, grb_red) = (rgb_red, rgb_green);
    let ruler = [dark, rgb_green, rgb_red, grb_red, grb_green];
    assert_eq!(test(&mut replay, Pattern::Ruler), ruler.concat());
    // Find counts the emitters of the wire, as `levels` does.
    let found = test(
        &mut replay,
        Pattern::Find {
            emitter: 8,
            count: 2,
        },
    );
    assert_eq!(found, [dark, dark, [0, 0, 255], [255, 0, 0], dark].concat());
    let effect = test(
        &mut replay,
        Pattern::Effect {
            effect: "rainbow".into(),
        },
    );
    let is_lit = |pixel: &[u16]| pixel != [0; 3];
    let lit: Vec<_> = effect.chunks(3).map(is_lit).collect();
    assert_eq!(lit, [false, true, true, true, true]);
}

#[test]
fn the_limiter_charges_every_led_of_a_group_and_the_idle_current_of_null_pixels() {
    let sections = format!("{CANVAS}; [[supply]]; max_ma = 130");
    let output = "; ma_per_emitter = 20; idle_ma = 10 | null = 2 | pixels = [0, 0]; group = 4";
    // Four white LEDs would draw 240 mA, and 120 mA are left.
    let levels = shown(node(&sections, output), Mapping::Wire, &[255; 3]);
    assert_eq!(levels, [[0; 6].as_slice(), &[127; 12]].concat());
    let idle = |output| node(&sections, output).state().supplies["main"].demand_ma;
    assert_eq!(
        idle(" | null = 2 | pixels = [0, 0]; group = 4"),
        idle("; pixels = [0, 5]")
    );
}

#[test]
fn a_wire_follows_a_change_of_source_and_of_its_mapping() {
    let output = "; order = 'rgb' | null = 1 | pixels = [0, 0]; white_balance = [1, 1, 0]";
    let mut replay = node(CANVAS, output);
    let source = feed(&mut replay, 1, None);
    let mut after = |at, mapping: Option<Mapping>| {
        match mapping {
            Some(mapping) => source.publish(&picture(mapping, &[at as u8; 3]), replay.now()),
            None => source.withdraw(),
        }
        levels_at(&mut replay, at, "a").split_off(3)
    };
    assert_eq!(after(10, Some(Mapping::Canvas)), [10, 10, 0]);
    assert_eq!(after(20, Some(Mapping::Canvas)), [20, 20, 0]);
    assert_eq!(after(30, Some(Mapping::Wire)), [30, 30, 30]);
    assert_eq!(after(40, None), [0, 0, 0]);
    assert_eq!(after(50, Some(Mapping::Wire)), [50, 50, 50]);
}
