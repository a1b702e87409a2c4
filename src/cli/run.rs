//! `pdled run`: the node.

use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use pdled_config::{Checked, Plan};
use pdled_core::Failure;
use pdled_core::handover::Mailbox;
use pdled_linux::{PollBell, Stop, wait_readable};
use pdled_node::{Node, saved};
use pdled_tools::import::mpf::Game;
use pdled_web::{Announcer, Bridge, Editor};
use sd_notify::NotifyState;

use super::catch_signals;
use super::support::{Outputs, Signals, start_node, stop_node};

/// Run the node. SIGUSR1 reloads the board file; SIGINT and SIGTERM stop it
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    outputs: Outputs,
    /// The serial port, in place of the board file's
    #[arg(long, value_name = "PATH")]
    port: Option<PathBuf>,
    /// Serve the page and the API; a bare port is for this machine alone
    #[arg(long, value_name = "ADDR", value_parser = pdled_config::parse_listen)]
    http: Option<SocketAddr>,
    /// Let a master connect over TCP; a bare port is for this machine alone
    #[arg(long, value_name = "ADDR", value_parser = pdled_config::parse_listen)]
    link: Option<SocketAddr>,
    /// Keep the master's chain and motor set-up here across restarts; `state_file` in [node] wins
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Print the final state as JSON, as it stood before the outputs went safe
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let Signals { stop, reload } = catch_signals()?;
        let checked = self.outputs.load()?;
        let (plan, file) = (self.plan(&checked)?, checked.file.clone());
        if plan.bus.port.is_none() && plan.link.listen.is_none() && !plan.boards.is_empty() {
            tracing::warn!("no bus is open: set `port` in [bus], or give --port");
        }
        let edited = PollBell::new()?;
        let (mailbox, edits) = Mailbox::<Service>::new(Arc::new(edited.clone()).into());
        let apply = move |checked| {
            let applied = mailbox.call_within(Duration::MAX, |service| service.apply(checked));
            applied.unwrap_or_else(|| Err(Failure::fault("the node is stopping")))
        };
        let editor = Arc::new(Editor::new(checked, Box::new(apply)));
        let node = start_node(
            plan,
            file,
            self.outputs.simulate,
            Some(editor.clone()),
            &stop,
            self.json,
        )?;
        feed_watchdog(&node, &stop)?;
        tracing::info!("node ready");
        notify(&[NotifyState::Ready]);
        let (mut announcer, mut bridge) = (Announcer::default(), Bridge::default());
        let mut service = Service {
            args: self,
            node,
            editor,
        };
        while !stop.requested() {
            if reload.answer() {
                service.reload();
            }
            edited.answer();
            edits.try_iter().for_each(|work| work(&mut service));
            let node = &service.node;
            bridge.follow(node);
            announcer.announce(
                node.http_address()
                    .filter(|_| node.view().plan().http.announce),
            );
            wait_readable([stop.as_fd(), reload.as_fd(), edited.as_fd()], None);
        }
        drop(edits);
        notify(&[NotifyState::Stopping]);
        stop_node(service.node, service.args.json)
    }

    /// The board file's plan, as the flags change it.
    fn plan(&self, Checked { plan, file, .. }: &Checked) -> Result<Plan, Failure> {
        let mut plan = plan.clone();
        plan.bus.port = self.port.clone().or(plan.bus.port);
        plan.http.listen = self.http.or(plan.http.listen);
        plan.link.listen = self.link.or(plan.link.listen);
        if let Some(game) = plan.game.take() {
            let mut names = game.names;
            match Game::load(&game.folder) {
                Ok(read) => names = read.light_names(&plan),
                Err(error) => tracing::warn!("the game's names are not shown: {}", error.summary()),
            }
            plan.game = Some(pdled_config::GamePlan { names, ..game });
        }
        let state_file = plan.node.state_file.or(self.state.clone());
        plan.node.state_file = state_file.filter(|path| path != Path::new("/dev/null"));
        if let Some(path) = &plan.node.state_file {
            saved::check_path(path, &file.path)?;
        }
        Ok(plan)
    }
}

/// What the main thread owns while the node runs.
struct Service {
    args: Args,
    node: Node,
    editor: Arc<Editor>,
}

impl Service {
    fn apply(&mut self, checked: Checked) -> Result<(), Failure> {
        self.node
            .reload(self.args.plan(&checked)?, Some(&checked.file))?;
        self.editor.note_in_force(checked);
        tracing::info!("reloaded {}", self.args.outputs.config.display());
        notify(&[NotifyState::Status("")]);
        Ok(())
    }

    fn reload(&mut self) {
        match NotifyState::monotonic_usec_now() {
            Ok(now) => notify(&[NotifyState::Reloading, now]),
            Err(_) => notify(&[NotifyState::Reloading]),
        }
        let path = &self.args.outputs.config;
        // A pipe was read to its end at start-up, and opening it again would wait for a writer.
        let loaded = match path.metadata() {
            Ok(found) if !found.is_file() && !found.is_dir() => Err(Failure::input(format!(
                "{} is not a regular file",
                path.display()
            ))),
            _ => self.args.outputs.load(),
        };
        let status = match loaded.and_then(|checked| self.apply(checked)) {
            Ok(()) => "",
            Err(failure) => {
                const REFUSED: &str = "not reloaded: the board file from before stays in force";
                failure
                    .cause()
                    .inspect(|cause| self.node.note_refusal(cause));
                super::report(failure);
                tracing::error!("{REFUSED}");
                REFUSED
            }
        };
        notify(&[NotifyState::Ready, NotifyState::Status(status)]);
    }
}

/// Feeds systemd's watchdog while the threads that outputs depend on make progress. It has a
/// thread of its own, so that a reload from a slow disk does not end the node.
fn feed_watchdog(node: &Node, stop: &Stop) -> std::io::Result<()> {
    let Some(timeout) = sd_notify::watchdog_enabled() else {
        return Ok(());
    };
    let (stalled, stop) = (node.stall_detector(), stop.clone());
    let feed = move || {
        while !stop.sleep(timeout / 4) {
            match stalled() {
                threads if threads.is_empty() => notify(&[NotifyState::Watchdog]),
                threads => tracing::error!("no progress in {threads:?}"),
            }
        }
    };
    pdled_linux::threads::spawn("watchdog", feed).map(drop)
}

/// Does nothing outside systemd.
fn notify(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::warn!("cannot reach systemd: {error}");
    }
}
