//! Chains and colour registers that the master uses and no output shows.

use std::ops::Range;

use pdled_config::Plan;
use pdled_engine::compose::Window;
use pdled_pdb::model::{BoardState, CHAINS, ChainKind, FIRST_SHARED, PARALLEL_OUTPUTS};

use super::{Finding, FindingKind, Severity};

/// Ranges of registers that one finding lists.
const MAX_LISTED: usize = 6;

const UNSHOWN: FindingKind = FindingKind::new(
    Severity::Note,
    "registers_unshown",
    "Add an output for them, or lengthen their chain. `pdled check FILE --mpf FOLDER` names a game's lights.",
);
const CHAIN_UNUSED: FindingKind = FindingKind::new(
    Severity::Note,
    "chain_unused",
    "Add an [[output]] with that `chain`, or one whose `registers` cover it.",
);

/// Lit registers that no output shows, apart from those of a chain that is wholly unused.
pub fn unshown(plan: &Plan, place: usize, address: u8, board: &BoardState) -> Option<Finding> {
    let chain = |ends: &Option<[u16; 2]>| {
        ends.map_or(0..0, |[first, last]| first.into()..usize::from(last) + 1)
    };
    let mut explained: Vec<_> = (plan.lights().flat_map(|(_, light)| &light.spec.segments))
        .filter_map(|segment| {
            let range = match &segment
                .pdb
                .as_ref()
                .filter(|view| view.board == place)?
                .window
            {
                Window::Chain(kind, index) => chain(board.chains.get(&kind.chain_key(*index))?),
                window => window.fixed()?,
            };
            Some(range.start..range.end.min(range.start + segment.register_capacity()))
        })
        .collect();
    let is_unused = |range: &Range<usize>| {
        explained
            .iter()
            .all(|shown| shown.end <= range.start || range.end <= shown.start)
    };
    let unused: Vec<_> = board.chains.values().map(chain).filter(is_unused).collect();
    explained.extend(unused);
    explained.extend(
        board
            .servos
            .keys()
            .map(|&index| FIRST_SHARED + usize::from(index))
            .map(|register| register..register + 1),
    );

    let mut runs: Vec<[usize; 2]> = Vec::new();
    let lit = board
        .registers
        .iter()
        .enumerate()
        .filter(|&(_, &level)| level > 0);
    // The reset level is not the master's doing.
    let lit = lit
        .filter(|&(register, &level)| register >= PARALLEL_OUTPUTS || level != board.reset_level);
    for (register, _) in
        lit.filter(|(register, _)| !explained.iter().any(|range| range.contains(register)))
    {
        match runs.last_mut() {
            // A pixel's other emitters may be dark.
            Some([_, last]) if register - *last <= 3 => *last = register,
            _ => runs.push([register; 2]),
        }
    }
    let words = runs
        .iter()
        .take(MAX_LISTED)
        .map(|&[first, last]| match first == last {
            true => first.to_string(),
            false => format!("{first} to {last}"),
        });
    let more = if runs.len() > MAX_LISTED {
        " and more"
    } else {
        ""
    };
    let words = words.collect::<Vec<_>>().join(", ");
    (!runs.is_empty()).then(|| {
        UNSHOWN.says(format!(
            "board {address} has lit registers that no output shows: {words}{more}"
        ))
    })
}

/// Enabled chains that no output shows.
pub fn unused_chains(plan: &Plan, place: usize, address: u8, board: &BoardState) -> Vec<Finding> {
    let views = plan.lights().flat_map(|(_, light)| light.spec.views());
    let views: Vec<_> = views
        .map(|shown| shown.1)
        .filter(|view| view.board == place)
        .collect();
    let mut findings = Vec::new();
    for kind in [ChainKind::Ws281x, ChainKind::Lpd8806] {
        for chain in 0..CHAINS as u8 {
            let (name, key) = (kind.chain_name(chain), kind.chain_key(chain));
            let Some(Some([first, last])) = board.chains.get(&key) else {
                continue;
            };
            let shown = views.iter().any(|view| match &view.window {
                Window::Serial(range) | Window::Registers(range) => {
                    range.start <= usize::from(*last) && usize::from(*first) < range.end
                }
                window => *window == Window::Chain(kind, chain),
            });
            if !shown {
                findings.push(CHAIN_UNUSED.says(format!(
                    "{name} of board {address} is enabled on registers {first} to {last}, \
                     but no output shows it"
                )));
            }
        }
    }
    findings
}
