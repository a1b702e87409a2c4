//! What will really play in the coming week.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rangemap::RangeSet;

use super::{Lineup, PlaylistPlan};
use crate::timing::Window;

impl Lineup {
    /// The stretches in which each playlist with hours is not hidden by others, in order.
    pub fn coming_week(&self, now: Timestamp, zone: &TimeZone) -> Vec<(Window, &PlaylistPlan)> {
        let mut windows = Vec::new();
        for (place, list) in self
            .playlists
            .iter()
            .enumerate()
            .filter(|(_, list)| !list.on_cue)
        {
            let (is_solid, own) = (list.is_solid(), list.schedule.coming_week(now, zone));
            windows.extend(own.map(|window| {
                (
                    (list.source.rank(list.began(window.start)), place),
                    window,
                    is_solid,
                )
            }));
        }
        windows.sort_by_key(|(rank, ..)| *rank);
        let mut week = Vec::new();
        for (number, ((_, place), window, _)) in windows.iter().enumerate() {
            let list = &self.playlists[*place];
            let mut left = RangeSet::from([window.clone()]);
            for ((_, above), hours, is_solid) in &windows[..number] {
                if *is_solid
                    && left.overlaps(hours)
                    && self.playlists[*above].source.zone.holds(&list.source.zone)
                {
                    left.remove(hours.clone());
                }
            }
            let left = left
                .into_iter()
                .filter(|part| now < part.end && !list.schedule.is_always());
            week.extend(left.map(|part| (part, list)));
        }
        week.sort_by_key(|(window, _)| window.start);
        week
    }
}
