//! Why packets that arrive light nothing.

use pdled_config::Plan;
use pdled_node::state::State;

use super::{Finding, FindingKind, Severity};

const MISMATCH: FindingKind = FindingKind::new(
    Severity::Warning,
    "sender_mismatch",
    "Change this [[input]] in the board file, or the sender to match it.",
);
const OUTRANKED: FindingKind = FindingKind::new(
    Severity::Note,
    "input_outranked",
    "The live source with the highest priority is shown; of equals, the one that began first.",
);

pub fn examine(state: &State, plan: &Plan, findings: &mut Vec<Finding>) {
    let mut shown = state.outputs.values().flat_map(|output| {
        let segments = output.segments.iter().map(|segment| &segment.source);
        segments.chain([&output.source]).flatten()
    });
    let shown = shown.find_map(|name| state.sources.get_key_value(name));
    for name in plan.inputs.iter().map(|input| &input.source.name) {
        let Some(source) = state.sources.get(name) else {
            continue;
        };
        let problems = source.problems.iter();
        findings.extend(problems.map(|problem| MISMATCH.says(format!("input {name} {problem}"))));
        if let Some((other, winner)) = shown
            && source.live
            && other != name
            && winner.priority >= source.priority
        {
            let fix = match winner.priority.checked_add(1) {
                Some(higher) => format!("set priority = {higher} to show it instead"),
                None => format!("lower the priority of {other} to show it instead"),
            };
            findings.push(OUTRANKED.says(format!("input {name} is hidden by {other}: {fix}")));
        }
    }
}
