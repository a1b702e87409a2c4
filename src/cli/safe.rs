//! `pdled safe`: what systemd runs after the node has gone, however it went.

use pdled_core::Failure;
use pdled_node::{make_hardware_safe, make_recorded_safe, make_safe, not_safe, wiring};
use pdled_sim::{Bench, Time};

use super::catch_signals;
use super::support::Outputs;

/// Turn the LEDs and motors off after a node was killed
///
/// It makes safe the outputs that the node recorded as on. With no such record, it makes safe
/// every output of the board file.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    outputs: Outputs,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        // No signal may leave the work half done.
        catch_signals()?;
        let made_safe = if self.outputs.simulate {
            let (plan, bench) = (self.outputs.load()?.plan, Bench::new(Time::Real));
            wiring::wire(&bench, &plan);
            not_safe(&make_safe(plan, &bench))
        } else if let Some(from_record) = make_recorded_safe(&self.outputs.config) {
            from_record
        } else {
            make_hardware_safe(self.outputs.load()?.plan)
        };
        made_safe.map_err(Failure::Fault)
    }
}
