//! `pdled demo`: a simulated node, fed through a pty by a built-in master.

mod game;

use std::io;
use std::io::Write;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use pdled_core::Failure;
use pdled_linux::serial::Pty;
use pdled_linux::{Clock, Stop, SystemClock};
use pdled_node::Node;
use pdled_pdb::{Framing, Timestamp};
use pdled_tools::master::Master;

use super::catch_signals;
use super::picture::Screen;
use super::support::{print_json, seconds, start_node, stop_node};

/// Show a simulated node playing a light show. It needs no Pi and touches no hardware
#[derive(clap::Args)]
pub struct Args {
    /// Where to serve the live page; a bare port is for this machine alone, and 0 is any free one
    #[arg(long, value_name = "ADDR", default_value = "0", value_parser = pdled_config::parse_listen)]
    http: SocketAddr,
    /// Stop after this long, instead of at Ctrl-C
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    duration: Option<Duration>,
    /// Draw nothing, and print the final state as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let stop = catch_signals()?.stop;
        let pty = Pty::open()?;
        let pdled_config::Checked { mut plan, file, .. } =
            pdled_config::parse(include_str!("demo.toml"), "demo.toml", Path::new("."))?;
        plan.bus.port = Some(pty.path.clone());
        plan.http.listen = Some(self.http);
        plan.http.controls = self.http.ip().is_loopback();
        let node = start_node(plan, file, true, None, &stop, true)?;
        let end = SystemClock.now() + self.duration.unwrap_or(Duration::MAX);
        // The pty stays open until the node has stopped, or that would look like an unplug.
        let master = Master::new(&pty, Framing::Pdb);
        let (watched, played) = std::thread::scope(|scope| {
            let player = scope.spawn(|| game::play(master, &stop).inspect_err(|_| stop.request()));
            let watched = self.watch(&node, &stop, end);
            stop.request();
            (watched, player.join())
        });
        let state = node.final_state();
        stop_node(node, false)?;
        watched?;
        played.map_err(|_| Failure::fault("the built-in master panicked"))??;
        if self.json {
            return print_json(&state);
        }
        let violations: u64 = state.outputs.values().map(|output| output.violations).sum();
        let frames: u64 = state.outputs.values().map(|output| output.frames).sum();
        let transactions = state.bus.transactions;
        Ok(writeln!(
            io::stdout(),
            "{transactions} bus transactions, {frames} frames and pulses, {violations} timing violations"
        )?)
    }

    fn watch(&self, node: &Node, stop: &Stop, end: Timestamp) -> io::Result<()> {
        if self.json {
            stop.sleep(end - SystemClock.now());
            return Ok(());
        }
        let (view, mut screen) = (node.view(), Screen::open()?);
        let page = node.http_address().unwrap_or(self.http);
        while !stop.sleep(screen.interval().min(end - SystemClock.now())) {
            let Some(state) = view.state() else { break };
            let heading = format!(
                "pdled demo: what virtual chips decode from the waveforms. Ctrl-C stops it.\n\
                 Live page: http://{page}   Bus transactions: {}",
                state.bus.transactions
            );
            screen.show(&heading, &view.plan(), &state)?;
            if SystemClock.now() >= end {
                break;
            }
        }
        Ok(())
    }
}
