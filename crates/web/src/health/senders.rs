//! Why packets that arrive light nothing.

use pdled_config::Plan;
use pdled_node::state::State;
use pdled_node::{HAND, HAND_PRIORITY};

use super::{Finding, FindingKind, Severity};

const MISMATCH: FindingKind = FindingKind::new(
    Severity::Warning,
    "sender_mismatch",
    "Change the board file, or the sender to match it.",
);
const OUTRANKED: FindingKind = FindingKind::new(
    Severity::Note,
    "input_outranked",
    "The live source with the highest priority is shown; of equals, that of the smaller zone, and then the one that began first.",
);

pub fn examine(state: &State, plan: &Plan, findings: &mut Vec<Finding>) {
    for input in &plan.inputs {
        let name = &input.source.name;
        let Some(source) = state.sources.get(name) else {
            continue;
        };
        let problems = source.problems.iter();
        findings.extend(problems.map(|problem| MISMATCH.says(format!("input {name} {problem}"))));
        let other = state
            .zones
            .get(&input.source.zone.name)
            .and_then(|zone| zone.source.as_ref());
        let priority = |other: &String| match state.sources.get(other) {
            None if other == HAND => Some(HAND_PRIORITY),
            winner => Some(winner?.priority),
        };
        if let Some((other, priority)) = other.zip(other.and_then(priority))
            && source.live
            && !source.shown
            && priority >= source.priority
        {
            let fix = match priority.checked_add(1) {
                Some(higher) => format!("set priority = {higher} to show it instead"),
                None => format!("lower the priority of {other} to show it instead"),
            };
            findings.push(OUTRANKED.says(format!("input {name} is hidden by {other}: {fix}")));
        }
    }
}
