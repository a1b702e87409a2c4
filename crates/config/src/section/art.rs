//! The sections that put pictures on the canvas.

use pdled_core::keys::Table;
use pdled_engine::playlist::Lineup;
use crate::Plan;

use super::button::ButtonPlan;
use super::input::InputPlan;
use super::source::SourceNames;
use super::{button, input, playlist, schedule, shows};

/// Reads the inputs and playlists. They come after the outputs, whose start channels decide which
/// channels a sender must give.
pub fn read_sources(
    root: &Table,
    plan: &Plan,
) -> (Vec<InputPlan>, Lineup, Vec<ButtonPlan>) {
    let inputs = root.tables("input");
    let playlists = root.tables("playlist");
    let buttons = root.tables("button");
    let [shows, audio, sync] = ["shows", "audio", "sync"].map(|key| root.table(key));
    let location = root.section("location", schedule::read_location);
    let Some(layout) = plan.canvas.as_ref().map(|canvas| &canvas.layout) else {
        let lists = [&inputs, &playlists, &buttons].into_iter().flatten();
        let mut sections = lists.chain([&shows, &audio, &sync].into_iter().flatten());
        if let Some(table) = sections.next()
            && !root.has("canvas")
        {
            let help = "add a [canvas] section, with `length = 60` for a strip of 60 pixels";
            table.error("", "there is no canvas to show this on", help);
        }
        return Default::default();
    };
    let mut names = SourceNames::default();
    let inputs = input::read_all(inputs, layout, plan, &mut names);
    let lineup = Lineup {
        playlists: (playlists.iter())
            .filter_map(|table| playlist::read(table, layout, location, &mut names))
            .collect(),
        shows: shows
            .as_ref()
            .and_then(|table| shows::read(table, &mut names)),
        audio: audio.as_ref().map(shows::read_audio),
        sync: sync.and_then(|table| shows::read_sync(&table, shows.is_some(), &mut names)),
    };
    if let Some(table) = buttons.first()
        && lineup.sources().next().is_none()
    {
        let help = "add a [[playlist]] or a [shows] section";
        table.error("", "there is no show for a button to control", help);
    }
    let buttons = buttons
        .iter()
        .filter_map(|table| button::read(table, &lineup, plan.node.model))
        .collect();
    (inputs, lineup, buttons)
}
