//! Accidents that the node has outlived, and that its owner should hear of.

use pdled_config::Plan;
use pdled_node::state::State;

use super::{Finding, FindingKind, Severity};

const NOT_SAFE: FindingKind = FindingKind::new(
    Severity::Fault,
    "not_safe",
    "The node keeps trying, and counts their current. Mend the device, or switch their supply off and restart.",
);
const RELOAD_REFUSED: FindingKind = FindingKind::new(
    Severity::Warning,
    "reload_refused",
    "The board file from before stays in force. Mend the cause, and reload again.",
);
const STATE_FILE: FindingKind = FindingKind::new(
    Severity::Warning,
    "state_file",
    "After a restart the master must send its configuration again, and what was set by hand is lost. Check the file and its folder.",
);
const MQTT: FindingKind = FindingKind::new(
    Severity::Warning,
    "mqtt",
    "The node keeps trying, and its lights do not wait. Check [mqtt] and the broker.",
);
const BUTTON_FAULT: FindingKind = FindingKind::new(
    Severity::Warning,
    "button_fault",
    "The node keeps trying. `pdled doctor` checks this machine's set-up.",
);
const PANICKED: FindingKind = FindingKind::new(
    Severity::Warning,
    "panicked",
    "That part was started again. It is a bug in pdled: the log says where.",
);
const LOG_DROPPED: FindingKind = FindingKind::new(
    Severity::Warning,
    "log_dropped",
    "Whatever takes the node's log is full, stuck or gone.",
);
const EMPTY_BOARD_FILE: FindingKind = FindingKind::new(
    Severity::Warning,
    "empty_board_file",
    "pdled init writes a board file to start from.",
);

pub fn examine(state: &State, plan: &Plan, findings: &mut Vec<Finding>) {
    let node = &state.node;
    if !node.not_safe.is_empty() {
        findings.push(Finding {
            outputs: node.not_safe.clone(),
            ..NOT_SAFE.says("outputs from before a reload may still be on")
        });
    }
    if let Some(cause) = &node.reload_refused {
        findings.push(RELOAD_REFUSED.says(format!("the last reload was refused: {cause}")));
    }
    if let Some(cause) = &node.state_file_fault {
        findings.push(STATE_FILE.says(cause));
    }
    findings.extend(node.mqtt_fault.as_ref().map(|cause| MQTT.says(cause)));
    if let Some(cause) = &state.show.button_fault {
        findings.push(BUTTON_FAULT.says(cause));
    }
    for (thread, count) in &node.panics {
        findings.push(PANICKED.says(format!("panics in thread {thread}: {count}")));
    }
    if node.dropped_log_lines > 0 {
        findings.push(LOG_DROPPED.says("lines of the log have been dropped"));
    }
    if plan.is_empty() {
        findings.push(EMPTY_BOARD_FILE.says("the board file has no board and no output"));
    }
}
