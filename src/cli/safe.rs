//! `pdled safe`: what systemd runs after the node has gone, however it went.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Failure, load_plan};
use crate::node::{make_safe, open_hardware, wiring};
use crate::sim::{Bench, Time};

/// Put every output in its safe state, and exit
#[derive(clap::Args)]
pub struct Args {
    /// The board file, or the name of one that pdled carries
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
    /// Drive virtual chips instead of this machine's pins
    #[arg(long)]
    simulate: bool,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let plan = load_plan(&self.config, self.simulate)?;
        let backend = if self.simulate {
            let bench = Arc::new(Bench::new(Time::Virtual));
            wiring::wire(&bench, &plan);
            bench
        } else {
            open_hardware(&plan).map_err(Failure::Fault)?
        };
        match make_safe(plan, &*backend) {
            failed if failed.is_empty() => Ok(()),
            failed => Err(Failure::fault(format!("could not make safe: {failed:?}"))),
        }
    }
}
