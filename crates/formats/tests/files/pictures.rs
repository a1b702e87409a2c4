//! JPEG files, EXIF's orientation, and pictures on scattered pixels.

use std::io::Cursor;

use pdled_formats::layout::Raster;
use pdled_formats::playback::{FileOptions, Fit, ShowError};
use pdled_formats::{Layout, playback};

/// Saved by Pillow: blocks of 0, 50 and 100 above 150, 200 and 250.
const GREYS: &[u8] = include_bytes!("greys.jpg");

/// Each pixel's grey, in steps of 50.
fn greys(
    file: &[u8],
    points: &[[f64; 2]],
    [width, height]: [usize; 2],
) -> Result<Vec<u8>, ShowError> {
    let raster = Raster {
        width: Some(width),
        height: Some(height),
    };
    let layout = Layout::from_points(points, raster).unwrap();
    let options = FileOptions {
        fit: Some(Fit::Stretch),
        ..FileOptions::default()
    };
    let show = playback::open(Cursor::new(file), &layout, options)?;
    let reds = show.picture().data.iter().step_by(3);
    Ok(reds
        .map(|&red| (f32::from(red) / 50.0).round() as u8)
        .collect())
}

fn in_rows(file: &[u8], width: usize) -> Result<Vec<u8>, ShowError> {
    let points: Vec<_> = (0..6)
        .map(|pixel| [pixel % width, pixel / width].map(|at| at as f64))
        .collect();
    greys(file, &points, [width, 6 / width])
}

/// The expected rows are those of Pillow's `exif_transpose`.
#[test]
fn a_jpeg_is_shown_upright_in_every_orientation() {
    assert_eq!(in_rows(GREYS, 3).unwrap(), [0, 1, 2, 3, 4, 5]);
    for (orientation, width, expected) in [
        (2, 3, [2, 1, 0, 5, 4, 3]),
        (3, 3, [5, 4, 3, 2, 1, 0]),
        (4, 3, [3, 4, 5, 0, 1, 2]),
        (5, 2, [0, 3, 1, 4, 2, 5]),
        (6, 2, [3, 0, 4, 1, 5, 2]),
        (7, 2, [5, 2, 4, 1, 3, 0]),
        (8, 2, [2, 5, 1, 4, 0, 3]),
    ] {
        let header = b"\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0";
        let file = [
            &GREYS[..2],
            header,
            &[orientation, 0, 0, 0, 0, 0, 0],
            &GREYS[2..],
        ]
        .concat();
        assert_eq!(in_rows(&file, width).unwrap(), expected, "{orientation}");
    }
}

#[test]
fn a_png_is_turned_too() {
    let mut info = png::Info::with_size(3, 2);
    info.exif_metadata =
        Some(b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0".into());
    let mut file = Vec::new();
    let mut writer = png::Encoder::with_info(&mut file, info)
        .unwrap()
        .write_header()
        .unwrap();
    writer
        .write_image_data(&[0, 50, 100, 150, 200, 250])
        .unwrap();
    writer.finish().unwrap();
    assert_eq!(in_rows(&file, 2).unwrap(), [3, 0, 4, 1, 5, 2]);
}

#[test]
fn a_jpeg_that_is_cut_short_is_refused() {
    for length in [4, 100, GREYS.len() - 12] {
        assert!(in_rows(&GREYS[..length], 3).is_err(), "{length}");
    }
}

#[test]
fn pixels_that_share_a_cell_see_their_own_parts_of_a_picture() {
    // A quarter of a cell to the side, a pixel covers a quarter of its neighbour.
    let points = [[0.0, 0.0], [0.0, 0.25], [2.0, 1.0]];
    assert_eq!(greys(GREYS, &points, [3, 2]).unwrap(), [0, 2, 5]);
}
