//! What every check looks at: a machine, and the board file that it is to run.

use std::path::PathBuf;

use pdled_config::Plan;
use pdled_linux::{Identity, Model};
use pdled_output::claims::{Claim, Owner, Resource};
use pdled_output::{LightPlan, Role};

use super::account::Account;
use super::boot::Boot;
use super::pins::TakenPin;
use super::{Fix, SetupProblem, SystemFiles};

pub struct Host {
    pub board_file: PathBuf,
    /// The files and folders that the board file names.
    pub named: Vec<PathBuf>,
    pub plan: Plan,
    pub claims: Vec<Claim>,
    pub system: SystemFiles,
    pub identity: Identity,
    pub model: Model,
    pub boot: Boot,
    /// The pins that config.txt gives to peripherals.
    pub taken: Vec<TakenPin>,
    pub account: Account,
}

impl Host {
    /// The LED output that makes this claim, if one does.
    pub fn light(&self, claim: &Claim) -> Option<&LightPlan> {
        let Owner::Output(place) = claim.owner else {
            return None;
        };
        match &self.plan.outputs[place].role {
            Role::Light(light) => Some(light),
            _ => None,
        }
    }

    /// The first GPIO of whatever makes this claim.
    pub fn pin_of(&self, claim: &Claim) -> Option<u8> {
        let mut same_owner = self
            .claims
            .iter()
            .filter(|other| other.owner == claim.owner);
        same_owner.find_map(|other| match other.resource {
            Resource::Gpio(pin) => Some(pin),
            _ => None,
        })
    }

    pub fn who(&self, claim: &Claim) -> String {
        self.plan.describe(claim.owner)
    }

    /// The kernel's command line at the next boot. The firmware reads only the file's first line.
    pub fn cmdline(&self) -> Vec<String> {
        let text = self.system.text(self.boot.cmdline_file());
        let words = text.lines().take(1).flat_map(str::split_whitespace);
        words.map(str::to_owned).collect()
    }

    /// Whether config.txt gives `pin` to `function`.
    pub fn gives(&self, pin: u8, function: &str) -> bool {
        let mut taken = self.taken.iter();
        taken.any(|taken| taken.pin == pin && taken.function == function)
    }

    /// The error for a device that is not there. `line` would switch it on; `configured` says that
    /// config.txt has such a line already.
    pub fn missing(
        &self,
        check: &'static str,
        claim: &Claim,
        line: &str,
        configured: bool,
    ) -> SetupProblem {
        let fix = if self.model == Model::Generic {
            Fix::advice("switch it on in this board's device tree, or correct the board file")
        } else if configured {
            Fix::reboot(format!(
                "{} asks for it already: reboot, and if it is still missing see `sudo vclog --msg`",
                self.boot.file
            ))
        } else {
            self.boot.add(line)
        };
        let message = format!(
            "{} needs {}, which is missing",
            self.who(claim),
            claim.resource
        );
        SetupProblem::error(check, message, fix)
    }
}
