//! The playlists' hours in the coming week.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::plan::Plan;

#[derive(Serialize)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct Hours {
    pub playlist: String,
    /// Local time, as in `Fri 2026-12-25 16:33:05 EST`.
    pub from: String,
    pub until: String,
}

/// In order, in this machine's time zone. A playlist that always plays is left out.
pub fn of(plan: &Plan) -> Vec<Hours> {
    let (now, zone) = (Timestamp::now(), TimeZone::system());
    let lists = plan.lineup.playlists.iter();
    let mut windows: Vec<_> = (lists.filter(|list| list.schedule != Default::default()))
        .flat_map(|list| (list.schedule.coming_week(now, &zone)).map(move |window| (window, list)))
        .collect();
    windows.sort_by_key(|(window, _)| window.start);
    let local = |time: Timestamp| {
        time.to_zoned_datetime(zone.clone())
            .strftime("%a %F %T %Z")
            .to_string()
    };
    let hours = windows.into_iter().map(|(window, list)| Hours {
        playlist: list.source.name.clone(),
        from: local(window.start),
        until: local(window.end),
    });
    hours.collect()
}
