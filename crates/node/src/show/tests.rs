//! Show files: played on virtual time, checked before an upload is kept, and on a failing disk.

use std::io;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::time::Duration;

use pdled_engine::playlist::Content;
use pdled_formats::playback::{FileOptions, ShowError};
use pdled_formats::{Layout, Picture, playback};
use pdled_pdb::Timestamp;
use testkit::wire::Fseq;
use testkit::{Scratch, wire};

use super::FileKind;
use super::playback::{PictureSink, Playback};

/// Virtual time, in which showing a picture takes `cost`.
#[derive(Default)]
struct VirtualSink {
    now: Timestamp,
    cost: Duration,
    /// The time in milliseconds, and the first level.
    shown: Vec<(u64, u8)>,
}

impl PictureSink for VirtualSink {
    fn now(&self) -> Timestamp {
        self.now
    }

    fn show(&mut self, picture: &Picture) {
        self.shown
            .push((self.now.as_nanos() / 1_000_000, picture.data[0]));
        self.now += self.cost;
    }

    fn wait_until(&mut self, deadline: Option<Timestamp>) -> bool {
        self.now = self.now.max(deadline.unwrap());
        true
    }
}

/// Plays four frames of 25 ms, with the levels 0 to 3.
fn play(repeat: bool, limit_ms: u64, cost_ms: u64) -> VirtualSink {
    let (scratch, layout) = (Scratch::new(), Layout::strip(1));
    let frames = [0, 1, 2, 3].map(|level| vec![level; 3]);
    let path = scratch.file("show.fseq", Fseq::plain(2, &frames).bytes());
    let content = Content::File {
        path,
        options: FileOptions::default(),
    };
    let mut sink = VirtualSink {
        cost: Duration::from_millis(cost_ms),
        ..VirtualSink::default()
    };
    let player = Playback::open(&content, &layout).unwrap();
    player
        .play(repeat, Some(Duration::from_millis(limit_ms)), &mut sink)
        .unwrap();
    sink
}

#[test]
fn a_show_plays_once_and_its_last_frame_has_its_time() {
    let sink = play(false, 1000, 0);
    assert_eq!(sink.shown, [(0, 0), (25, 1), (50, 2), (75, 3)]);
    assert_eq!(sink.now, Timestamp::from_millis(100));
}

#[test]
fn a_loop_on_a_slow_machine_drops_frames_and_does_not_drift() {
    let sink = play(true, 10_000, 40);
    assert_eq!(sink.shown.len(), 250);
    // At 9800 the pass is over, but its last frame has not been shown yet.
    assert_eq!(
        sink.shown[245..],
        [(9800, 3), (9840, 1), (9880, 3), (9920, 0), (9960, 2)]
    );
}

#[test]
fn a_gif_is_as_long_as_its_frames_take_and_one_of_a_single_frame_never_ends() {
    let length = |delays: &[u16]| {
        let mut encoder = gif::Encoder::new(Vec::new(), 1, 1, &[0; 6]).unwrap();
        for &delay in delays {
            let frame = gif::Frame::from_indexed_pixels(1, 1, [0], None);
            encoder.write_frame(&gif::Frame { delay, ..frame }).unwrap();
        }
        let file = Cursor::new(encoder.into_inner().unwrap());
        let show = playback::open(file, &Layout::strip(1), FileOptions::default());
        show.unwrap().length()
    };
    assert_eq!(length(&[5, 1, 2]), Some(Duration::from_millis(170)));
    assert_eq!(length(&[5]), None);
}

#[test]
fn an_upload_is_checked_at_the_start_channel_that_it_will_play_at() {
    let scratch = Scratch::new();
    let text = "
        canvas = { length = 1 }
        output = [{ type = 'spi' }]
        shows = { folder = '.', start_channel = 901 }";
    let parsed = pdled_config::parse(text, "board.toml", &scratch.path(""));
    let plan = parsed.unwrap().plan;
    let check = |first_channel| {
        let show = Fseq {
            sparse: vec![(first_channel, 3)],
            ..Fseq::plain(2, &[vec![1; 3]])
        };
        FileKind::Show.check(&scratch.file("draft", show.bytes()), "new.fseq", &plan)
    };
    assert_eq!(check(900), Ok(()));
    let refusal = check(0).unwrap_err();
    assert!(
        refusal
            .message
            .starts_with("new.fseq cannot be played: it has channels 1 to 3")
    );
}

/// A file whose bytes from `bad` on cannot be read.
struct BadSector {
    file: Cursor<Vec<u8>>,
    bad: u64,
}

impl Read for BadSector {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.bad.saturating_sub(self.file.position()) {
            0 => Err(rustix::io::Errno::IO.into()),
            good => self.file.by_ref().take(good).read(buffer),
        }
    }
}

impl Seek for BadSector {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn an_error_of_the_disk_is_not_blamed_on_the_file() {
    let zstd = Fseq::packed(&[vec![1; 3]], 1, 1, wire::zstd).bytes();
    let jpeg = include_bytes!("../../../formats/tests/files/greys.jpg");
    for (bad, bytes) in [(zstd.len() as u64 - 5, zstd), (30, jpeg.to_vec())] {
        let file = Cursor::new(bytes);
        let file = BufReader::new(BadSector { file, bad });
        let show = playback::open(file, &Layout::strip(1), FileOptions::default());
        let step = show.and_then(|mut show| show.advance(Duration::ZERO));
        assert!(matches!(step, Err(ShowError::Unreadable(_))), "{step:?}");
    }
}
