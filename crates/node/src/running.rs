//! A node with its threads.

pub(crate) mod changes;
mod commit;
mod holding;
mod linking;
mod reload;
mod stopping;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use pdled_config::{BoardFile, Plan};
use pdled_core::Diagnostic;
use pdled_engine::compose::{FRAMES_TO_SHOW, Feed, SourceSpec};
use pdled_linux::threads::Task;
use pdled_linux::{Backend, Clock, Doorbell, PollBell, Stop, SystemClock};
use pdled_sim::{Bench, Time};

use crate::controller::Controller;
use crate::halt::Halt;
use crate::input::pictures::Inputs;
use crate::input::sockets::Sockets;
use crate::ownership::{Ownership, open_hardware};
use crate::record::{self, Record};
use crate::renderer::Renderer;
use crate::saver::StateFile;
use crate::show::Shows;
use crate::view::{NodeHandle, NodeView};
use crate::workers::Workers;
use crate::{Hand, bus, painting, safe};

/// The longest that `flush` waits for an output that is neither failed nor done.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(3);

/// Starts a server on the socket of `[http]`. It serves until what this returns is dropped.
pub type Serve =
    Arc<dyn Fn(TcpListener, Arc<dyn NodeView>) -> io::Result<Box<dyn Send + Sync>> + Send + Sync>;

#[derive(Clone, Default)]
pub struct Options {
    /// Without it, `[http]` is left closed.
    pub serve: Option<Serve>,
    /// Drives virtual chips instead of this machine's pins.
    pub simulate: bool,
    /// Drives this instead of virtual chips or pins, as benchmarks and tests do.
    pub backend: Option<Arc<dyn Backend>>,
    /// What the plan was made from, for the record of the pins in force.
    pub file: Option<BoardFile>,
}

/// Dropping it makes every output safe.
pub struct Node {
    view: Arc<NodeHandle>,
    backend: Arc<dyn Backend>,
    /// `None` unless the outputs are this machine's.
    ownership: Option<Ownership>,
    /// The last is the plan in force. Those before it have outputs that are not safe yet.
    records: Vec<Record>,
    workers: Workers,
    compositor_bell: Arc<Doorbell>,
    bus_bell: PollBell,
    bus: Option<Task>,
    state_file: Option<StateFile>,
    sockets: Sockets,
    serve: Option<Serve>,
    server: Option<(SocketAddr, Box<dyn Send + Sync>)>,
    link: Option<Task>,
    /// The thread of `keep_levels`.
    levels: Option<Task>,
    inputs: Inputs,
    shows: Shows,
    /// Dropping it lets go of their pins.
    buttons: Option<Task>,
    /// Requested once the node has shut down.
    ended: Stop,
}

fn system_error(error: std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot start the node's threads: {error}"))
}

impl Node {
    /// Opens the outputs, and the bus, inputs and server that the plan asks for. A port or an
    /// output that cannot be opened is reported, and tried again while the rest runs. One that
    /// another process has is an error, before anything is touched.
    pub fn start(plan: Plan, options: Options) -> Result<Self, Diagnostic> {
        let bench = options.simulate.then(|| Arc::new(Bench::new(Time::Real)));
        let (backend, ownership) = match (options.backend, &bench) {
            (Some(backend), _) => (backend, None),
            (None, Some(bench)) => (bench.clone() as _, None),
            (None, None) => (
                open_hardware(&plan)?,
                Some(Ownership::new(&plan.node.platform())),
            ),
        };
        let mut node = Self::empty(backend, bench, ownership).map_err(system_error)?;
        node.serve = options.serve;
        if let Some((ownership, file)) = node.ownership.clone().zip(options.file.as_ref()) {
            ownership.take(&node.claims(&plan))?;
            node.take_over(safe::clean_up_after(&file.path, &ownership))?;
        }
        node.move_to(plan, options.file.as_ref())?;
        Ok(node)
    }

    fn empty(
        backend: Arc<dyn Backend>,
        bench: Option<Arc<Bench>>,
        ownership: Option<Ownership>,
    ) -> std::io::Result<Self> {
        let (halt, ended, compositor_bell) =
            (Halt::new()?, Stop::new()?, Arc::<Doorbell>::default());
        let mut controller = Controller::default();
        controller.last_pulses.folder = ownership.as_ref().and_then(|_| record::folder().ok());
        let (traffic, motors) = (controller.traffic.clone(), controller.own_motors.clone());
        let (bus, mailbox, bus_bell, registers) =
            bus::start(controller, &halt, compositor_bell.clone())?;
        let hand = Arc::new(Hand::new(compositor_bell.clone().into(), motors));
        let view = Arc::new(NodeHandle {
            bus: mailbox,
            painting: painting::start(
                registers,
                Renderer::new(hand.clone()),
                &halt,
                &compositor_bell,
            )?,
            hand,
            button_fault: Default::default(),
            halt: halt.clone(),
            bench,
            lateness: Arc::default(),
            traffic,
            plan: Default::default(),
            counters: Default::default(),
            sources: Default::default(),
            shows: Default::default(),
            status: Default::default(),
            leaving: Default::default(),
            link: Default::default(),
            missing_addresses: Default::default(),
        });
        Ok(Self {
            workers: Workers::new(backend.clone(), halt, view.lateness.clone()),
            view,
            backend,
            ownership,
            records: Vec::new(),
            compositor_bell,
            bus_bell,
            bus: Some(bus),
            state_file: None,
            sockets: Sockets::default(),
            serve: None,
            server: None,
            link: None,
            levels: None,
            inputs: Inputs::default(),
            shows: Shows::default(),
            buttons: None,
            ended,
        })
    }

    /// Adds a source of pictures for the canvas.
    pub fn feed(&self, spec: SourceSpec) -> Feed {
        add_feed(&self.view, &self.compositor_bell, spec)
    }

    /// Keeps in the state why there is no connection to the MQTT broker, or that there is.
    pub fn mqtt_reporter(&self) -> impl Fn(Option<String>) + Send + use<> {
        let view = self.view.clone();
        move |fault| pdled_linux::lock(&view.status).mqtt_fault = fault
    }

    pub fn view(&self) -> Arc<dyn NodeView> {
        self.view.clone()
    }

    /// The memory that the bus log has filled so far.
    pub fn log_bytes(&self) -> usize {
        self.view.traffic.resident_bytes()
    }

    pub fn http_address(&self) -> Option<SocketAddr> {
        self.server.as_ref().map(|(address, _)| *address)
    }

    /// The virtual chips, in simulation.
    pub fn bench(&self) -> Option<&Arc<Bench>> {
        self.view.bench.as_ref()
    }

    /// Waits until the outputs show all that has been published or received so far.
    pub fn flush(&self) {
        let painting = &self.view.painting;
        let deadline = SystemClock.now() + FLUSH_TIMEOUT;
        for _ in 0..FRAMES_TO_SHOW {
            let Some(published) =
                painting.call(|painting| painting.renderer.compositor.published())
            else {
                return;
            };
            loop {
                let published = published.clone();
                let shown = painting
                    .call(move |painting| painting.renderer.compositor.has_shown(&published));
                if shown != Some(false)
                    || SystemClock.now() > deadline
                    || self.view.halt.stops_all()
                {
                    break;
                }
                std::thread::sleep(Duration::from_micros(500));
            }
        }
    }

    /// Waits until all that was published is shown, and names an output that could not show it.
    pub fn check_outputs(&self) -> Result<(), Diagnostic> {
        self.flush();
        match self
            .view
            .painting
            .call(|painting| painting.renderer.fault())
            .filter(|_| !self.failed())
        {
            Some(None) => Ok(()),
            Some(Some((name, fault))) => Err(Diagnostic::error(format!(
                "output {name:?} does not work: {fault}"
            ))
            .help("`pdled doctor` checks this machine against the board file")),
            None => Err(stopping::failure()),
        }
    }

    /// A thread that outputs depend on has panicked, so they have gone safe for good.
    pub fn failed(&self) -> bool {
        self.failure().requested()
    }

    /// Turns readable when the node fails.
    pub fn failure(&self) -> &Stop {
        &self.view.halt.failure
    }

    /// Says which of the threads that outputs depend on are stuck, whenever it is asked.
    pub fn stall_detector(&self) -> impl Fn() -> Vec<String> + Send + use<> {
        let halt = self.view.halt.clone();
        move || halt.stalled(SystemClock.now())
    }
}

fn add_feed(view: &NodeHandle, compositor_bell: &Arc<Doorbell>, spec: SourceSpec) -> Feed {
    let feed = Feed::new(spec, compositor_bell.clone().into());
    let added = feed.clone();
    view.painting
        .post(|painting| painting.renderer.compositor.add_source(added));
    feed
}
