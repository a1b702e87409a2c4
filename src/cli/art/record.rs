//! Saves pictures of the LEDs as an animated GIF.

use std::fs::File;
use std::io;
use std::io::BufWriter;

use gif::{Encoder, Frame, Repeat};
use pdled_formats::{Layout, Picture};
use pdled_pdb::Timestamp;

/// LEDs are drawn larger until the longer side is about this.
const SIDE: usize = 480;
const LARGEST_ZOOM: usize = 16;
const SCATTERED_SCALE: usize = 3;
/// From this size on, LEDs have a dark line between them.
const GAP_FROM_ZOOM: usize = 4;
/// Viewers slow down a frame shorter than this, in hundredths of a second.
const SHORTEST_DELAY: u64 = 2;
/// The quantiser's trade of quality for time, 1 to 30.
const QUANTIZER_SPEED: i32 = 3;

/// The layout as it is recorded: scattered LEDs get as fine a raster as leaves them easy to see.
pub fn drawn(layout: &Layout) -> Layout {
    let finest = SIDE / GAP_FROM_ZOOM / layout.width().max(layout.height());
    match layout.is_scattered() {
        true => layout.scaled(finest.clamp(1, SCATTERED_SCALE) as f64),
        false => layout.clone(),
    }
}

pub struct Recorder {
    encoder: Encoder<BufWriter<File>>,
    /// Pixels of the GIF across and down one cell.
    zoom: usize,
    size: (u16, u16),
    /// The picture that is still showing, and since when, in hundredths of a second.
    current: Option<(Picture, u64)>,
    /// A frame has been written.
    started: bool,
}

impl Recorder {
    pub fn new(file: File, layout: &Layout) -> io::Result<Self> {
        let zoom = (SIDE / layout.width().max(layout.height())).clamp(1, LARGEST_ZOOM);
        let side = |cells: usize| {
            u16::try_from(cells * zoom)
                .map_err(|_| io::Error::other("a GIF is at most 65,535 pixels across"))
        };
        let size = (side(layout.width())?, side(layout.height())?);
        let file = BufWriter::new(file);
        let mut encoder = Encoder::new(file, size.0, size.1, &[]).map_err(io::Error::other)?;
        encoder
            .set_repeat(Repeat::Infinite)
            .map_err(io::Error::other)?;
        Ok(Self {
            encoder,
            zoom,
            size,
            current: None,
            started: false,
        })
    }

    /// The dark before the first light is left out.
    pub fn see(&mut self, picture: Picture, now: Timestamp) -> io::Result<()> {
        match &self.current {
            Some((current, _)) if *current == picture => return Ok(()),
            Some((current, _)) if current.data.iter().all(|&level| level == 0) && !self.started => {
            }
            _ => self.write_current(now)?,
        }
        self.current = Some((picture, hundredths(now)));
        Ok(())
    }

    pub fn finish(mut self, now: Timestamp) -> io::Result<()> {
        self.write_current(now)?;
        let file = self.encoder.into_inner().map_err(io::Error::other)?;
        file.into_inner().map(drop).map_err(io::Error::other)
    }

    fn write_current(&mut self, now: Timestamp) -> io::Result<()> {
        let Some((picture, since)) = self.current.take() else {
            return Ok(());
        };
        self.started = true;
        let delay = hundredths(now)
            .saturating_sub(since)
            .clamp(SHORTEST_DELAY, u16::MAX.into());
        let frame = Frame {
            delay: delay as u16,
            ..self.draw(picture)
        };
        self.encoder.write_frame(&frame).map_err(io::Error::other)
    }

    /// Colours are chosen before zooming, when there are few pixels to look at.
    fn draw(&self, picture: Picture) -> Frame<'static> {
        let Picture {
            width,
            height,
            data,
            ..
        } = picture;
        let small = Frame::from_rgb_speed(width as u16, height as u16, &data, QUANTIZER_SPEED);
        let (mut palette, mut cells) =
            (small.palette.unwrap_or_default(), small.buffer.into_owned());
        let gap = (self.zoom >= GAP_FROM_ZOOM).then(|| add_black(&mut palette, &mut cells));
        let index = |x: usize, y: usize| match gap {
            Some(black) if x % self.zoom == self.zoom - 1 || y % self.zoom == self.zoom - 1 => {
                black
            }
            _ => cells[y / self.zoom * width + x / self.zoom],
        };
        let (across, down) = self.size;
        let rows = (0..down.into()).flat_map(|y| (0..across.into()).map(move |x| index(x, y)));
        Frame::from_palette_pixels(across, down, rows.collect::<Vec<_>>(), palette, None)
    }
}

/// Gives black the next place in the palette. In a full one it takes the last colour's place,
/// and the cells of that colour move to the nearest other.
fn add_black(palette: &mut Vec<u8>, cells: &mut [u8]) -> u8 {
    if let (others, [last]) = palette
        .as_chunks::<3>()
        .0
        .split_at(palette.len().min(255 * 3) / 3)
    {
        let distance = |color: [u8; 3]| {
            (0..3)
                .map(|n| u32::from(color[n].abs_diff(last[n])))
                .sum::<u32>()
        };
        let nearest = (0..u8::MAX).min_by_key(|&index| distance(others[usize::from(index)]));
        for cell in cells.iter_mut().filter(|cell| **cell == u8::MAX) {
            *cell = nearest.unwrap_or(0);
        }
        palette.truncate(255 * 3);
    }
    palette.extend([0; 3]);
    (palette.len() / 3 - 1) as u8
}

fn hundredths(time: Timestamp) -> u64 {
    time.as_nanos() / 10_000_000
}
