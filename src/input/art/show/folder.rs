//! The shows folder: the only place from which the network can name a file.

use std::path::Path;

use pdled_show::compose::SourceSpec;
use pdled_show::net::multisync::is_file_name;
use pdled_show::playback::FileOptions;

use crate::config::art::{ArtPlan, Content, Item, PlaylistPlan};
use crate::config::reader::quoted;

pub const NOT_CONFIGURED: &str =
    "the board file has no [shows] section, so no file can be played by name";

/// A playlist of the one file called `name`.
pub fn playlist(plan: &ArtPlan, name: &str, source: &SourceSpec) -> Result<PlaylistPlan, String> {
    Ok(PlaylistPlan::of(source.clone(), item(plan, name)?))
}

/// How the file called `name` plays. If a playlist of the plan has it, that item's settings apply.
pub fn item(plan: &ArtPlan, name: &str) -> Result<Item, String> {
    let shows = plan.shows.as_ref().ok_or(NOT_CONFIGURED)?;
    if !is_file_name(name) {
        let name = quoted(name);
        return Err(format!(
            "{name} is not the name of a file in the shows folder"
        ));
    }
    let path = shows.folder.join(name);
    let mut listed = plan.playlists.iter().flat_map(|list| &list.items);
    if let Some(item) = listed.find(|item| item.content.path() == Some(&path)) {
        return Ok(Item {
            duration: None,
            ..item.clone()
        });
    }
    let options = match name.to_ascii_lowercase().ends_with(".fseq") {
        true => shows.options,
        false => FileOptions::default(),
    };
    Ok(Item::new(Content::File { path, options }))
}

/// Refuses a link that leads out of the folder. A file that is missing is left to whoever opens it.
pub fn confine(path: &Path, folder: &Path) -> Result<(), String> {
    match (path.canonicalize(), folder.canonicalize()) {
        (Ok(real), Ok(folder)) if !real.starts_with(&folder) => {
            Err(format!("{} leads out of the shows folder", path.display()))
        }
        _ => Ok(()),
    }
}
