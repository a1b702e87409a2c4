//! The installed service unit, with its drop-ins.

use std::path::{Path, PathBuf};

use super::{Fix, SystemFiles};

/// From the lowest rank to the highest.
const DIRS: [&str; 4] = [
    "/lib/systemd/system",
    "/usr/lib/systemd/system",
    "/usr/local/lib/systemd/system",
    "/etc/systemd/system",
];

/// The unit's file that counts, if the service is installed.
pub fn unit_file(system: &SystemFiles) -> Option<PathBuf> {
    let mut files = DIRS
        .iter()
        .rev()
        .map(|dir| Path::new(dir).join("pdled.service"));
    files.find(|file| system.has(file))
}

pub struct Unit(Vec<(String, String)>);

impl Unit {
    pub fn read(system: &SystemFiles) -> Option<Self> {
        let mut text = system.text(unit_file(system)?);
        let drop_ins = DIRS.map(|dir| system.list(format!("{dir}/pdled.service.d")));
        let mut drop_ins = drop_ins.concat();
        drop_ins.retain(|path| {
            path.extension()
                .is_some_and(|extension| extension == "conf")
        });
        drop_ins.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
        for path in drop_ins {
            text = text + "\n" + &system.text(path);
        }
        let settings = text.lines().filter_map(|line| line.split_once('='));
        let settings = settings.map(|(key, value)| (key.trim().into(), value.trim().into()));
        Some(Self(settings.collect()))
    }

    /// The values of a setting in order, since the last empty one, which resets it.
    pub fn values(&self, key: &str) -> Vec<&str> {
        let newest_first = self.0.iter().rev().filter(|(known, _)| known == key);
        let values = newest_first.map(|(_, value)| value.as_str());
        let mut values: Vec<_> = values.take_while(|value| !value.is_empty()).collect();
        values.reverse();
        values
    }

    pub fn value(&self, key: &str) -> Option<&str> {
        self.values(key).pop()
    }

    pub fn add(line: impl Into<String>) -> Fix {
        let file = "/etc/systemd/system/pdled.service.d/override.conf";
        Fix::add_under(
            Some(("[Service]", false)),
            line.into(),
            file,
            ", under [Service], by `sudo systemctl edit pdled`",
        )
    }
}
