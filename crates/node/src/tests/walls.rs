//! The shipped walls, and other large canvases, on virtual time.

use pdled_config::Plan;
use pdled_formats::{Mapping, Picture};
use pdled_pdb::Timestamp;
use pdled_sim::Event;
use testkit::repo;
use testkit::wire::{frames, grb, serpentine};

use super::support::{feed, plan};
use crate::replay::Replay;

fn shipped(name: &str) -> Plan {
    pdled_config::load(&repo(&format!("boards/{name}.toml")))
        .unwrap()
        .plan
}

/// Shows `data` for a second, with every change of the virtual chips kept.
fn shown(plan: Plan, mapping: Mapping, data: Vec<u8>) -> Replay {
    let dark = Picture::dark(&plan.canvas.as_ref().unwrap().layout, mapping, 3);
    let mut replay = Replay::new(plan);
    replay.bench().keep_history();
    feed(&mut replay, 1, None).publish(&Picture { data, ..dark }, Timestamp::ZERO);
    replay.run_until(Timestamp::from_millis(1000));
    replay.settle();
    replay
}

/// Every output's levels, end to end.
fn chain(replay: &mut Replay) -> Vec<u8> {
    let outputs = replay.state().outputs.into_values();
    let checked = outputs.inspect(|output| assert_eq!(output.last_violation, None));
    checked
        .flat_map(|output| output.levels)
        .map(|level| level as u8)
        .collect()
}

#[test]
fn full_white_stays_within_100_a_at_every_instant_on_every_wall() {
    for name in ["wall", "wall-4lane", "wall-dpi", "wall-fpga"] {
        for mapping in [Mapping::Canvas, Mapping::Wire] {
            let replay = shown(shipped(name), mapping, vec![255; 5400]);
            let mut changes = Vec::new();
            for (wire, output) in replay.plan().outputs.iter().enumerate() {
                changes.extend(
                    replay
                        .bench()
                        .history(&output.name)
                        .into_iter()
                        .map(|change| (wire, change)),
                );
            }
            changes.sort_by_key(|(_, change)| change.time);

            // A WS2812B draws 20 mA an emitter at level 255, and 0.8 mA at rest.
            let amps = |sum: i64| (sum as f64 / 255.0 * 20.0 + 1800.0 * 0.8) / 1000.0;
            let (mut levels, mut sum) = (vec![[0; 5400]; 15], 0);
            for (wire, change) in changes {
                match change.event {
                    Event::Level { emitter, level } => {
                        sum += i64::from(level)
                            - std::mem::replace(&mut levels[wire][emitter], level.into());
                    }
                    _ => assert!(amps(sum) <= 100.0, "{name}: {} A", amps(sum)),
                }
            }
            assert!(
                (99.0..=100.0).contains(&amps(sum)),
                "{name}: {} A",
                amps(sum)
            );
        }
    }
}

#[test]
fn each_wall_puts_every_pixel_where_its_wiring_has_it() {
    // Levels that gamma leaves alone.
    let picture: Vec<_> = frames(1, 5400)[0]
        .iter()
        .map(|level| level % 2 * 255)
        .collect();
    let zigzag = grb(&serpentine(&picture, 60));
    let rows = picture.chunks(180);
    let from_the_right: Vec<_> = rows.flat_map(|row| row.rchunks(3).flat_map(grb)).collect();
    for (name, expected) in [
        ("wall", &zigzag),
        ("wall-4lane", &zigzag),
        ("wall-dpi", &zigzag),
        ("wall-fpga", &from_the_right),
    ] {
        let mut replay = shown(shipped(name), Mapping::Canvas, picture.clone());
        assert!(chain(&mut replay) == *expected, "{name}");
    }
}

#[test]
fn a_canvas_of_100_000_pixels_spans_its_outputs() {
    let wire = |wire: usize| {
        let (first, last) = (wire * 20_000, wire * 20_000 + 19_999);
        format!(
            "[[output]]\ntype = 'spi'\nspi = '/dev/spidev{wire}.0'\npixels = [{first}, {last}]\n"
        )
    };
    let canvas = "[node]\nmodel = 'generic'\n[canvas]\nwidth = 400\nheight = 250\nserpentine = true\ngamma = 1\n";
    let text = canvas.to_owned() + &(0..5).map(wire).collect::<String>();
    let plan = plan(&text);
    let picture = frames(1, 300_000).remove(0);
    assert!(chain(&mut shown(plan, Mapping::Canvas, picture.clone())) == serpentine(&picture, 400));
}
