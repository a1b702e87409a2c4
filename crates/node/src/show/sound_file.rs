//! Decodes MP3, WAV, FLAC and Ogg Vorbis files, a few seconds ahead of the sound card.

pub mod whole;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use pdled_core::Diagnostic;
use pdled_engine::timing::SoundSync;
use pdled_linux::files::open_plain;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Time, TimeBase};

use super::detach;
use super::playback::pass_start;

/// About three seconds.
const CHUNKS_AHEAD: usize = 400;
/// Decoding starts this early, since a packet may need those before it.
const RUN_UP: Duration = Duration::from_millis(300);
const CUT_SHORT: &str = "is cut short";
const RATES: std::ops::RangeInclusive<u32> = 4000..=384_000;

/// About 10 ms of sound.
pub struct Chunk {
    /// Seconds since the item's start.
    pub start: f64,
    pub rate: u32,
    /// Left and right.
    pub samples: Vec<[i16; 2]>,
}

/// A sound's chunks, and then the error if decoding failed. Dropping it ends the decoding.
pub type Chunks = Receiver<Result<Chunk, Diagnostic>>;

/// The length that the file states or suggests, or why it cannot be played.
pub fn length(path: &Path) -> Result<Option<Duration>, Diagnostic> {
    explain(path, || Ok(Reader::open(path)?.length))
}

/// Starts decoding at or a little before `position`. With a `period`, the sound starts again at
/// each multiple of it.
pub fn stream(path: PathBuf, position: Duration, period: Option<Duration>) -> Chunks {
    let (queue, chunks) = mpsc::sync_channel(CHUNKS_AHEAD);
    detach("sound decoder", move || {
        let mut pass = period.map_or(Duration::ZERO, |period| pass_start(position, period));
        let decoded = explain(&path, || {
            loop {
                let mut reader = Reader::open(&path)?;
                let (end, mut is_empty) = (period.unwrap_or(Duration::MAX).as_secs_f64(), true);
                let in_range = reader.seek(position.saturating_sub(pass + RUN_UP))?;
                while in_range
                    && let Some(packet) = reader.next()?.filter(|packet| packet.start < end)
                {
                    for chunk in packet.pieces(pass.as_secs_f64()) {
                        is_empty = false;
                        if queue.send(Ok(chunk)).is_err() {
                            return Ok(());
                        }
                    }
                }
                match period.filter(|_| !is_empty || pass <= position) {
                    Some(period) => pass += period,
                    None => return Ok(()),
                }
            }
        });
        if let Err(cause) = decoded {
            // Nobody may be listening any more.
            let _ = queue.send(Err(cause));
        }
    });
    chunks
}

/// Runs a decoder. One that panics has met a file that it cannot read.
fn explain<T>(path: &Path, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Diagnostic> {
    let result = pdled_linux::threads::catch_panic(work);
    let result = result.unwrap_or(Err(Error::DecodeError("its decoder panicked")));
    result.map_err(|error| {
        let cause = match error {
            Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => CUT_SHORT.into(),
            Error::IoError(error) => format!("cannot be read: {error}"),
            Error::Unsupported(_) => "is not an MP3, WAV, FLAC or Ogg Vorbis file".into(),
            error => format!("is damaged: {error}"),
        };
        Diagnostic::error(format!("{} {cause}", path.display()))
    })
}

impl Chunk {
    /// Cuts it to the card's size, and moves it `later` by that many seconds.
    fn pieces(&self, later: f64) -> impl Iterator<Item = Self> {
        let (rate, start) = (self.rate, self.start + later);
        let size = (f64::from(rate) * SoundSync::STEP) as usize;
        (self.samples.chunks(size).enumerate()).map(move |(place, samples)| Self {
            start: start + (place * size) as f64 / f64::from(rate),
            rate,
            samples: samples.into(),
        })
    }
}

struct Reader {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    time_base: TimeBase,
    length: Option<Duration>,
}

impl Reader {
    fn open(path: &Path) -> Result<Self, Error> {
        Self::over(Box::new(open_plain(path)?))
    }

    fn over(source: Box<dyn MediaSource>) -> Result<Self, Error> {
        let file = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let format = probe.probe(
            &Default::default(),
            file,
            Default::default(),
            Default::default(),
        )?;
        let no_sound = || Error::Unsupported("no sound");
        let track = format
            .default_track(TrackType::Audio)
            .ok_or_else(no_sound)?;
        let parameters = track
            .codec_params
            .as_ref()
            .and_then(|parameters| parameters.audio());
        let parameters = parameters.ok_or_else(no_sound)?;
        let rate = parameters.sample_rate.filter(|rate| RATES.contains(rate));
        let rate = f64::from(rate.ok_or_else(no_sound)?);
        let seconds = track.num_frames.map(|frames| frames as f64 / rate);
        let codecs = symphonia::default::get_codecs();
        Ok(Self {
            decoder: codecs.make_audio_decoder(parameters, &Default::default())?,
            track: track.id,
            time_base: track.time_base.ok_or_else(no_sound)?,
            length: seconds.and_then(|seconds| {
                Duration::try_from_secs_f64(seconds)
                    .ok()
                    .filter(|_| seconds > 0.0)
            }),
            format,
        })
    }

    /// False if the sound is over by then.
    fn seek(&mut self, position: Duration) -> Result<bool, Error> {
        if position.is_zero() {
            return Ok(true);
        }
        let to = SeekTo::Time {
            time: Time::from_micros_u64(position.as_micros() as u64),
            track_id: Some(self.track),
        };
        match self.format.seek(SeekMode::Accurate, to) {
            Ok(_) => Ok(true),
            Err(Error::SeekError(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// The next packet that can be decoded.
    fn next(&mut self) -> Result<Option<Chunk>, Error> {
        while let Some(packet) = self.format.next_packet()? {
            if packet.track_id == self.track
                && let Some(chunk) = self.decode(&packet)?
            {
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }

    /// `None` for a packet that is damaged.
    fn decode(&mut self, packet: &Packet) -> Result<Option<Chunk>, Error> {
        let sound = match self.decoder.decode(packet) {
            Ok(sound) => sound,
            Err(Error::DecodeError(_) | Error::IoError(_)) => return Ok(None),
            Err(error) => return Err(error),
        };
        let (rate, channels) = (sound.spec().rate(), sound.spec().channels().count());
        if !RATES.contains(&rate) || channels == 0 {
            return Ok(None);
        }
        let mut all = Vec::<i16>::new();
        sound.copy_to_vec_interleaved(&mut all);
        let stereo = |frame: &[i16]| [frame[0], frame[1.min(channels - 1)]];
        let start = packet.pts.saturating_add(packet.trim_start);
        Ok(Some(Chunk {
            start: self.time_base.calc_time_saturating(start).as_secs_f64(),
            rate,
            samples: all.chunks_exact(channels).map(stereo).collect(),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which the sound first turns loud.
    fn onset(chunks: impl IntoIterator<Item = Result<Chunk, Diagnostic>>) -> f64 {
        let loud = |chunk: Chunk| {
            let place = chunk
                .samples
                .iter()
                .position(|sample| sample[1].abs() > 8000)?;
            Some((chunk.start + place as f64 / f64::from(chunk.rate)) * 1e3)
        };
        chunks.into_iter().flatten().find_map(loud).unwrap()
    }

    #[test]
    fn every_format_is_in_time_from_its_start_after_a_seek_and_when_it_repeats() {
        let millis = Duration::from_millis;
        for kind in ["wav", "flac", "ogg", "mp3"] {
            let path = testkit::repo("tests/art/sounds/beep");
            let path = path.with_extension(kind);
            assert_eq!(length(&path), Ok(Some(millis(1500))), "{kind}");
            for (position, period, expected) in [
                (0, None, 1000.0),
                (900, None, 1000.0),
                (7900, Some(millis(4000)), 9000.0),
            ] {
                let found = onset(stream(path.clone(), millis(position), period));
                assert!(
                    (found - expected).abs() < 2.0,
                    "{kind} from {position}: {found}"
                );
            }
        }
        let other = length(&testkit::repo("Cargo.toml"));
        assert!(other.unwrap_err().message.contains("is not an MP3"));
    }
}
