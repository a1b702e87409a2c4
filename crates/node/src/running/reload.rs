//! Moves a node from one plan to the next, touching only what differs. Starting is a move from
//! the empty plan.
//!
//! All that can be refused is prepared first, beside what is running. The commit cannot be refused.

use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::path::PathBuf;
use std::sync::Arc;

use pdled_config::{BoardFile, Plan};
use pdled_core::Diagnostic;
use pdled_linux::lock;
use pdled_output::claims::{Claim, Owner};

use super::changes::Difference;
use super::{Node, system_error};
use crate::input::pictures::Prepared;
use crate::input::sockets::Sockets;
use crate::ownership::{Ownership, check_against_this_pi};
use crate::panel::read_dips;
use crate::saver::StateFile;
use crate::view::NodeView;
use crate::{levels, show};

/// A plan with all that it needs. Dropping it leaves the node as it was.
pub(super) struct PreparedPlan {
    pub plan: Arc<Plan>,
    /// From the plan in force.
    pub changes: Difference,
    pub claims: Vec<Claim>,
    pub sockets: Sockets,
    pub http: Option<TcpListener>,
    pub link: Option<TcpListener>,
    /// Where the LEDs' levels are kept, if they are.
    pub levels: Option<PathBuf>,
    pub inputs: Prepared,
    pub sync: Option<UdpSocket>,
    /// Set if the node has not read this plan's state file yet.
    pub state_file: Option<StateFile>,
    /// An earlier process may have left its outputs on.
    pub may_be_on: bool,
}

impl Node {
    /// Applies a changed plan, which was made from `file`. Registers, motor positions, the port,
    /// and unchanged outputs and inputs stay. After an error nothing has changed, unless the node
    /// has failed.
    pub fn reload(&mut self, plan: Plan, file: Option<&BoardFile>) -> Result<(), Diagnostic> {
        self.check_change(&plan)?;
        self.move_to(plan, file)?;
        let mut status = lock(&self.view.status);
        (status.reloads, status.reload_refused) = (status.reloads + 1, None);
        Ok(())
    }

    /// Keeps the reason for a refused reload in the state, until a reload succeeds.
    pub fn note_refusal(&self, cause: &Diagnostic) {
        lock(&self.view.status).reload_refused = Some(cause.summary());
    }

    fn check_change(&self, plan: &Plan) -> Result<(), Diagnostic> {
        let old = self.view.plan();
        // An editor may have been caught between emptying the file and writing it.
        if plan.is_empty() && !old.is_empty() {
            let error = Diagnostic::error("the board file has no board and no output");
            return Err(error.help("save it again; to switch everything off, stop the node"));
        }
        if self.ownership.is_none() {
            return Ok(());
        }
        if Difference::between(&old, plan).hardware {
            let error =
                Diagnostic::error("the model and the GPIO chip cannot change while the node runs");
            return Err(error.help("restart the node instead"));
        }
        check_against_this_pi(plan)
    }

    pub(super) fn move_to(
        &mut self,
        plan: Plan,
        file: Option<&BoardFile>,
    ) -> Result<(), Diagnostic> {
        let moved = self.prepare(plan, file).and_then(|next| {
            // The record comes first, so that a kill at any moment leaves no pin unrecorded.
            self.record(file, &next);
            // Only a machine that has run out of threads or descriptors fails here.
            self.commit(next)
                .inspect_err(|_| self.view.halt.fail())
                .map_err(system_error)
        });
        self.release_unused();
        moved
    }

    pub(super) fn claims(&self, plan: &Plan) -> Vec<Claim> {
        pdled_config::claims(
            plan,
            self.ownership
                .as_ref()
                .map(Ownership::model)
                .or(plan.node.model),
        )
    }

    pub(super) fn prepare(
        &self,
        mut plan: Plan,
        file: Option<&BoardFile>,
    ) -> Result<PreparedPlan, Diagnostic> {
        // The board file was checked for this, but `--http` may have changed the address.
        if plan.http.is_unguarded() {
            let error = Diagnostic::error("controls beyond loopback need a token of your own");
            return Err(error.help(
                "set `token` in [http] to one from `pdled token`, or give --http a bare port",
            ));
        }
        if plan.link.is_unguarded() {
            let error = Diagnostic::error("a link beyond loopback needs a token of your own");
            return Err(error.help(
                "set `token` in [link] to one from `pdled token`, or give --link a bare port",
            ));
        }
        let claims = self.claims(&plan);
        if let Some(ownership) = &self.ownership {
            ownership.take(&claims)?;
        }
        let mut sockets = self.sockets.next();
        let inputs = Prepared::new(&plan, &mut sockets)?;
        let sync = show::bind_sync(&plan.lineup, &mut sockets)?;
        let mut listen = |owner, purpose, address: Option<SocketAddr>| {
            let listener = address.map(|address| {
                sockets.tcp(owner, address).map_err(|error| {
                    Diagnostic::error(format!("cannot {purpose} on {address}: {error}"))
                        .help("choose another address or port")
                })
            });
            listener.transpose()
        };
        let http = listen(
            "",
            "serve HTTP",
            plan.http.listen.filter(|_| self.serve.is_some()),
        )?;
        let link = listen("[link]", "listen for a master", plan.link.listen)?;
        let levels = file.filter(|_| plan.node.keep_levels).and_then(|file| {
            let path = levels::path(&file.path, self.bench().is_some());
            path.inspect_err(|error| tracing::warn!("cannot keep the LED levels: {error}"))
                .ok()
        });
        if self.bench().is_none() {
            self.check_dips_are_free(&claims)?;
            read_dips(&mut plan, &*self.backend)?;
        }
        let is_read = |path: &&_| {
            self.state_file
                .as_ref()
                .is_some_and(|old| old.path == **path && old.is_readable())
        };
        let state_file = plan
            .node
            .state_file
            .as_ref()
            .filter(|path| !is_read(path))
            .map(|path| StateFile::load(path));
        Ok(PreparedPlan {
            changes: Difference::between(&self.view.plan(), &plan),
            plan: Arc::new(plan),
            claims,
            sockets: sockets.finish(),
            http,
            link,
            levels,
            inputs,
            sync,
            state_file,
            may_be_on: false,
        })
    }

    /// Reading a switch makes its pin an input, which must not happen to a pin that is driven.
    fn check_dips_are_free(&self, claims: &[Claim]) -> Result<(), Diagnostic> {
        let is_dip = |claim: &&Claim| matches!(claim.owner, Owner::Board(_) | Owner::Button(_));
        let held = self.held_claims();
        let mut driven = held.iter().filter(|old| !is_dip(old));
        match driven.find(|old| {
            claims
                .iter()
                .filter(is_dip)
                .any(|dip| dip.resource == old.resource)
        }) {
            Some(old) => Err(Diagnostic::error(format!(
                "{} is in use, and cannot become a dip switch or a button while the node runs",
                old.resource
            ))
            .help("restart the node instead")),
            None => Ok(()),
        }
    }
}
