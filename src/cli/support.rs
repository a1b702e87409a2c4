//! What several commands do alike.

mod output_file;

use std::io;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use pdled_config::{BoardFile, Checked, Plan};
use pdled_core::Failure;
use pdled_linux::{PollBell, Stop};
use pdled_node::{Node, Options, log};
use pdled_web::Editor;

pub use self::output_file::OutputFile;

/// The flags of every command that drives outputs.
#[derive(clap::Args)]
pub struct Outputs {
    /// The board file, or the name of a shipped one such as pi4
    #[arg(short, long, value_name = "FILE")]
    pub config: PathBuf,
    /// Drive virtual chips instead of this machine's pins. Network outputs still send
    #[arg(long)]
    pub simulate: bool,
}

impl Outputs {
    pub fn load(&self) -> Result<Checked, Failure> {
        load_board_file(&self.config, self.simulate)
    }
}

/// Reads a board file, and prints those of its warnings that apply.
pub fn load_board_file(path: &Path, simulated: bool) -> Result<Checked, Failure> {
    let checked = pdled_config::load(path)?;
    checked.warnings_for(simulated).for_each(log::line);
    Ok(checked)
}

pub fn print_json(state: &impl serde::Serialize) -> Result<(), Failure> {
    let json = serde_json::to_string(state).map_err(Failure::fault)?;
    Ok(writeln!(io::stdout(), "{json}")?)
}

/// For a command that drives no output: Ctrl-C, SIGTERM and SIGHUP run `tidy`, and then end it.
pub fn tidy_when_interrupted(mut tidy: impl FnMut() + Send + 'static) -> Result<(), Failure> {
    /// What a shell reports for a command that Ctrl-C has ended.
    const INTERRUPTED: i32 = 128 + libc::SIGINT;
    let handled = ctrlc::set_handler(move || {
        tidy();
        std::process::exit(INTERRUPTED);
    });
    handled.map_err(Failure::fault)
}

pub fn unreadable(path: &Path, error: io::Error) -> Failure {
    Failure::input(format!("cannot read {}: {error}", path.display()))
}

/// What signals ask of a command.
pub struct Signals {
    pub stop: Stop,
    /// SIGUSR1 rings it.
    pub reload: PollBell,
}

/// From now on no signal ends or suspends the process by itself, and the log cannot hold it up.
/// Call it once, before a pin is touched.
pub fn catch_signals() -> Result<Signals, Failure> {
    let (stop, reload) = (Stop::new()?, PollBell::new()?);
    let handler = stop.clone();
    ctrlc::set_handler(move || handler.request()).map_err(Failure::fault)?;
    pdled_linux::catch_signals(&stop, &reload)?;
    log::never_block()?;
    Ok(Signals { stop, reload })
}

/// Starts a node that `stop` makes safe, whatever this thread is doing then. With `final_state`,
/// the node notes its state before the lights go dark.
pub fn start_node(
    plan: Plan,
    file: BoardFile,
    simulate: bool,
    editor: Option<Arc<Editor>>,
    stop: &Stop,
    final_state: bool,
) -> Result<Node, Failure> {
    let options = Options {
        simulate,
        file: Some(file),
        serve: Some(pdled_web::serve(editor)),
        backend: None,
    };
    let node = Node::start(plan, options).map_err(Failure::Fault)?;
    node.stop_on(stop, final_state, || {
        tracing::error!("the outputs were told to stop, but the command hangs, so it ends here");
        log::flush();
        std::process::exit(1);
    })?;
    Ok(node)
}

/// Shuts a node down. With `json`, it then prints the state from before the lights went dark.
pub fn stop_node(mut node: Node, json: bool) -> Result<(), Failure> {
    let state = (json && !node.failed()).then(|| node.final_state());
    let stopped = node.shut_down().map_err(Failure::Fault);
    drop(node);
    stopped.and(state.map_or(Ok(()), |state| print_json(&state)))
}

/// Reads a flag in seconds, or with units as in `10m` or `1h30m`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let plain = || Duration::try_from_secs_f64(text.parse().ok()?).ok();
    let with_units = || text.parse::<jiff::SignedDuration>().ok()?.try_into().ok();
    plain()
        .or_else(with_units)
        .ok_or_else(|| "write seconds, or a time such as 500ms, 10m or 1h30m".into())
}
