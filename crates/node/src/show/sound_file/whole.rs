//! Whether a sound is all there. Playing passes over what it cannot decode, and this does not.

use std::io;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Duration;

use pdled_core::Diagnostic;
use pdled_linux::files::open_plain;
use symphonia::core::errors::Error;
use symphonia::core::io::ReadOnlySource;

use super::{CUT_SHORT, Reader, explain};

/// Encoders differ by a frame or two on what their count includes.
const SLACK: Duration = Duration::from_millis(100);
/// More than two of the longest MPEG frames.
const TAIL_BYTES: u64 = 8192;

/// Decodes the whole file.
pub fn check(path: &Path) -> Result<(), Diagnostic> {
    match explain(path, || defect(path))? {
        Some(defect) => Err(Diagnostic::error(format!("{} {defect}", path.display()))),
        None => Ok(()),
    }
}

fn defect(path: &Path) -> Result<Option<String>, Error> {
    // Unable to seek, a reader gives only a length that the file states, and never a guess.
    let mut reader = Reader::over(Box::new(ReadOnlySource::new(open_plain(path)?)))?;
    let format = reader.format.format_info().short_name;
    // A WAV that was written to a pipe has no length, and simply ends.
    let may_simply_end = format == "wave" && reader.length.is_none();
    let (mut decoded, mut span, mut last) = (0.0, None, None);
    loop {
        let packet = match reader.format.next_packet() {
            Ok(Some(packet)) if packet.track_id == reader.track => packet,
            Ok(Some(_)) => continue,
            // The next link of a chained Ogg follows a whole one.
            Ok(None) | Err(Error::ResetRequired) => break,
            Err(Error::IoError(error))
                if may_simply_end && error.kind() == io::ErrorKind::UnexpectedEof =>
            {
                break;
            }
            Err(error) => return Err(error),
        };
        if let Some(chunk) = reader
            .decode(&packet)?
            .filter(|chunk| !chunk.samples.is_empty())
        {
            let seconds = chunk.samples.len() as f64 / f64::from(chunk.rate);
            decoded += seconds;
            span.get_or_insert(chunk.start..chunk.start).end = chunk.start + seconds;
        }
        last = Some(packet.data);
    }
    let (Some(span), Some(last)) = (span, last) else {
        return Ok(Some("has no sound in it".into()));
    };
    let (reached, slack) = (span.end - span.start, SLACK.as_secs_f64());
    let is_cut = match reader.length {
        Some(stated) => reached + slack < stated.as_secs_f64(),
        None => format.starts_with("mp") && ends_in_mid_frame(path, &last)?,
    };
    let lost = reached - decoded;
    Ok(match is_cut {
        true => Some(CUT_SHORT.into()),
        false => (lost > slack).then(|| format!("is damaged: {lost:.1} s of it cannot be decoded")),
    })
}

/// Whether another MPEG frame begins after `last`, the last whole one.
fn ends_in_mid_frame(path: &Path, last: &[u8]) -> io::Result<bool> {
    let (mut file, mut tail) = (open_plain(path)?, Vec::new());
    let start = file.metadata()?.len().saturating_sub(TAIL_BYTES);
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut tail)?;
    let found = tail.windows(last.len()).rposition(|bytes| bytes == last);
    let rest = found.map_or(&[][..], |at| &tail[at + last.len()..]);
    // A frame starts with eleven ones, and a tag with letters.
    Ok(matches!(rest, [0xff] | [0xff, 0xe0..=0xff, ..]))
}
