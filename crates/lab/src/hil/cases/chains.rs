//! The chain controllers, and the outputs that follow them.

use pdled_engine::compose::OutputState;
use pdled_pdb::indirect;
use pdled_tools::master::commands;

use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, ensure, ensure_eq, ensure_same, skip_unless};

/// In the order of their bits in Control. LPD8806 chain 2 shares its registers with the servos,
/// and is left as it is.
const CHAINS: [(&str, u8); 5] = [
    ("ws281x_0", indirect::WS_RANGES),
    ("ws281x_1", indirect::WS_RANGES + 2),
    ("ws281x_2", indirect::WS_RANGES + 4),
    ("lpd8806_0", indirect::LPD_RANGES),
    ("lpd8806_1", indirect::LPD_RANGES + 2),
];
pub const ALL: u16 = 0b11111;
const LENGTH: u16 = 24;

/// A range that no board file is likely to name, so an output that shows it follows the chain.
fn range(chain: usize, length: u16) -> [u16; 2] {
    let first = 1201 + 100 * chain as u16;
    [first, first + length - 1]
}

/// `length` is at most 100.
pub fn enable(rig: &mut Rig, chains: u16, length: u16) -> CaseResult {
    let control = rig.seen().indirect[usize::from(indirect::CONTROL)] & !ALL | chains;
    let ranges = CHAINS
        .iter()
        .enumerate()
        .flat_map(|(chain, &(_, index))| (index..).zip(range(chain, length)));
    rig.apply(&commands::indirects(
        ranges.chain([(indirect::CONTROL, control)]),
    )?)
}

pub fn ranges(rig: &mut Rig) -> CaseResult {
    for chains in [0b10101, 0b00110, 0b11000, 0] {
        enable(rig, chains, LENGTH)?;
        for (chain, (name, _)) in CHAINS.into_iter().enumerate() {
            let expected = (chains >> chain & 1 == 1).then_some(Some(range(chain, LENGTH)));
            ensure_eq(
                &format!("range of {name}"),
                rig.seen().chains.get(name).copied(),
                expected,
            )?;
        }
    }
    Ok(())
}

pub fn need_free_outputs(rig: &Rig) -> CaseResult {
    let controls = &rig.state.controls;
    let untouched =
        !controls.blackout && controls.brightness >= 1.0 && controls.test_remaining_ms.is_none();
    skip_unless(
        untouched,
        "a control on the node's page overrides the outputs",
    )
}

/// Only lit and dark are compared: the board file may ask for gamma or a current limit.
pub fn outputs(rig: &mut Rig) -> CaseResult {
    need_free_outputs(rig)?;
    let before = rig.state.outputs.clone();
    enable(rig, ALL, LENGTH)?;
    let follows = |output: &OutputState| {
        (0..CHAINS.len()).any(|chain| {
            output
                .registers
                .is_some_and(|shown| shown[0] == range(chain, LENGTH)[0])
        })
    };
    let mut names = Vec::new();
    for phase in [0, 1] {
        let lit: Vec<_> = (0..LENGTH)
            .map(|index| (index % 5 < 2) == (phase == 0))
            .collect();
        let levels: Vec<_> = lit.iter().map(|&lit| if lit { 255 } else { 0 }).collect();
        for chain in 0..CHAINS.len() {
            rig.apply(&commands::color(range(chain, LENGTH)[0], &levels)?)?;
        }
        names = rig
            .state
            .outputs
            .iter()
            .filter(|(_, output)| follows(output))
            .map(|(name, _)| name.clone())
            .collect();
        skip_unless(!names.is_empty(), "no output of the node follows a chain")?;
        rig.eventually(|rig| {
            let mut outputs = rig
                .state
                .outputs
                .iter()
                .filter(|(name, _)| names.contains(name));
            outputs.try_for_each(|(name, output)| {
                ensure_eq(&format!("fault of {name:?}"), output.fault.as_deref(), None)?;
                ensure(!output.levels.is_empty(), || {
                    format!("{name:?} shows nothing")
                })?;
                let found: Vec<_> = output.levels.iter().map(|&level| level > 0).collect();
                ensure_same(&format!("{name:?}: light from emitter"), 0, &found, &lit)?;
                let violations = before.get(name).map_or(0, |before| before.violations);
                ensure_eq(
                    &format!("timing violations on {name:?}"),
                    output.violations,
                    violations,
                )
            })
        })?;
    }
    rig.notes.push(names.join(", "));
    Ok(())
}
