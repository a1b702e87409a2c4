//! Puts a prepared plan in force. Nothing here can be refused.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::compose::Light;
use pdled_linux::{Clock, SystemClock, lock, rt};
use pdled_network::MissingAddresses;
use pdled_output::claims::{Claim, Owner};

use super::reload::PreparedPlan;
use super::{Node, add_feed};
use crate::assemble::{Assembled, ThreadKind};
use crate::bus::Bus;
use crate::halt::warn_unprivileged;
use crate::panel::Panel;
use crate::port::BusPort;
use crate::saver::{StateFile, received, restore};
use crate::{assemble, buttons, levels, wall_clock, wiring};

/// A motor that a reload replaces gets this long to brake on its ramp.
const BRAKING_TIMEOUT: Duration = Duration::from_secs(5);
const BRAKING_POLL: Duration = Duration::from_millis(5);

fn no_answer() -> io::Error {
    io::Error::other("a thread does not answer")
}

impl Node {
    pub(super) fn commit(&mut self, mut next: PreparedPlan) -> io::Result<()> {
        let plan = next.plan.clone();
        if next.state_file.is_some() || plan.node.state_file.is_none() {
            // The last save goes to the old file, before the boards change.
            self.state_file = None;
            lock(&self.view.status).state_file_fault = None;
        }
        let is_new_file = next.state_file.is_some();
        self.state_file = next.state_file.take().or(self.state_file.take());
        if next.changes.buttons {
            self.buttons = None;
        }
        // Before the boards change, or a pulse that is under way could reach another servo.
        if next.changes.link {
            self.close_link();
        }
        // Before the outputs, so that their first frame has what was set by hand.
        let saved = self
            .state_file
            .as_ref()
            .filter(|_| is_new_file)
            .map(StateFile::live);
        self.view.hand.install(&plan, saved, wall_clock::now());
        self.move_outputs(&next, is_new_file)?;
        if let Some(file) = self.state_file.as_mut().filter(|_| is_new_file) {
            file.start(&self.view)?;
        }

        let (view, bell) = (&self.view, &self.compositor_bell);
        let ended = |feed| {
            view.painting
                .post(move |painting| painting.renderer.compositor.remove_source(&feed))
        };
        self.inputs.replace(next.inputs, view, &ended, &|spec| {
            add_feed(view, bell, spec)
        })?;
        self.shows
            .replace(&plan, next.sync, &view.hand, &ended, &|spec| {
                add_feed(view, bell, spec)
            })?;
        *lock(&view.shows) = self.shows.handle();
        if self.buttons.is_none() && !plan.buttons.is_empty() {
            self.buttons = Some(buttons::start(&plan.buttons, &self.backend, view)?);
        }
        *lock(&view.sources) = self
            .inputs
            .progress()
            .chain(self.shows.progress())
            .collect();

        if next.levels.is_some() != self.levels.is_some() {
            // Before the port and the link open, since what a master sends is newer.
            if let Some(path) = &next.levels {
                levels::restore(path, &plan, view);
            }
            self.levels = next
                .levels
                .map(|path| levels::keep(path, view))
                .transpose()?;
        }
        let missing = MissingAddresses::watch(next.sockets.addresses())?;
        *lock(&view.missing_addresses) = missing;
        self.move_port(&plan, next.changes.port)?;
        if next.changes.link {
            self.open_link(&plan.link, next.link)?;
        }
        // Last, so that a client that gets an answer can rely on the port being open.
        self.move_server(next.http)?;
        self.sockets = next.sockets;
        self.view
            .painting
            .call(|painting| painting.renderer.panel.show_ready());
        lock_memory(&plan);
        Ok(())
    }

    fn move_outputs(&mut self, next: &PreparedPlan, is_new_file: bool) -> io::Result<()> {
        let plan = &next.plan;
        let kept = next.changes.kept.clone();
        let patience = SystemClock.now() + BRAKING_TIMEOUT;
        while !self.view.hand.motors.bring_to_rest(&kept) && SystemClock.now() < patience {
            std::thread::sleep(BRAKING_POLL);
        }
        self.workers.stop(&kept);
        if next.changes.lamps {
            self.view
                .painting
                .call(|painting| painting.renderer.panel = Panel::default());
        }
        if let Some(bench) = self.bench() {
            wiring::wire(bench, plan);
        }
        let panel = next
            .changes
            .lamps
            .then(|| Panel::open(&plan.node, &*self.backend));

        let edge_bell = self.workers.edge_bell.clone();
        let bell_for = move |thread_kind| match thread_kind {
            ThreadKind::Edges => edge_bell.clone(),
            ThreadKind::Ordinary | ThreadKind::BitBanged => Arc::default(),
        };
        let compositor = self.compositor_bell.clone().into();
        let mut new = assemble::lights(plan, &kept, &*self.backend, &compositor, &bell_for);

        let known = self
            .state_file
            .as_ref()
            .map(|file| file.known.clone())
            .unwrap_or_default();
        let mut known = lock(&known);
        let mut saved = known.clone();
        let (own_plan, own_kept, backend) = (plan.clone(), kept.clone(), self.backend.clone());
        let installed = self.view.bus.call(move |bus| {
            let (controller, now) = (&mut bus.controller, bus.now);
            let before = received(&controller.registers.boards);
            let motors = controller.install(&own_plan, &own_kept, &*backend, &bell_for, now);
            // A board that stays has had this file's configuration already.
            saved.retain(|address, _| is_new_file || !before.contains_key(address));
            let restored = restore(&mut controller.registers.boards, &saved, now);
            let registers = bus.new_copy();
            bus.settle();
            (motors, registers, before, restored)
        });
        let (mut motors, registers, before, restored) = installed.ok_or_else(no_answer)?;
        for address in restored {
            tracing::info!("board {address}: restored the last configuration received");
        }
        if !is_new_file {
            known.extend(before);
        }
        new.append(&mut motors);
        for built in new.iter_mut().filter(|_| next.may_be_on) {
            built.output.health().assume_live();
            built.lights.iter_mut().for_each(Light::assume_lit);
        }

        let own_plan = plan.clone();
        let new = self.view.painting.call(move |painting| {
            if let Some(panel) = panel {
                painting.renderer.panel = panel;
            }
            painting.registers = registers;
            painting.renderer.install(own_plan, &kept, &mut new);
            new
        });
        drop(known);
        *lock(&self.view.plan) = plan.clone();
        self.start_outputs(new.ok_or_else(no_answer)?, next)
    }

    fn start_outputs(&mut self, new: Vec<Assembled>, next: &PreparedPlan) -> io::Result<()> {
        let PreparedPlan { plan, claims, .. } = next;
        for built in new {
            let is_own = |claim: &&Claim| match claim.owner {
                Owner::Output(place) => built.names.contains(&plan.outputs[place].name),
                _ => false,
            };
            let claims: Vec<_> = claims.iter().filter(is_own).cloned().collect();
            let ownership = match &self.ownership {
                Some(ownership) => ownership.precondition(claims.clone()),
                None => Box::new(|| Ok(())),
            };
            self.workers.start(built, claims, ownership, &plan.node)?;
        }
        Ok(())
    }

    fn move_port(&mut self, plan: &Plan, has_changed: bool) -> io::Result<()> {
        let has_master = plan.bus.port.is_some() || plan.link.listen.is_some();
        let priority = match has_master {
            true => plan.node.priority.saturating_sub(1),
            false => 0,
        };
        self.view.bus.post(move |bus| bus.priority = priority);
        if !has_changed {
            return Ok(());
        }
        drop(self.view.bus.call(Bus::take_port).ok_or_else(no_answer)?);
        *lock(&self.view.counters) = None;
        if plan.bus.port.is_some() {
            let (port, counters) =
                BusPort::open(&plan.bus, &self.view.halt, self.bus_bell.clone())?;
            self.view
                .bus
                .call(|bus| bus.port = Some(port))
                .ok_or_else(no_answer)?;
            *lock(&self.view.counters) = Some(counters);
        }
        Ok(())
    }

    fn move_server(&mut self, listener: Option<TcpListener>) -> io::Result<()> {
        if listener.as_ref().map(TcpListener::local_addr).transpose()? == self.http_address() {
            return Ok(());
        }
        self.server = None;
        if let Some((listener, serve)) = listener.zip(self.serve.as_ref()) {
            let address = listener.local_addr()?;
            self.server = Some((address, serve(listener, self.view.clone())?));
            tracing::info!("serving http://{address}");
        }
        Ok(())
    }
}

fn lock_memory(plan: &Plan) {
    let times_pins = plan
        .outputs
        .iter()
        .any(|output| output.thread_kind() != ThreadKind::Ordinary);
    if times_pins
        && plan.node.priority > 0
        && let Err(error) = rt::lock_memory()
    {
        warn_unprivileged("locked memory", &error);
    }
}
