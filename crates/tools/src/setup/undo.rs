//! `pdled setup --undo`.

use std::io;
use std::io::Write;
use std::path::Path;

use pdled_core::Failure;
use pdled_linux::files::draft_of;

use super::change::{Change, Changes, Content, Entry, Membership};
use super::journal::Journal;
use super::questions::Questions;
use super::{lines, make};
use crate::doctor::SystemFiles;
use crate::service;

pub fn run(system: &SystemFiles, questions: &Questions) -> Result<(), Failure> {
    let mut out = io::stdout();
    let Some(journal) = Journal::last(system) else {
        return Ok(writeln!(out, "There is no set-up to undo.")?);
    };
    let made = journal.read()?;
    let (mut changes, mut kept) = (Changes::default(), Vec::new());
    for change in made.paths.iter().rev() {
        let now = Entry::read(system, &change.path);
        match restored(change, &now) {
            Some(after) if is_same(&after, &now) && !matches!(after, Entry::Folder(_)) => {}
            Some(after) => changes.paths.push(Change {
                path: change.path.clone(),
                before: now,
                after,
            }),
            None => kept.push(change.path.display()),
        }
    }
    let left = |joined: Membership| Membership {
        joins: false,
        ..joined
    };
    changes.groups = made.groups.iter().cloned().map(left).collect();

    writeln!(out, "To undo the last set-up:\n\n{}", changes.describe())?;
    for path in &kept {
        writeln!(out, "{path} has been changed since, and stays as it is.")?;
    }
    questions.agree()?;
    // The service makes its outputs safe by the files that it was started with.
    let was_running = system.is_this_machine() && service::is_active();
    if was_running {
        service::systemctl(&["stop", "pdled"]).map_err(Failure::Fault)?;
    }
    for change in &made.paths {
        // A run that was killed has left its drafts.
        let _ = std::fs::remove_file(draft_of(&system.path(&change.path)));
    }
    let needs_reboot = changes.touch("/boot");
    make(system, &changes, needs_reboot)?;
    let own_path = |path: &Path| system.own_path(path).display().to_string();
    let before = own_path(journal.folder());
    let copies = journal
        .forget(!kept.is_empty())
        .map_err(|error| Failure::fault(format!("cannot remove {before}: {error}")))?;
    if !kept.is_empty() {
        writeln!(
            out,
            "The files from before the set-up are in {}/before.",
            own_path(&copies)
        )?;
    }
    if was_running && !needs_reboot && service::systemctl(&["is-enabled", "pdled"]).is_ok() {
        service::systemctl(&["start", "pdled"]).map_err(Failure::Fault)?;
    }
    Ok(writeln!(
        out,
        "Undone.{}",
        if needs_reboot {
            " Reboot for it to take effect."
        } else {
            ""
        }
    )?)
}

/// Whoever owns them.
fn is_same(a: &Entry, b: &Entry) -> bool {
    match (a, b) {
        (Entry::File(a, _), Entry::File(b, _)) => a == b,
        (Entry::Folder(_), Entry::Folder(_)) => true,
        _ => a == b,
    }
}

/// What the path should become. `None` if that would lose an edit made since.
fn restored(change: &Change, now: &Entry) -> Option<Entry> {
    if is_same(now, &change.after) || is_same(now, &change.before) {
        return Some(change.before.clone());
    }
    let Entry::File(_, access) = now else {
        return None;
    };
    let [after, now, before] =
        [&change.after, now, &change.before].map(|entry| entry.content()?.text());
    let (after, now, before) = (after?, now?, before?);
    let merged = match change.path.file_name()?.to_str()?.contains("cmdline") {
        true => merged_words(&after, &now, &before),
        false => diffy::merge_bytes(&after, &now, &before)
            .ok()
            .or_else(|| without_added_lines(&after, &now, &before))?,
    };
    Some(Entry::File(Content::Bytes(merged), access.clone()))
}

fn merged_words(after: &[u8], now: &[u8], before: &[u8]) -> Vec<u8> {
    let ([after, before], (mut words, rest)) = (
        [after, before].map(|text| lines::words(text).0),
        lines::words(now),
    );
    words.retain(|word| before.contains(word) || !after.contains(word));
    // The order of the consoles matters.
    for (place, word) in before.iter().enumerate() {
        if !after.contains(word) && !words.contains(word) {
            words.insert(place.min(words.len()), word);
        }
    }
    [&words.join(&b' '), rest].concat()
}

/// A merge sees a conflict where both have added to the end of a file, as is usual in config.txt.
/// So what was added there since is set aside for the merge.
fn without_added_lines(after: &[u8], now: &[u8], before: &[u8]) -> Option<Vec<u8>> {
    let last = after.split_inclusive(|&byte| byte == b'\n').next_back()?;
    let lines = Vec::from_iter(now.split_inclusive(|&byte| byte == b'\n'));
    let (known, added) = lines.split_at(lines.iter().rposition(|&line| line == last)? + 1);
    let merged = diffy::merge_bytes(after, &known.concat(), before).ok()?;
    // The added lines were under the header that set-up left last.
    let header = known.iter().rfind(|line| line.starts_with(b"["));
    let header = header.and_then(|line| std::str::from_utf8(line.trim_ascii()).ok());
    let added = added.concat();
    let added = std::str::from_utf8(added.trim_ascii_end()).ok()?;
    Some(lines::append(
        &merged,
        added,
        header.map(|header| (header, header == "[all]")),
    ))
}
