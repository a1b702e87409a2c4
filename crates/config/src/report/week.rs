//! The playlists' hours in the coming week.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::plan::Plan;

#[derive(Serialize)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct Hours {
    pub playlist: String,
    pub zone: String,
    /// Local time, as in `Fri 2026-12-25 16:33:05 EST`.
    pub from: String,
    pub until: String,
}

/// In order, in this machine's time zone. Hours that another playlist hides are left out, and so
/// is a playlist that always plays.
pub fn of(plan: &Plan) -> Vec<Hours> {
    let (now, zone) = (Timestamp::now(), TimeZone::system());
    let windows = plan.lineup.coming_week(now, &zone);
    let local = |time: Timestamp| {
        time.to_zoned_datetime(zone.clone())
            .strftime("%a %F %T %Z")
            .to_string()
    };
    let hours = windows.into_iter().map(|(window, list)| Hours {
        playlist: list.source.name.clone(),
        zone: list.source.zone.name.clone(),
        from: local(window.start),
        until: local(window.end),
    });
    hours.collect()
}
