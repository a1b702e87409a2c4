//! Reads an open serial port into the decoder, and times the pauses.

use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pdled_linux::serial::{Marks, Port, Reading, Received};
use pdled_pdb::{Decoder, LENGTH, SILENCE, Transaction};

use super::BusCounters;
use super::opener::OpenPort;

const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// A terminal gives no more in one read.
const READ_SIZE: usize = 4096;
/// Enough to empty the port's queue at the end, and a bound if the master keeps sending.
const LAST_READS: usize = 64;

/// More than one poll can bring: its own read, the last ones, and the 4,096 that the decoder holds.
pub const MAX_DECODED: usize = (LAST_READS + 1) * READ_SIZE / LENGTH + 2 * 4096;

/// How long the line has been quiet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LineState {
    Busy,
    Idle,
    Silent,
}

/// What one wait found.
#[derive(Debug)]
pub enum Heard {
    /// The line was quiet for this long, and all that came before has been delivered.
    Silence(Duration),
    /// Bytes, a wake-up, or a pause too short to judge by.
    Something,
    /// So many bytes that more are likely to be waiting.
    Backlog,
    /// The port has gone, and is the caller's to close.
    Lost(Port),
}

/// It neither allocates, logs nor locks, so a real-time thread may poll it.
pub struct Receiver {
    port: Option<Port>,
    idle: Duration,
    line: LineState,
    /// The total length of the waits that have found nothing since the last byte.
    quiet: Duration,
    marks: Marks,
    decoder: Decoder,
    buffer: Box<[u8]>,
    counters: Arc<BusCounters>,
}

impl Receiver {
    pub fn new(decoder: Decoder, counters: Arc<BusCounters>) -> Self {
        Self {
            port: None,
            idle: Duration::ZERO,
            line: LineState::Silent,
            quiet: Duration::ZERO,
            marks: Marks::default(),
            decoder,
            buffer: vec![0; READ_SIZE].into(),
            counters,
        }
    }

    pub fn attach(&mut self, opened: OpenPort) {
        (self.port, self.idle) = (Some(opened.port), opened.idle);
        (self.line, self.marks) = (LineState::Silent, Marks::default());
    }

    pub fn is_open(&self) -> bool {
        self.port.is_some()
    }

    /// The silence after which the decoder gives up what it holds.
    pub fn idle_time(&self) -> Duration {
        self.idle
    }

    /// Rises with traffic that was kept from the sink, for want of an address or by an overrun.
    /// It still shows that the master is there, which a watchdog must hear of.
    pub fn withheld(&self) -> u64 {
        self.decoder.stats().unaddressed_writes + self.counters.overruns.load(Relaxed)
    }

    /// Handles one read or one timeout, within `longest` and within a second, or until `wake` is
    /// readable. `tap` sees the bytes before they are decoded.
    pub fn poll(
        &mut self,
        longest: Duration,
        wake: BorrowedFd<'_>,
        sink: &mut impl FnMut(Transaction),
        tap: &mut impl FnMut(Received),
    ) -> Heard {
        let Some(port) = &mut self.port else {
            return Heard::Silence(Duration::ZERO);
        };
        // A pause is a wait that found nothing, never a difference of clock readings: a reader
        // that was kept from running has not seen the line idle.
        let pause = match self.line {
            LineState::Busy => self.idle,
            LineState::Idle => SILENCE,
            LineState::Silent => LONGEST_WAIT,
        };
        let wait = pause.saturating_sub(self.quiet).min(longest);
        let mut heard = Heard::Something;
        let mut is_lost = false;
        match port.read(&mut self.buffer, wait, Some(wake)) {
            Reading::Bytes(count) => {
                self.decode(count, sink, tap);
                if count > READ_SIZE / 2 {
                    heard = Heard::Backlog;
                }
            }
            Reading::Overruns(count) => self.overrun(count),
            Reading::TimedOut => {
                self.quiet += wait;
                if self.quiet >= pause {
                    match self.line {
                        LineState::Busy => {
                            self.decoder.idle(sink);
                            self.line = LineState::Idle;
                        }
                        LineState::Idle => {
                            self.decoder.silence();
                            self.line = LineState::Silent;
                        }
                        LineState::Silent => {
                            (is_lost, self.quiet) = (port.replaced(), Duration::ZERO)
                        }
                    }
                }
                if self.line != LineState::Busy {
                    heard = Heard::Silence(wait);
                }
            }
            Reading::HungUp => is_lost = true,
            Reading::Interrupted => {}
        }
        if is_lost {
            self.finish(sink);
            self.decoder.interrupt();
        }
        self.counters.publish(self.decoder.stats());
        self.port.take_if(|_| is_lost).map_or(heard, Heard::Lost)
    }

    /// Ends the input: what has arrived is delivered, if the last transaction was whole.
    pub fn finish(&mut self, sink: &mut impl FnMut(Transaction)) {
        for _ in 0..LAST_READS {
            let read = |port: &mut Port| port.read(&mut self.buffer, Duration::ZERO, None);
            match self.port.as_mut().map(read) {
                Some(Reading::Bytes(count)) => self.decode(count, sink, &mut |_| {}),
                Some(Reading::Overruns(count)) => self.overrun(count),
                _ => break,
            }
        }
        self.decoder.idle(sink);
        self.decoder.silence();
        self.counters.publish(self.decoder.stats());
    }

    fn decode(
        &mut self,
        count: usize,
        sink: &mut impl FnMut(Transaction),
        tap: &mut impl FnMut(Received),
    ) {
        (self.line, self.quiet) = (LineState::Busy, Duration::ZERO);
        let mut bytes = &self.buffer[..count];
        while let Some(piece) = self.marks.next(&mut bytes) {
            tap(piece);
            match piece {
                Received::Data(data) => self.decoder.push(data, sink),
                Received::FramingError(_) => {
                    self.counters.framing_errors.fetch_add(1, Relaxed);
                    self.decoder.damage();
                }
            }
        }
    }

    fn overrun(&mut self, count: u32) {
        self.counters.overruns.fetch_add(count.into(), Relaxed);
        self.decoder.damage();
        (self.line, self.quiet, self.marks) = (LineState::Busy, Duration::ZERO, Marks::default());
    }
}
