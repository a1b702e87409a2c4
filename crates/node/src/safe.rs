//! Puts a plan's outputs in their safe state from outside, as after a SIGKILL.

use std::path::Path;
use std::slice;
use std::sync::Arc;
use std::task::Waker;

use pdled_config::Plan;
use pdled_core::Diagnostic;
use pdled_engine::compose::Light;
use pdled_linux::Backend;
use pdled_output::claims::Owner;
use pdled_output::transport::Transport;
use pdled_output::{OutputPlan, Role};
use pdled_pdb::Timestamp;

use crate::assemble;
use crate::assemble::Assembled;
use crate::controller::Controller;
use crate::ownership::{Ownership, open_hardware};
use crate::panel::Panel;
use crate::record::Record;

/// Takes the plan's pins and devices on this machine, and makes its outputs safe. It leaves the
/// bus alone.
pub fn make_hardware_safe(plan: Plan) -> Result<(), Diagnostic> {
    let ownership = Ownership::new(&plan.node.platform());
    not_safe(&take_and_make_safe(plan, &ownership)?)
}

/// Makes safe what killed processes recorded for this board file, which may have had other pins.
/// Returns each record that has outputs which may be on and are out of reach, with a plan of those.
/// Other controllers are always among them, since a start must not wait for the network.
pub(super) fn clean_up_after(board_file: &Path, ownership: &Ownership) -> Vec<(Record, Plan)> {
    let mut unfinished = Vec::new();
    for (record, mut plan) in Record::left_behind(board_file) {
        give_up_taken_pins(&mut plan, ownership);
        // The node is about to open these outputs itself, and will say what is wrong with them.
        let quiet = tracing::subscriber::NoSubscriber::new();
        let mut local = plan.clone();
        local.outputs.retain(|output| !is_remote(output));
        let tried =
            tracing::subscriber::with_default(quiet, || take_and_make_safe(local, ownership));
        let failed = match tried {
            Ok(failed) => failed,
            Err(error) => {
                // The record stays, for `pdled safe`.
                tracing::warn!("cannot clean up after the last run: {}", error.message);
                continue;
            }
        };
        plan.outputs.retain(|output| {
            (is_remote(output) || failed.contains(&output.name))
                && !record.unreached.contains(&output.name)
        });
        match plan.outputs.is_empty() {
            true => record.remove(),
            false => unfinished.push((record, plan)),
        }
    }
    unfinished
}

fn is_remote(output: &OutputPlan) -> bool {
    matches!(&output.role, Role::Light(light) if matches!(light.transport, Transport::Network(_)))
}

/// Takes out of `plan` whatever another process has locked, since that process now answers for it.
fn give_up_taken_pins(plan: &mut Plan, ownership: &Ownership) {
    let mut taken = pdled_config::claims(plan, Some(ownership.model()));
    taken.retain(|claim| ownership.take(slice::from_ref(claim)).is_err());
    let is_taken = |owner| taken.iter().any(|claim| claim.owner == owner);
    if is_taken(Owner::Node) {
        (plan.node.ready_led, plan.node.watchdog_led) = (None, None);
    }
    for board in &mut plan.boards {
        board.dips = Default::default();
    }
    let mut owners = (0..).map(Owner::Output);
    plan.outputs
        .retain(|_| !owners.next().is_some_and(is_taken));
}

fn take_and_make_safe(mut plan: Plan, ownership: &Ownership) -> Result<Vec<String>, Diagnostic> {
    plan.bus.port = None;
    let backend = open_hardware(&plan)?;
    ownership.take(&pdled_config::claims(&plan, Some(ownership.model())))?;
    Ok(make_safe(plan, &*backend))
}

/// Makes safe what dead processes recorded for this board file. `None` if there is no record.
pub fn make_recorded_safe(board_file: &Path) -> Option<Result<(), Diagnostic>> {
    let records = Record::left_behind(board_file).into_iter();
    let results = records.map(|(record, mut plan)| {
        // A controller that was never sent anything is not worth waiting for.
        (plan.outputs)
            .retain(|output| !is_remote(output) || !record.unreached.contains(&output.name));
        make_hardware_safe(plan).map(|()| record.remove())
    });
    results.reduce(Result::and)
}

/// The error of a command that ends with these outputs out of its reach.
pub fn not_safe(names: &[String]) -> Result<(), Diagnostic> {
    let error = Diagnostic::error(format!("could not make safe: {names:?}"));
    let help =
        "they may still be on: switch their supply off, or mend the device and run `pdled safe`";
    names.is_empty().then_some(()).ok_or(error.help(help))
}

/// Tries every output, and returns the names of those that may still be on.
pub fn make_safe(plan: Plan, backend: &dyn Backend) -> Vec<String> {
    drop(Panel::open(&plan.node, backend));
    let own_bell = |_| Arc::default();
    let mut outputs =
        Controller::default().install(&plan, &[], backend, &own_bell, Timestamp::ZERO);
    outputs.extend(assemble::lights(
        &plan,
        &[],
        backend,
        Waker::noop(),
        &own_bell,
    ));
    let finish = |mut built: Assembled| {
        built.output.health().assume_live();
        built.output.finish(backend);
        if built.output.health().is_live() {
            return built.names;
        }
        let unreachable = built.lights.into_iter().filter(Light::is_unreachable);
        unreachable.map(|light| light.name).collect()
    };
    let (remote, local): (Vec<_>, Vec<_>) =
        (outputs.into_iter()).partition(|built| built.output.is_remote());
    let mut still_on: Vec<_> = local.into_iter().flat_map(finish).collect();
    // Each may wait for a name server, so they come last, and wait together.
    std::thread::scope(|scope| {
        let start = |built: Assembled| {
            let (names, thread) = (built.names.clone(), std::thread::Builder::new());
            (names, thread.spawn_scoped(scope, move || finish(built)))
        };
        for (names, thread) in Vec::from_iter(remote.into_iter().map(start)) {
            let failed = thread.ok().and_then(|thread| thread.join().ok());
            still_on.extend(failed.unwrap_or(names));
        }
    });
    still_on
}
