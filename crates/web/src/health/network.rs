//! What the node is waiting for on the network.

use pdled_node::state::State;

use super::{Finding, FindingKind, Severity};

const ADDRESS_MISSING: FindingKind = FindingKind::new(
    Severity::Warning,
    "address_missing",
    "It listens as soon as the address comes. Check that network, or compare `listen` with `ip address`.",
);
const FILE_LACKING: FindingKind = FindingKind::new(
    Severity::Note,
    "leaders_file_missing",
    "If this node should play it too, copy it there under the same name.",
);

pub fn examine(state: &State, findings: &mut Vec<Finding>) {
    for address in &state.node.missing_addresses {
        findings.push(ADDRESS_MISSING.says(format!(
            "nobody can reach {address}, since no interface has that address"
        )));
    }
    for peer in state.show.peers.iter().filter(|peer| peer.lacks_file) {
        let (leader, file) = (peer.address, peer.file.as_deref().unwrap_or_default());
        findings.push(FILE_LACKING.says(format!(
            "leader {leader} plays {file}, which is not in the shows folder"
        )));
    }
}
