//! Edges on input pins, timed by the kernel.

use std::io;
use std::path::Path;
use std::sync::mpsc;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::Duration;

use linux_embedded_hal::gpio_cdev::{EventRequestFlags, EventType, LineEventHandle};
use pdled_pdb::Timestamp;
use rustix::event::{PollFd, PollFlags, poll};

use super::linux::{CONSUMER, GpioChip, input_flags};
use crate::threads::Task;
use crate::{HalError, Pull, Stop, SystemClock};

/// Both edges of the longest stepper move, twice over.
const BACKLOG: usize = 1 << 17;

/// A change of level on a watched pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// Its number.
    pub pin: u8,
    /// It went high.
    pub rising: bool,
    /// When the interrupt came, on the `SystemClock`.
    pub at: Timestamp,
}

/// Collects both edges of some pins on a thread of its own: the kernel keeps only 16 a pin.
pub struct EdgeWatcher {
    edges: Receiver<io::Result<Edge>>,
    _collector: Task,
}

impl EdgeWatcher {
    /// Watches `pins`, pulled down, on a GPIO character device; `None` is the header's.
    pub fn open(chip: Option<&Path>, pins: &[u8]) -> Result<Self, HalError> {
        let chip = GpioChip::find(chip.map(Path::to_owned))?;
        let mut lines = Vec::new();
        for &pin in pins {
            let line = chip.claim(pin, |line| {
                line.events(
                    input_flags(Pull::Down),
                    EventRequestFlags::BOTH_EDGES,
                    CONSUMER,
                )
            })?;
            lines.push((pin, line));
        }
        let origin = SystemClock::absolute(Timestamp::ZERO);
        let origin = Duration::try_from(origin).unwrap_or_default();
        let (sender, edges) = mpsc::sync_channel(BACKLOG);
        let collector = Task::spawn("edges", move |stop, _| {
            if let Err(error) = collect(lines, origin, stop, &sender) {
                // Nobody may be left to hear of it.
                let _ = sender.send(Err(error));
            }
        });
        Ok(Self {
            edges,
            _collector: collector.map_err(fault)?,
        })
    }

    /// The edges since the last call, in order of time. It does not wait.
    pub fn take(&mut self) -> Result<Vec<Edge>, HalError> {
        let mut edges = self
            .edges
            .try_iter()
            .collect::<io::Result<Vec<_>>>()
            .map_err(fault)?;
        edges.sort_by_key(|edge| edge.at);
        Ok(edges)
    }
}

fn fault(error: io::Error) -> HalError {
    HalError::Device(format!("cannot watch pins: {error}"))
}

fn collect(
    mut lines: Vec<(u8, LineEventHandle)>,
    origin: Duration,
    stop: &Stop,
    sender: &SyncSender<io::Result<Edge>>,
) -> io::Result<()> {
    while !stop.requested() {
        let files = lines.iter().map(|(_, line)| line.file());
        let mut fds: Vec<_> = files.map(|file| PollFd::new(file, PollFlags::IN)).collect();
        fds.push(PollFd::new(stop, PollFlags::IN));
        rustix::io::retry_on_intr(|| poll(&mut fds, None))?;
        let ready: Vec<_> = fds.iter().map(|fd| !fd.revents().is_empty()).collect();
        for ((pin, line), _) in lines.iter_mut().zip(ready).filter(|(_, ready)| *ready) {
            let event = line.get_event().map_err(io::Error::other)?;
            let edge = Edge {
                pin: *pin,
                rising: event.event_type() == EventType::RisingEdge,
                at: Timestamp::from_nanos(event.timestamp()) - origin,
            };
            let overflow = |_| io::Error::other(format!("over {BACKLOG} edges were not read"));
            sender.try_send(Ok(edge)).map_err(overflow)?;
        }
    }
    Ok(())
}
