//! Starts, replaces and restarts the threads of inputs.

use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;
use std::{io, thread};

use pdled_config::{InputKind, InputPlan, Plan};
use pdled_core::Diagnostic;
use pdled_engine::compose::{Feed, SourceSpec};
use pdled_formats::Layout;
use pdled_linux::{Clock, Stop, SystemClock, join_within};
use pdled_pdb::Timestamp;

use super::frames::{Frames, open_fifo};
use super::{SourceContext, network};
use crate::input::sockets::Binder;

/// Keeps a source that panics at once from taking a core.
pub const RESTART_DELAY: Duration = Duration::from_millis(500);
/// A thread that the disk has blocked is left behind after this.
pub const JOIN_TIMEOUT: Duration = Duration::from_secs(1);

/// All that a source's thread works from. A reload leaves it running if these are unchanged.
#[derive(PartialEq)]
struct Settings(InputPlan, Arc<Layout>);

/// A thread's whole work, which starts afresh each time that it is called.
type Work = Box<dyn FnMut(&SourceContext) + Send>;

struct PreparedInput {
    settings: Settings,
    source: SourceSpec,
    work: Work,
    /// Where it takes TCP clients, if it does.
    tcp_address: Option<SocketAddr>,
}

/// A plan's sources, with their sockets and pipes open but nothing started.
pub struct Prepared(Vec<PreparedInput>);

impl Prepared {
    /// The error names an input that cannot be opened.
    pub fn new(plan: &Plan, sockets: &mut Binder) -> Result<Self, Diagnostic> {
        let mut sources = Vec::new();
        let Some(layout) = plan.canvas.as_ref().map(|canvas| &canvas.layout) else {
            return Ok(Self(sources));
        };
        for input in &plan.inputs {
            sources.push(open(input, layout.clone(), sockets)?);
        }
        Ok(Self(sources))
    }
}

fn open(
    input: &InputPlan,
    layout: Arc<Layout>,
    sockets: &mut Binder,
) -> Result<PreparedInput, Diagnostic> {
    let (settings, mut tcp_address) = (Settings(input.clone(), layout.clone()), None);
    let (mut source, own) = (input.source.clone(), input.clone());
    let work: Work = match input.kind.clone() {
        InputKind::Network { listen, protocol } => {
            let bound = network::InputSockets::new(&source.name, listen, &protocol, sockets)?;
            tcp_address = bound.tcp_address();
            // The server does its own timing out: an OPC client may be silent for hours.
            source.timeout = None;
            Box::new(move |context| {
                network::Server::new(&bound, &own, &protocol, &layout).run(context)
            })
        }
        InputKind::Stream {
            fifo,
            channels,
            fps,
        } => {
            let mut opened = fifo.as_deref().map(open_fifo).transpose()?;
            Box::new(move |context| {
                let frames = Frames::new(&layout, own.addressing, channels, fps);
                match &fifo {
                    Some(path) => frames.run_fifo(opened.take(), path, context),
                    None => frames.run_stdin(context),
                }
            })
        }
    };
    Ok(PreparedInput {
        settings,
        source,
        work,
        tcp_address,
    })
}

struct Running {
    settings: Settings,
    context: SourceContext,
    thread: JoinHandle<()>,
}

/// The running sources. Dropping them ends their threads.
#[derive(Default)]
pub struct Inputs(Vec<Running>);

impl Inputs {
    /// Ends the sources that `next` lacks, and hands each one's feed to `ended`. Then starts
    /// those that are new.
    pub fn replace(
        &mut self,
        next: Prepared,
        ended: &dyn Fn(Feed),
        new_feed: &dyn Fn(SourceSpec) -> Feed,
    ) -> io::Result<()> {
        let stays = |old: &Running| next.0.iter().any(|new| new.settings == old.settings);
        let leaving: Vec<_> = self.0.extract_if(.., |old| !stays(old)).collect();
        leaving.iter().for_each(|old| old.context.stop.request());
        let mut handovers = Vec::new();
        for old in leaving {
            join_within(old.thread, JOIN_TIMEOUT);
            old.context.feed.withdraw();
            ended(old.context.feed);
            handovers.push(old.context.clients);
        }
        for PreparedInput {
            settings,
            source,
            work,
            tcp_address,
        } in next.0
        {
            if self.0.iter().all(|old| old.settings != settings) {
                let context = SourceContext::new(new_feed(source), Stop::new()?);
                if let Some(address) = tcp_address {
                    for old in &handovers {
                        context.clients.take_from(old, address);
                    }
                }
                let own = context.clone();
                let thread = thread::Builder::new().name(format!("source {}", context.name()));
                let thread = thread.spawn(move || supervise(work, &own))?;
                self.0.push(Running {
                    settings,
                    context,
                    thread,
                });
            }
        }
        Ok(())
    }

    /// Says which sources' threads are stuck, whenever it is asked.
    pub fn stall_detector(&self) -> impl Fn(Timestamp) -> Vec<String> + Send + use<> {
        let workers: Vec<_> = self
            .0
            .iter()
            .map(|running| running.context.clone())
            .collect();
        move |now| {
            let stalled = workers
                .iter()
                .filter(|context| context.progress.stalled(now));
            stalled.map(|context| context.name().to_owned()).collect()
        }
    }
}

impl Drop for Inputs {
    fn drop(&mut self) {
        self.0
            .iter()
            .for_each(|running| running.context.stop.request());
        for running in self.0.drain(..) {
            join_within(running.thread, JOIN_TIMEOUT);
        }
    }
}

/// Does a source's work, and begins it again after each panic.
fn supervise(mut work: Work, context: &SourceContext) {
    context.progress.working(SystemClock.now());
    while catch_unwind(AssertUnwindSafe(|| work(context))).is_err() {
        context.feed.withdraw();
        context
            .feed
            .set_fault(Some("it panicked, and is being started again".into()));
        if !context.sleep(Some(SystemClock.now() + RESTART_DELAY)) {
            break;
        }
        context.feed.set_fault(None);
    }
    context.progress.waiting();
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use pdled_formats::Picture;

    use super::*;

    #[test]
    fn a_source_that_panics_gives_way_and_is_started_again() {
        let spec = SourceSpec {
            name: "show".into(),
            priority: 1,
            timeout: None,
        };
        let context =
            SourceContext::new(Feed::new(spec, Waker::noop().clone()), Stop::new().unwrap());
        let mut runs = 0;
        let work = move |context: &SourceContext| {
            runs += 1;
            if context.feed.live_until(SystemClock.now()).is_none() {
                context.feed.publish(&Picture::rgb(1, 1), SystemClock.now());
            }
            assert!(runs > 1, "a seeded panic");
        };
        supervise(Box::new(work), &context);
        let state = context.feed.state(SystemClock.now());
        assert_eq!((state.frames, state.live, state.fault), (2, true, None));
    }
}
