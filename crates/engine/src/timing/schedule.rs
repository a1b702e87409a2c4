//! The hours, days and dates on which a playlist plays.

use std::ops::{Range, RangeInclusive};

use jiff::civil::{Date, Time, Weekday};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::{Location, SunEvent};

/// Under the midnight sun, sunset and sunrise come out seconds apart.
const SHORTEST_NIGHT: SignedDuration = SignedDuration::from_mins(1);

/// One stretch of a playlist's hours.
pub type Window = Range<Timestamp>;

/// A time that comes once a day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Local time. One that daylight saving skips is an hour later, and one that it repeats is
    /// the first.
    At(Time),
    /// This long after the sun's event at a place.
    Sun(SunEvent, SignedDuration, Location),
}

/// A range of dates that includes both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dates {
    /// Month and day, in every year. If the last is before the first, it crosses the new year.
    Yearly((i8, i8), (i8, i8)),
    /// In given years.
    Once(Date, Date),
}

/// When a playlist plays. The default is always.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule {
    /// `None` is midnight.
    pub from: Option<Moment>,
    /// The first moment that it no longer plays; `None` is midnight.
    pub until: Option<Moment>,
    /// The days on which it starts. Empty is every day.
    pub days: Vec<Weekday>,
    /// The dates on which it starts.
    pub dates: Option<Dates>,
}

impl Moment {
    fn on(self, date: Date, zone: &TimeZone) -> Option<Timestamp> {
        match self {
            Self::At(time) => zone.to_timestamp(date.to_datetime(time)).ok(),
            Self::Sun(event, offset, location) => {
                let noon = zone.to_timestamp(date.at(12, 0, 0, 0)).ok()?;
                location.sun(event, noon).checked_add(offset).ok()
            }
        }
    }

    /// Whether hours that start at this end on the next day. The sun's real times cannot decide:
    /// from sunset until 21:00 must play nothing in June, and not nearly all day.
    fn ends_next_day(self, until: Self) -> bool {
        match (self, until) {
            (Self::At(from), Self::At(until)) => until <= from,
            (Self::At(from), Self::Sun(event, ..)) => event == SunEvent::Rise && from.hour() >= 12,
            (Self::Sun(SunEvent::Set, ..), Self::At(until)) => until.hour() < 12,
            (Self::Sun(SunEvent::Rise, ..), Self::At(until)) => until.hour() < 4,
            (Self::Sun(first, from, _), Self::Sun(last, until, _)) if first == last => {
                until <= from
            }
            (Self::Sun(first, ..), Self::Sun(..)) => first == SunEvent::Set,
        }
    }
}

impl Dates {
    fn include(self, date: Date) -> bool {
        let day = (date.month(), date.day());
        match self {
            Self::Yearly(first, last) if first <= last => (first..=last).contains(&day),
            Self::Yearly(first, last) => day >= first || day <= last,
            Self::Once(first, last) => (first..=last).contains(&date),
        }
    }
}

impl Schedule {
    /// The windows that are open at `now` or start within a week, in order.
    pub fn coming_week(&self, now: Timestamp, zone: &TimeZone) -> impl Iterator<Item = Window> {
        let today = zone.to_datetime(now).date();
        let week = SignedDuration::from_hours(7 * 24);
        (-2..=8)
            .filter_map(move |days| today.checked_add(jiff::Span::new().days(days)).ok())
            .filter_map(move |date| self.window(date, zone))
            .filter(move |window| now < window.end && window.start.duration_since(now) < week)
    }

    /// Whether it has no hours, days or dates.
    pub fn is_always(&self) -> bool {
        *self == Self::default()
    }

    /// The last time within `span` at which its hours began or ended. Without a `from`, windows
    /// that touch are one. It looks back a year at most.
    pub fn last_edge(&self, span: RangeInclusive<Timestamp>, zone: &TimeZone) -> Option<Timestamp> {
        let today = zone.to_datetime(*span.end()).date();
        let days_back = (span.end().duration_since(*span.start()).as_hours() / 24).min(366) + 3;
        let dates = (-days_back..=1)
            .filter_map(|days| today.checked_add(jiff::Span::new().days(days)).ok());
        let windows = dates.filter_map(|date| self.window(date, zone));
        let edges = Vec::from_iter(windows.flat_map(|window| [window.start, window.end]));
        let distinct = edges
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() == 1 || self.from.is_some());
        distinct
            .map(|same| same[0])
            .filter(|edge| span.contains(edge))
            .max()
    }

    fn window(&self, date: Date, zone: &TimeZone) -> Option<Window> {
        if !(self.days.is_empty() || self.days.contains(&date.weekday()))
            || self.dates.is_some_and(|dates| !dates.include(date))
        {
            return None;
        }
        let [from, until] =
            [self.from, self.until].map(|moment| moment.unwrap_or(Moment::At(Time::midnight())));
        let last_day = match from.ends_next_day(until) {
            true => date.tomorrow().ok()?,
            false => date,
        };
        let (start, end) = (from.on(date, zone)?, until.on(last_day, zone)?);
        // Offsets make no night where the sun does not set, and no day where it does not rise.
        let is_real = match (from, until) {
            (Moment::Sun(first, early, _), Moment::Sun(last, late, _)) if first != last => {
                end.duration_since(start) + early - late > SHORTEST_NIGHT
            }
            _ => true,
        };
        (is_real && start < end).then_some(start..end)
    }
}
