//! `keep_levels`: the LEDs' levels, kept in memory-backed storage so that they outlast a restart.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{fs, io};

use pdled_config::Plan;
use pdled_linux::files::Replacement;
use pdled_linux::threads::Task;
use pdled_output::Role;
use pdled_pdb::Address;
use pdled_pdb::model::KeptLevels;

use crate::record;
use crate::view::NodeHandle;

/// Older levels are not restored, since the game has moved on.
const MAX_AGE: Duration = Duration::from_secs(30);
/// Between saves, so a kill loses at most this much.
const INTERVAL: Duration = Duration::from_millis(100);

/// By board address.
type Kept = BTreeMap<u8, KeptLevels>;

/// The file for a node that runs `board_file`. A simulation has its own, so that its levels never
/// reach real LEDs.
pub fn path(board_file: &Path, simulated: bool) -> io::Result<PathBuf> {
    let kind = if simulated { "simulated" } else { "levels" };
    Ok(record::folder()?.join(format!("{kind}-{:016x}.json", record::hash(board_file))))
}

/// Gives the boards the levels in `path`, if a node wrote them lately.
pub fn restore(path: &Path, plan: &Plan, view: &NodeHandle) {
    let age = || fs::metadata(path).ok()?.modified().ok()?.elapsed().ok();
    let read = || serde_json::from_slice::<Kept>(&fs::read(path).ok()?).ok();
    let Some(mut kept) = age().filter(|&age| age < MAX_AGE).and_then(|_| read()) else {
        return;
    };
    // The board file may have changed since, and made a servo of an LED's register.
    for output in &plan.outputs {
        if let Role::Servo(servo) = &output.role
            && let Some(servo) = servo.on_board
            && let Some(levels) = kept.get_mut(&plan.boards[servo.board].address.get())
        {
            levels.forget_servo(servo.index);
        }
    }
    view.bus.call(move |bus| {
        for (&address, levels) in &kept {
            let boards = &mut bus.controller.registers.boards;
            if let Some(board) = Address::new(address).and_then(|address| boards.at(address)) {
                board.restore_levels(levels, bus.now);
            }
        }
        bus.settle();
    });
    tracing::info!("restored the LED levels from before the restart");
}

/// Keeps `path` up to date until the task is dropped, and once more then.
pub fn keep(path: PathBuf, view: &Arc<NodeHandle>) -> io::Result<Task> {
    let painting = view.painting.clone();
    view.halt.task("levels", move |stop, _| {
        let (mut saved, mut warned, mut ending) = (None, false, false);
        while !ending {
            ending = stop.sleep(INTERVAL);
            let Some(kept) = painting.call(|painting| {
                let boards = painting.registers.output_buffer().boards.iter();
                let kept = boards.filter_map(|(at, board)| Some((at.get(), board.kept_levels()?)));
                kept.collect::<Kept>()
            }) else {
                continue;
            };
            let written = match saved.as_ref() == Some(&kept) {
                true => File::open(&path).and_then(|file| file.set_modified(SystemTime::now())),
                false => write(&path, &kept),
            };
            saved = written.is_ok().then_some(kept);
            if let Err(error) = written
                && !std::mem::replace(&mut warned, true)
            {
                tracing::warn!("cannot keep the LED levels in {}: {error}", path.display());
            }
        }
    })
}

fn write(path: &Path, kept: &Kept) -> io::Result<()> {
    // Several simulations may run one board file.
    let draft = path.with_extension(std::process::id().to_string());
    let mut new = Replacement::begin_in(draft, path)?;
    new.file.write_all(&serde_json::to_vec(kept)?)?;
    new.commit()
}
