//! The board files that the binary carries.

/// Every file in `boards/` as `(file name, text)`, sorted by name.
pub const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/boards.rs"));

/// The names that `find` takes: those of the board files, without `.toml`.
pub fn names() -> impl Iterator<Item = &'static str> {
    FILES
        .iter()
        .filter_map(|(name, _)| name.strip_suffix(".toml"))
}

/// The text of a board file, by its name with or without `.toml`.
pub fn find(name: &str) -> Option<&'static str> {
    let wanted = name.to_ascii_lowercase();
    let wanted = format!("{}.toml", wanted.strip_suffix(".toml").unwrap_or(&wanted));
    let found = FILES.iter().find(|(name, _)| *name == wanted);
    found.map(|(_, text)| *text)
}
