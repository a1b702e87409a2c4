//! Raw frames, from standard input or a named pipe.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::time::Duration;

use pdled_core::Diagnostic;
use pdled_engine::playlist::DEFAULT_FPS;
use pdled_formats::{Addressing, Channels, Layout};
use pdled_linux::{Clock, SystemClock};
use pdled_pdb::Timestamp;
use rustix::fs::{CWD, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::SourceContext;

const REOPEN: Duration = Duration::from_secs(1);

/// Why a stream of frames ended badly.
#[derive(Debug, thiserror::Error)]
pub enum StreamError {
    #[error("ends after {got} of a frame's {size} bytes")]
    Truncated { got: usize, size: usize },
    #[error("cannot be read: {0}")]
    Unreadable(#[from] Errno),
}

pub struct Frames {
    channels: Channels,
    /// The bytes of a frame.
    size: usize,
    fps: Option<f64>,
}

impl Frames {
    pub fn new(layout: &Layout, addressing: Addressing, size: usize, fps: Option<f64>) -> Self {
        Self {
            channels: Channels::new(layout, addressing),
            size,
            fps,
        }
    }

    /// Shows frames until the stream ends, `end` comes or a stop is requested.
    pub fn pump(
        &mut self,
        stream: BorrowedFd,
        end: Option<Timestamp>,
        context: &SourceContext,
    ) -> Result<(), StreamError> {
        // A file has no pace of its own.
        let stored = FileType::from_raw_mode(rustix::fs::fstat(stream)?.st_mode).is_file();
        let fps = self.fps.or(stored.then_some(DEFAULT_FPS));
        let period = fps.map(|fps| Duration::from_secs_f64(1.0 / fps));
        let mut buffer = vec![0; self.size.min(1 << 16)];
        let (mut got, mut next) = (0, Timestamp::ZERO);
        while let Some(ready) = context.wait(&[stream], end) {
            if end.is_some_and(|end| SystemClock.now() >= end) {
                break;
            }
            if !ready[0] {
                continue;
            }
            let room = buffer.len().min(self.size - got);
            match rustix::io::read(stream, &mut buffer[..room]) {
                Ok(0) if got == 0 => break,
                Ok(0) => {
                    return Err(StreamError::Truncated {
                        got,
                        size: self.size,
                    });
                }
                Ok(count) => {
                    self.channels.write(got, &buffer[..count]);
                    got += count;
                }
                Err(Errno::AGAIN | Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
            if got == self.size {
                got = 0;
                let now = SystemClock.now();
                context.feed.count_packet();
                context.show(self.channels.picture(), now);
                if let Some(period) = period {
                    // After a pause the pace starts afresh, and does not rush to catch up.
                    next = if now < next + period { next } else { now } + period;
                    context.sleep(Some(end.map_or(next, |end| end.min(next))));
                }
            }
        }
        Ok(())
    }

    pub(super) fn run_stdin(mut self, context: &SourceContext) {
        if let Err(error) = self.pump(io::stdin().as_fd(), None, context) {
            context.feed.count_malformed();
            tracing::warn!("input {:?} {error}", context.name());
        }
    }

    /// Each writer starts on a frame boundary, whatever the last one left unfinished.
    pub(super) fn run_fifo(mut self, mut fifo: Option<File>, path: &Path, context: &SourceContext) {
        while !context.stop.requested() {
            if let Some(Err(error)) = fifo
                .as_ref()
                .map(|fifo| self.pump(fifo.as_fd(), None, context))
            {
                context.feed.count_malformed();
                tracing::warn!("input {:?} {error}", context.name());
            }
            // The old end reports the hang-up for ever. It stays open until the new one is, or a
            // writer that came between them would be killed by SIGPIPE.
            fifo = loop {
                match open_fifo(path) {
                    Ok(fifo) => break Some(fifo),
                    Err(error) => context.feed.set_fault(Some(error.message)),
                }
                if !context.sleep(Some(SystemClock.now() + REOPEN)) {
                    return;
                }
            };
            context.feed.set_fault(None);
        }
    }
}

/// Makes the pipe if it is not there, and opens it without waiting for a writer.
pub(super) fn open_fifo(path: &Path) -> Result<File, Diagnostic> {
    let open = || {
        if !path.exists() {
            rustix::fs::mkfifoat(CWD, path, Mode::from_raw_mode(0o660))?;
        }
        if !path.metadata()?.file_type().is_fifo() {
            return Err(io::Error::other("it is not a named pipe"));
        }
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(File::from(rustix::fs::open(path, flags, Mode::empty())?))
    };
    open().map_err(|error| {
        Diagnostic::error(format!("cannot open {}: {error}", path.display()))
            .help("give `path` a new name in a folder that pdled may write to, or use mkfifo")
    })
}
