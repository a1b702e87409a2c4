//! Whether the node may write to the folders that the page changes.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::unit::Unit;
use super::{Fix, Host, SetupProblem};
use crate::atomic::{folder_of, follow_links};

const WRITE_AND_ENTER: u32 = 0o3;

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let http = &host.plan.http;
    let board_file = follow_links(&host.board_file);
    let shows = host.plan.art.shows.as_ref().filter(|_| http.uploads);
    let folders = [
        http.edit
            .then(|| (folder_of(&board_file), "save the board file")),
        shows.map(|shows| (&*shows.folder, "store uploads")),
    ];
    let mut problems = Vec::new();
    for (folder, purpose) in folders.into_iter().flatten() {
        let folder = std::path::absolute(folder).unwrap_or(folder.to_owned());
        let folder = host.system.own_path(&folder);
        let causes = [ownership(host, &folder), sandbox(host, &folder)];
        problems.extend(causes.into_iter().flatten().map(|(cause, fix)| {
            let message = format!("the page cannot {purpose}: {cause}");
            SetupProblem::warning("page-folder", message, fix)
        }));
    }
    problems
}

fn ownership(host: &Host, folder: &Path) -> Option<(String, Fix)> {
    let (account, shown) = (&host.account, folder.display());
    let word = format!("'{}'", folder.to_string_lossy().replace('\'', r"'\''"));
    let Ok(found) = host.system.path(folder).metadata() else {
        let command = format!("sudo install -d -o {} {word}", account.name);
        return Some((
            format!("{shown} is missing"),
            Fix::run("create it", command),
        ));
    };
    let allowed = account.permissions(&found) & WRITE_AND_ENTER == WRITE_AND_ENTER;
    // The service has no capabilities, so even as root it needs the folder's permission.
    if allowed || (account.is_root() && account.unit.is_none()) {
        return None;
    }
    let command = match account.uid == Some(found.uid()) {
        true => format!("sudo chmod u+wx {word}"),
        false => format!("sudo chown {} {word}", account.name),
    };
    let cause = format!("{account} may not write to {shown}");
    Some((cause, Fix::run("give it the folder", command)))
}

fn sandbox(host: &Host, folder: &Path) -> Option<(String, Fix)> {
    let unit = host.account.unit.as_ref()?;
    let read_only = match unit.value("ProtectSystem")? {
        "strict" => true,
        "full" => folder.starts_with("/etc"),
        _ => false,
    };
    let under = |key, base: &str| -> Vec<PathBuf> {
        let words = unit.values(key).into_iter().flat_map(words);
        words
            .map(|it| Path::new(base).join(it.trim_start_matches(['-', '+'])))
            .collect()
    };
    let writable = [
        under("ReadWritePaths", "/"),
        under("StateDirectory", "/var/lib"),
        under("RuntimeDirectory", "/run"),
    ];
    if !read_only || writable.concat().iter().any(|it| folder.starts_with(it)) {
        return None;
    }
    let shown = folder.display().to_string();
    // The dash lets the service start without the folder, which may be on a stick.
    let line = match shown.contains(' ') {
        true => format!("ReadWritePaths=\"-{shown}\""),
        false => format!("ReadWritePaths=-{shown}"),
    };
    Some((
        format!("the service's sandbox has {shown} read-only"),
        Unit::add(line),
    ))
}

/// The words of a unit's setting, of which those with spaces are in quotation marks.
fn words(value: &str) -> Vec<&str> {
    let parts = value.split('"').enumerate();
    let words = parts.flat_map(|(place, part)| match place % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    words.collect()
}
