//! Starts, replaces and restarts the threads of inputs.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use pdled_config::{InputKind, InputPlan, Plan};
use pdled_core::Diagnostic;
use pdled_engine::compose::{Feed, SourceSpec};
use pdled_formats::Layout;
use pdled_linux::threads::{Task, keep_running};
use pdled_linux::{Clock, Progress, SystemClock};

use super::clients::Handover;
use super::frames::{Frames, open_fifo};
use super::{Motion, Owner, SourceContext, network, osc};
use crate::input::sockets::Binder;

/// All that a source's thread works from. A reload leaves it running if these are unchanged.
#[derive(PartialEq)]
struct Settings(InputPlan, Arc<Layout>);

/// A thread's whole work, which starts afresh each time that it is called.
type Work = Box<dyn FnMut(&SourceContext, &dyn Owner) + Send>;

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
            sources.push(open(input, layout.with_raw(input.raw.clone()), sockets)?);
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
            Box::new(move |context, _| {
                network::Server::new(&bound, &own, &protocol, &layout).run(context)
            })
        }
        InputKind::Osc { listen } => {
            let socket = sockets.udp(&source.name, listen);
            let socket =
                socket.map_err(|error| network::cannot_listen(&source.name, listen, &error))?;
            Box::new(move |context, node| osc::serve(&socket, context, node))
        }
        InputKind::Stream {
            fifo,
            channels,
            fps,
        } => {
            let mut opened = fifo.as_deref().map(open_fifo).transpose()?;
            Box::new(move |context, _| {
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
    feed: Feed,
    clients: Handover,
    task: Task,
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
        node: &Arc<impl Owner + 'static>,
        ended: &dyn Fn(Feed),
        new_feed: &dyn Fn(SourceSpec) -> Feed,
    ) -> io::Result<()> {
        let stays = |old: &Running| next.0.iter().any(|new| new.settings == old.settings);
        let leaving: Vec<_> = self.0.extract_if(.., |old| !stays(old)).collect();
        leaving.iter().for_each(|old| old.task.stop.request());
        let mut handovers = Vec::new();
        for old in leaving {
            drop(old.task);
            old.feed.withdraw();
            ended(old.feed);
            handovers.push(old.clients);
        }
        for PreparedInput {
            settings,
            source,
            work,
            tcp_address,
        } in next.0
        {
            if self.0.iter().all(|old| old.settings != settings) {
                let (feed, clients) = (new_feed(source), Handover::default());
                if let Some(address) = tcp_address {
                    handovers
                        .iter()
                        .for_each(|old| clients.take_from(old, address));
                }
                let own = (feed.clone(), clients.clone(), node.clone());
                let motors = (!settings.0.raw.is_empty()).then(|| {
                    Arc::new(Motion {
                        mover: node.mover(),
                        began: Mutex::default(),
                    })
                });
                let task =
                    Task::spawn(&format!("source {}", feed.spec().name), |stop, progress| {
                        let ((feed, clients, node), stop, progress) =
                            (own, stop.clone(), progress.clone());
                        supervise(
                            work,
                            &SourceContext {
                                feed,
                                stop,
                                progress,
                                clients,
                                motors,
                            },
                            &*node,
                        );
                    })?;
                self.0.push(Running {
                    settings,
                    feed,
                    clients,
                    task,
                });
            }
        }
        Ok(())
    }

    /// Each source's name, and its thread's progress.
    pub fn progress(&self) -> impl Iterator<Item = (String, Progress)> {
        (self.0.iter()).map(|input| (input.feed.spec().name.clone(), input.task.progress.clone()))
    }
}

impl Drop for Inputs {
    fn drop(&mut self) {
        self.0.iter().for_each(|input| input.task.stop.request());
    }
}

fn supervise(mut work: Work, context: &SourceContext, node: &dyn Owner) {
    let SourceContext {
        feed,
        stop,
        progress,
        ..
    } = context;
    let begin = || {
        feed.set_fault(None);
        progress.working(SystemClock.now());
        work(context, node);
    };
    keep_running(stop, begin, || {
        context.withdraw();
        feed.set_fault(Some("it panicked, and is being started again".into()));
    });
}
