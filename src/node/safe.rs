//! Puts a plan's outputs in their safe state from outside, as after a SIGKILL.

use std::sync::Arc;
use std::task::Waker;

use super::core::Core;
use super::panel::Panel;
use crate::base::Timestamp;
use crate::config::Plan;
use crate::hal::Backend;

/// Tries every output, and returns the names of those that could not be reached.
pub fn make_safe(plan: Plan, backend: &dyn Backend) -> Vec<String> {
    drop(Panel::open(&plan.node, backend));
    let mut core = Core::new(Waker::noop().clone());
    let outputs = core.install(
        Arc::new(plan),
        &[],
        backend,
        |_| Arc::default(),
        Timestamp::ZERO,
    );
    let failed = outputs.into_iter().filter_map(|mut built| {
        built.output.finish(backend);
        built
            .output
            .health()
            .fault()
            .map(|_| built.output.name().to_owned())
    });
    failed.collect()
}
