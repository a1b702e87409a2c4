//! Standard error and standard output, for commands that drive outputs and must never wait.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::io::Write;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use pdled_linux::lock;

/// Messages that may wait for a reader.
const QUEUED: usize = 1024;
/// At the end, a reader that takes nothing for this long loses what is left.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

static STDERR: OnceLock<Outbox> = OnceLock::new();
static PANICS: Mutex<BTreeMap<String, u64>> = Mutex::new(BTreeMap::new());

/// Writes to a stream from a thread of its own, and drops what the stream cannot take.
pub struct Outbox {
    queue: SyncSender<Vec<u8>>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    waiting: AtomicU64,
    dropped: AtomicU64,
}

impl Outbox {
    pub fn new(stream: BorrowedFd<'_>) -> io::Result<Self> {
        // A copy of the descriptor, so that a blocked write holds none of the standard locks.
        let mut stream = File::from(stream.try_clone_to_owned()?);
        let (queue, messages) = mpsc::sync_channel::<Vec<u8>>(QUEUED);
        let counts = Arc::<Counts>::default();
        let own = counts.clone();
        pdled_linux::threads::spawn("log", move || {
            let mut reported = 0;
            for message in messages {
                if stream.write_all(&message).is_err() {
                    own.dropped.fetch_add(1, SeqCst);
                } else if let lost @ 1.. = own.dropped.load(SeqCst) - reported
                    && own.waiting.load(SeqCst) == 1
                    && stream
                        .write_all(format!("({lost} lines were dropped)\n").as_bytes())
                        .is_ok()
                {
                    reported += lost;
                }
                own.waiting.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(Self { queue, counts })
    }

    pub fn send(&self, message: impl Into<Vec<u8>>) {
        self.counts.waiting.fetch_add(1, SeqCst);
        if self.queue.try_send(message.into()).is_err() {
            self.counts.dropped.fetch_add(1, SeqCst);
            self.counts.waiting.fetch_sub(1, SeqCst);
        }
    }

    /// Waits for what is queued, as long as the reader keeps taking it.
    pub fn flush(&self) {
        let (mut left, mut since) = (0, Instant::now());
        while let waiting @ 1.. = self.counts.waiting.load(SeqCst)
            && since.elapsed() < FLUSH_TIMEOUT
        {
            if std::mem::replace(&mut left, waiting) > waiting {
                since = Instant::now();
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Standard error. Writing never fails, and after `never_block` it never waits.
struct Stderr;

impl Write for Stderr {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        match STDERR.get() {
            Some(outbox) => outbox.send(message),
            // There is nowhere left to report that.
            None => drop(io::stderr().write_all(message)),
        }
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends `tracing`'s events to standard error.
pub fn start() {
    tracing_subscriber::fmt()
        .with_writer(|| Stderr)
        .with_target(false)
        .without_time()
        .init();
}

/// From now on the log drops lines rather than wait, and panics are logged and counted.
pub fn never_block() -> io::Result<()> {
    let outbox = Outbox::new(io::stderr().as_fd())?;
    STDERR.get_or_init(|| outbox);
    std::panic::set_hook(Box::new(|panic| {
        let thread = std::thread::current();
        let name = thread.name().unwrap_or("unnamed");
        *lock(&PANICS).entry(name.to_owned()).or_default() += 1;
        tracing::error!("thread {name:?} {panic}");
    }));
    Ok(())
}

/// Writes a line as it is, with no level before it.
pub fn line(text: impl std::fmt::Display) {
    let _ = Stderr.write(format!("{text}\n").as_bytes());
}

/// Call it before the process ends.
pub fn flush() {
    STDERR.get().inspect(|outbox| outbox.flush());
}

/// Lines that standard error could not take.
pub fn dropped_lines() -> u64 {
    STDERR
        .get()
        .map_or(0, |outbox| outbox.counts.dropped.load(SeqCst))
}

/// Panics so far, by the name of their thread.
pub fn panics() -> BTreeMap<String, u64> {
    lock(&PANICS).clone()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn lines_that_nobody_reads_are_dropped_counted_and_owned_up_to() {
        let (mut reader, writer) = io::pipe().unwrap();
        let outbox = Outbox::new(writer.as_fd()).unwrap();
        let (counts, sent) = (outbox.counts.clone(), 5000);
        (0..sent).for_each(|_| outbox.send(format!("{:99}\n", "line")));
        drop((outbox, writer));
        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        let dropped = counts.dropped.load(SeqCst);
        assert_eq!(
            text.lines().filter(|line| line.starts_with("line")).count() as u64,
            sent - dropped
        );
        assert!(text.ends_with(" lines were dropped)\n"));
    }
}
