//! The node's LED wires, read on the master's own pins and judged as `pdled selftest` does.

use std::time::Duration;

use pdled_chips::Ws281xChip;
use pdled_engine::compose::OutputState;
use pdled_node::wiring::pulse_times;
use pdled_pdb::{WsTicks, indirect};
use pdled_sim::Part;
use pdled_sim::scope::{Check, ClockedChain, Finding, Outcome, Probe, PulseChain};
use pdled_tools::master::commands;

use super::chains;
use crate::hil::pins::LedWires;
use crate::hil::rig::Rig;
use crate::hil::verdict::{CaseResult, Verdict, ensure, skip_unless};
use crate::selftest::dim_frames;

/// Emitters in each chain: whole pixels of three and of four.
const LENGTH: u16 = 96;
const FRAME_STEP: Duration = Duration::from_millis(4);

pub fn leds(rig: &mut Rig) -> CaseResult {
    skip_unless(!rig.pins.leds.is_empty(), "needs --led-pins")?;
    chains::need_free_outputs(rig)?;
    let usual = WsTicks::default();
    let timing = (indirect::WS_ZERO_HIGH..).zip([
        usual.zero_high,
        usual.one_high,
        usual.period,
        usual.reset,
    ]);
    rig.apply(&commands::indirects(timing)?)?;
    chains::enable(rig, chains::ALL, LENGTH)?;
    let mut wires = std::mem::take(&mut rig.pins.leds);
    let results = Vec::from_iter(wires.iter_mut().map(|wires| judge(rig, wires)));
    rig.pins.leds = wires;
    let mut is_measured = false;
    for result in results {
        match result {
            Ok(()) => is_measured = true,
            Err(Verdict::Skipped(reason)) => rig.notes.push(reason),
            Err(other) => return Err(other),
        }
    }
    skip_unless(is_measured, &rig.notes.join("; "))
}

fn judge(rig: &mut Rig, wires: &mut LedWires) -> CaseResult {
    let name = wires.output.clone();
    let unmeasured = |why: &str| Verdict::Skipped(format!("{name:?} is not measurable: {why}"));
    let output = |rig: &Rig| {
        let known = Vec::from_iter(rig.state.outputs.keys());
        let output = rig.state.outputs.get(&name).cloned();
        output.ok_or_else(|| {
            Verdict::Failed(format!("the node has no output {name:?}, only {known:?}"))
        })
    };
    output(rig)?;
    let shown = |rig: &mut Rig| {
        output(rig)?
            .registers
            .ok_or_else(|| Verdict::Failed(String::new()))
    };
    let [first, last] = rig
        .eventually(shown)
        .map_err(|_| unmeasured("it does not show one range of registers"))?;
    let count = usize::from(last - first) + 1;
    let lit = dim_frames(count.div_ceil(2).min(LENGTH.into()));
    let mut frames = Vec::new();
    for mut values in lit.clone() {
        values.resize(count, 0);
        rig.apply(&commands::color(first, &values)?)?;
        let unchanged = |rig: &mut Rig| {
            let OutputState {
                levels, max_level, ..
            } = output(rig)?;
            let level =
                |value: &u8| ((u32::from(*value) * u32::from(max_level) + 127) / 255) as u16;
            let sent = values.iter().map(level).chain(std::iter::repeat(0));
            ensure(
                !levels.is_empty() && levels.iter().copied().eq(sent.take(levels.len())),
                String::new,
            )?;
            Ok(levels)
        };
        frames.push(
            rig.eventually(unchanged)
                .map_err(|_| unmeasured("the node corrects or dims its levels"))?,
        );
    }
    let judge = judge_for(&output(rig)?, &wires.pins, frames).map_err(unmeasured)?;
    let checks = std::thread::scope(|threads| {
        let watching = threads.spawn(|| judge(&mut *wires.probe));
        // A node sends a frame only when a level changes.
        for values in lit.iter().cycle().take_while(|_| !watching.is_finished()) {
            rig.send(&commands::color(first, &values[..1])?)?;
            std::thread::sleep(FRAME_STEP);
        }
        Ok::<_, Verdict>(watching.join().ok().flatten().unwrap_or_default())
    })?;
    rig.settle()?;
    let details = |wanted: fn(Finding) -> bool| {
        let found = checks.iter().filter(|check| wanted(check.finding));
        Vec::from_iter(found.map(|check| format!("{}: {}", check.name, check.detail))).join(", ")
    };
    match Outcome::of(&checks) {
        Outcome::Pass => {
            rig.notes.push(format!(
                "{name:?}: {}",
                details(|finding| finding == Finding::Pass)
            ));
            Ok(())
        }
        Outcome::NotMeasurable => Err(unmeasured(&details(|finding| finding != Finding::Pass))),
        Outcome::Fail(_) => Err(Verdict::Failed(format!(
            "{name:?}: {}; check the wire and the ground, and run `pdled selftest` on the node",
            details(|finding| matches!(finding, Finding::Fail(_)))
        ))),
    }
}

type Judge = Box<dyn FnOnce(&mut dyn Probe) -> Option<Vec<Check>> + Send>;

fn judge_for(
    output: &OutputState,
    pins: &[u8],
    frames: Vec<Vec<u16>>,
) -> Result<Judge, &'static str> {
    let name = output
        .chip
        .as_deref()
        .ok_or("the node does not name its chip; upgrade it")?;
    if let Some(chip) = Ws281xChip::ALL.iter().find(|chip| chip.name() == name) {
        let bytes = |frame: Vec<u16>| frame.into_iter().map(|level| level as u8).collect();
        let chain = PulseChain {
            pin: pins[0],
            part: Part::Pulses {
                chip: chip.name(),
                custom: None,
            },
            times: pulse_times(chip.timing()),
            is_own: false,
            frames: frames.into_iter().map(bytes).collect(),
        };
        return Ok(Box::new(move |probe| chain.judge(probe)));
    }
    let part = Part::strip(name, frames[0].len(), output.max_level.count_ones() as u8);
    let part = part.ok_or("only strips are")?;
    let &[data, clock] = pins else {
        return Err("give its data and its clock, as in NAME=23,24");
    };
    let chain = ClockedChain {
        data,
        clock,
        part,
        frames,
    };
    Ok(Box::new(move |probe| chain.judge(probe)))
}
