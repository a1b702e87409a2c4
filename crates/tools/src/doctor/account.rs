//! Who will run the node: the service's user, or whoever runs this command.

use std::fmt;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use super::SystemFiles;
use super::unit::Unit;

pub struct Account {
    pub name: String,
    /// `None` if the user does not exist.
    pub uid: Option<u32>,
    pub gids: Vec<u32>,
    /// Present for the service.
    pub unit: Option<Unit>,
}

/// A line of /etc/passwd or /etc/group.
pub struct Entry {
    pub name: String,
    pub id: u32,
    /// A group's members, or a user's own group.
    fourth: String,
}

pub fn entries(system: &SystemFiles, file: &str) -> Vec<Entry> {
    let entry = |line: &str| {
        let mut fields = line.split(':');
        Some(Entry {
            name: fields.next()?.to_owned(),
            id: fields.nth(1)?.parse().ok()?,
            fourth: fields.next()?.to_owned(),
        })
    };
    system.text(file).lines().filter_map(entry).collect()
}

/// The number of a user in /etc/passwd, or of a group in /etc/group. A number stands for itself.
pub fn id_of(system: &SystemFiles, file: &str, name: &str) -> Option<u32> {
    let entry = entries(system, file)
        .into_iter()
        .find(|entry| entry.name == name);
    entry.map(|entry| entry.id).or(name.parse().ok())
}

/// The groups that list a user as a member.
pub fn groups_of(system: &SystemFiles, user: &str) -> Vec<String> {
    let groups = entries(system, "/etc/group").into_iter();
    let joined = groups.filter(|group| group.fourth.split(',').any(|member| member == user));
    joined.map(|group| group.name).collect()
}

impl Account {
    /// The groups are this process's: one that was joined since logging in does not count yet.
    pub fn own(system: &SystemFiles) -> Self {
        let status = system.text("/proc/self/status");
        let ids = |key: &str| -> Vec<u32> {
            let line = status.lines().find_map(|line| line.strip_prefix(key));
            let words = line.unwrap_or_default().split_whitespace();
            words.filter_map(|word| word.parse().ok()).collect()
        };
        let uid = ids("Uid:").first().copied();
        let mut users = entries(system, "/etc/passwd").into_iter();
        let user = users.find(|user| Some(user.id) == uid);
        Self {
            name: user.map_or("$USER".to_owned(), |user| user.name),
            uid,
            gids: [ids("Gid:"), ids("Groups:")].concat(),
            unit: None,
        }
    }

    /// `None` if the service is not installed.
    pub fn service(system: &SystemFiles) -> Option<Self> {
        let unit = Unit::read(system)?;
        let name = unit.value("User").unwrap_or("root").to_owned();
        let mut users = entries(system, "/etc/passwd").into_iter();
        let user = users.find(|user| user.name == name);
        let added = unit.values("SupplementaryGroups").join(" ");
        let joined = entries(system, "/etc/group").into_iter().filter(|group| {
            added.split_whitespace().any(|added| added == group.name)
                || group.fourth.split(',').any(|member| member == name)
        });
        let own_group = user.as_ref().and_then(|user| user.fourth.parse().ok());
        Some(Self {
            gids: joined.map(|group| group.id).chain(own_group).collect(),
            uid: user.map(|user| user.id),
            name,
            unit: Some(unit),
        })
    }

    /// The three bits of a file's mode that apply to this account.
    pub fn permissions(&self, file: &Metadata) -> u32 {
        let shift = if self.uid == Some(file.uid()) {
            6
        } else if self.gids.contains(&file.gid()) {
            3
        } else {
            0
        };
        file.mode() >> shift & 0o7
    }

    pub fn is_root(&self) -> bool {
        self.uid == Some(0)
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Some(_) => f.write_str("the pdled service"),
            None => write!(f, "user {}", self.name.escape_debug()),
        }
    }
}
