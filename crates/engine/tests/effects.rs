//! Effects, sampled at the pixels' own places.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::time::Duration;

use pdled_engine::effect::{self, Effect};
use pdled_formats::layout::Raster;
use pdled_formats::{Layout, Mapping, Picture};

fn frame(name: &str, mut picture: Picture) -> Vec<[u8; 3]> {
    Effect::named(name).unwrap().render(
        Duration::from_millis(1700),
        &mut picture,
        &mut Default::default(),
    );
    picture.data.as_chunks().0.to_vec()
}

#[test]
fn every_led_of_a_disc_of_rings_is_drawn_and_sampled_by_itself() {
    let rings = [1, 8, 12, 16, 24, 32, 40, 48, 60].into_iter().zip(0..);
    let points = rings.flat_map(|(leds, ring)| {
        let angles = (0..leds).map(move |led| TAU * f64::from(led) / f64::from(leds));
        angles.map(move |angle| [angle.cos(), angle.sin()].map(|axis| axis * f64::from(ring)))
    });
    let raster = Raster {
        width: Some(17),
        height: None,
    };
    let disc = Layout::from_points(&Vec::from_iter(points), raster).unwrap();
    let distinct = |layout: &Layout| HashSet::<&u32>::from_iter(layout.cells()).len();
    assert!(disc.is_scattered() && distinct(&disc) < 241);
    assert_eq!(distinct(&disc.scaled(3.0)), 241);

    // Two neighbours may have one colour by chance, but not in two effects.
    let [plasma, rainbow] =
        ["plasma", "rainbow"].map(|name| frame(name, Picture::sampled(&disc, Mapping::Canvas)));
    let seen = disc.cells().iter().zip(plasma).zip(rainbow);
    assert_eq!(seen.collect::<HashSet<_>>().len(), 241);
}

#[test]
fn pixels_on_whole_cells_show_what_a_matrix_shows_there() {
    let points: Vec<_> = (0..150)
        .map(|pixel| [pixel * 7 % 31, pixel * 5 % 19].map(f64::from))
        .collect();
    let layout = Layout::from_points(&points, Raster::default())
        .unwrap()
        .rotated(1);
    for name in effect::NAMES {
        let matrix = frame(name, Picture::dark(&layout, Mapping::Canvas, 3));
        let expected: Vec<_> = layout
            .cells()
            .iter()
            .map(|&cell| matrix[cell as usize])
            .collect();
        assert_eq!(
            frame(name, Picture::sampled(&layout, Mapping::Canvas)),
            expected,
            "{name}"
        );
    }
}
