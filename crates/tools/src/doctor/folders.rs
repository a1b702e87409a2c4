//! Whether the node may read what the board file names, and write to what the page changes.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pdled_linux::files::{folder_of, follow_links};

use super::unit::Unit;
use super::{Action, Fix, Host, SetupProblem};

const WRITE_AND_ENTER: u32 = 0o3;

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let http = &host.plan.http;
    let board_file = follow_links(&host.board_file);
    let shows = host.plan.lineup.shows.as_ref().filter(|_| http.uploads);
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
    problems.extend(host.named.iter().filter_map(|path| hidden(host, path)));
    problems
}

/// The files and folders that a board file's text names, as it writes them.
pub fn named_paths(text: &str) -> Vec<PathBuf> {
    fn search(key: &str, value: &toml::Value, found: &mut Vec<PathBuf>) {
        match value {
            toml::Value::String(path) if ["file", "audio", "folder"].contains(&key) => {
                found.push(path.trim().into())
            }
            toml::Value::Array(values) => values.iter().for_each(|value| search(key, value, found)),
            toml::Value::Table(table) => table
                .iter()
                .for_each(|(key, value)| search(key, value, found)),
            _ => {}
        }
    }
    let mut found = Vec::new();
    search(
        "",
        &toml::Value::Table(text.parse().unwrap_or_default()),
        &mut found,
    );
    found
}

/// The sandbox hides people's own folders. A path in them is shown to the service on its own.
fn hidden(host: &Host, path: &Path) -> Option<SetupProblem> {
    let unit = host.account.unit.as_ref()?;
    let is_under = |folders: &[&str]| folders.iter().any(|folder| path.starts_with(folder));
    let is_on = |key| {
        unit.value(key)
            .filter(|value| !["no", "false", "off", "0", "read-only"].contains(value))
    };
    let home = is_on("ProtectHome").filter(|_| is_under(&["/home", "/root", "/run/user"]));
    home.or(is_on("PrivateTmp").filter(|_| is_under(&["/tmp", "/var/tmp"])))?;
    // A show's song is beside it.
    let is_show = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("fseq"));
    let path = if is_show { folder_of(path) } else { path };
    let shows = host
        .plan
        .lineup
        .shows
        .as_ref()
        .filter(|_| host.plan.http.uploads);
    let is_written = shows.is_some_and(|shows| shows.folder == path);
    let keys = &["BindPaths", "BindReadOnlyPaths"][..if is_written { 1 } else { 2 }];
    let fix = if home.is_some_and(|value| value != "tmpfs") {
        Unit::add("ProtectHome=tmpfs")
    } else if keys
        .iter()
        .flat_map(|key| listed(unit, key, "/"))
        .any(|shown| path.starts_with(shown))
    {
        return None;
    } else {
        path_setting(keys[keys.len() - 1], path)
    };
    let message = format!("the service's sandbox hides {}", path.display());
    Some(SetupProblem::warning("hidden-folder", message, fix))
}

/// The paths of a unit's setting, of which relative ones are under `base`.
fn listed(unit: &Unit, key: &str, base: &str) -> Vec<PathBuf> {
    let words = unit.values(key).into_iter().flat_map(words);
    let paths = words.map(|word| word.trim_start_matches(['-', '+']).replace("%%", "%"));
    paths.map(|path| Path::new(base).join(path)).collect()
}

/// The dash lets the service start without the folder, which may be on a stick.
fn path_setting(key: &str, path: &Path) -> Fix {
    let shown = path.display().to_string().replace('%', "%%");
    if shown.contains(['"', '\'', '\\', ':']) {
        return Fix::advice(
            "move it to a path without quotation marks, colons or backslashes, under /srv",
        );
    }
    Unit::add(match shown.contains(' ') {
        true => format!("{key}=\"-{shown}\""),
        false => format!("{key}=-{shown}"),
    })
}

fn ownership(host: &Host, folder: &Path) -> Option<(String, Fix)> {
    let (account, shown) = (&host.account, folder.display());
    let word = format!("'{}'", folder.to_string_lossy().replace('\'', r"'\''"));
    // Taking a folder from the person whose own it is, is for that person to decide.
    let action = match folder.starts_with("/home") {
        true => Action::Manual,
        false => Action::GiveFolder {
            path: folder.to_owned(),
            user: account.name.clone(),
        },
    };
    let Ok(found) = host.system.path(folder).metadata() else {
        let command = format!("sudo install -d -o {} {word}", account.name);
        return Some((
            format!("{shown} is missing"),
            Fix::run("create it", command).by(action),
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
    Some((cause, Fix::run("give it the folder", command).by(action)))
}

fn sandbox(host: &Host, folder: &Path) -> Option<(String, Fix)> {
    let unit = host.account.unit.as_ref()?;
    let read_only = match unit.value("ProtectSystem")? {
        "strict" => true,
        "full" => folder.starts_with("/etc"),
        _ => false,
    };
    let writable = [
        listed(unit, "ReadWritePaths", "/"),
        listed(unit, "StateDirectory", "/var/lib"),
        listed(unit, "RuntimeDirectory", "/run"),
    ];
    if !read_only
        || writable
            .concat()
            .iter()
            .any(|allowed| folder.starts_with(allowed))
    {
        return None;
    }
    let cause = format!("the service's sandbox has {} read-only", folder.display());
    Some((cause, path_setting("ReadWritePaths", folder)))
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
