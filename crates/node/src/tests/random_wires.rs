//! Wires of segments with keys picked at random.

use std::path::Path;

use pdled_engine::compose::Pattern;
use pdled_formats::Mapping;

use super::support::{apply, colors, feed, indirect, ms, picture};
use crate::control::Control;
use crate::replay::Replay;

#[rustfmt::skip]
const KEYS: [&[&str]; 8] = [
    &["", "chain = 'ws281x_0'", "chain = 'ws281x_1'", "registers = [100, 111]", "registers = [90, 96]", "index = [4, 9]"],
    &["", "", "pixels = [0, 4]", "pixels = [3, 11]", "pixels = [2, 2]\nstart_channel = 9"],
    &["", "", "length = 1", "length = 7"],
    &["", "", "order = 'grbw'", "order = 'cwbgr'"],
    &["", "", "group = 3"],
    &["", "", "zigzag = 2"],
    &["", "reverse = true"],
    &["", "", "", "off_level = 255\ninvert = true", "gamma = 2\ndither = 'on'"],
];

fn board_file(random: &mut fastrand::Rng) -> String {
    let mut text = "[[board]]\naddress = 2\n[canvas]\nlength = 12\n[[supply]]\nmax_ma = 900\n\
                    [[output]]\nname = 'a'\ntype = 'spi'\n"
        .to_owned();
    for _ in 0..random.usize(1..4) {
        let keys = KEYS.map(|choices| choices[random.usize(..choices.len())]);
        text += &format!("[[output.segment]]\noverlap = true\n{}\n", keys.join("\n"));
        text += ["", "[[output.segment]]\nnull = 2\n"][random.usize(..2)];
    }
    text
}

#[test]
fn whatever_it_shows_each_segment_keeps_its_size_and_null_pixels_stay_dark() {
    let (mut random, mut valid) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..400 {
        let text = board_file(&mut random);
        let Ok(checked) = pdled_config::parse(&text, "test.toml", Path::new(".")) else {
            continue;
        };
        valid += 1;
        let spec = checked.plan.lights().next().unwrap().1.spec.clone();
        let mut replay = Replay::new(checked.plan);
        let source = feed(&mut replay, 200, None);
        let test = |pattern| Control::Test {
            output: None,
            pattern,
        };
        let effect = "plasma".into();
        let mut controls = [Pattern::Ruler, Pattern::Effect { effect }]
            .map(test)
            .into_iter();
        for step in 0..6 {
            let at = step * 40;
            match step {
                0 => apply(&mut replay, at, colors(2, 0, &[255; 120])),
                1 => apply(&mut replay, at, indirect(2, &[(8, 100), (9, 113), (0, 1)])),
                2 => source.publish(&picture(Mapping::Canvas, &[255; 36]), ms(at)),
                3 => source.publish(&picture(Mapping::Wire, &[255; 36]), ms(at)),
                _ => replay.control(controls.next().unwrap()).unwrap(),
            }
            replay.run_until(ms(at + 40));
            let state = replay.state();
            assert!(state.supplies["main"].current_ma <= 900.0, "{text}");
            for (segment, span) in spec.spans_in(&state.outputs["a"]) {
                assert!(!segment.padded || span.len() == segment.capacity, "{text}");
                let levels = &state.outputs["a"].levels[span];
                assert!(!segment.is_null() || levels == [0; 6], "{text}");
            }
            spec.appearance(&state.outputs["a"]);
        }
    }
    assert!(valid > 100, "only {valid} files were valid");
}
