//! Hours, dates and the sun.

use jiff::civil::{DateTime, Weekday, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use pdled_engine::timing::{Dates, Location, Moment, Schedule, SunEvent};

const TROMSO: Location = Location {
    latitude: 69.65,
    longitude: 18.96,
};

fn hours(from: &str, until: &str) -> Schedule {
    let moment = |text: &str| match text {
        "sunrise" => Moment::Sun(SunEvent::Rise, SignedDuration::ZERO, TROMSO),
        "sunset" => Moment::Sun(SunEvent::Set, SignedDuration::ZERO, TROMSO),
        _ => Moment::At(text.parse().unwrap()),
    };
    Schedule {
        from: Some(moment(from)),
        until: Some(moment(until)),
        ..Schedule::default()
    }
}

/// The whole minutes of the window that is open at a time in Norway.
fn open(schedule: &Schedule, at: &str) -> Option<i64> {
    let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    let now = zone.to_timestamp(at.parse::<DateTime>().unwrap()).unwrap();
    let window = schedule.coming_week(now, &zone).next()?;
    (window.contains(&now)).then(|| window.end.duration_since(window.start).as_mins())
}

#[test]
fn sun_times_are_within_two_minutes_of_pyephem_at_five_latitudes() {
    let rows = include_str!("sun.txt").lines();
    let (mut days, mut worst) = (0, 0);
    for row in rows.filter(|row| !row.starts_with('#')) {
        let row: Vec<f64> = row.split(' ').map(|field| field.parse().unwrap()).collect();
        let place = Location {
            latitude: row[0],
            longitude: row[1],
        };
        // Noon by the clock may be hours from the sun's.
        let noon = Timestamp::from_second(row[2] as i64 - 7200).unwrap();
        for (event, expected) in [(SunEvent::Rise, row[3]), (SunEvent::Set, row[4])] {
            worst = worst.max((place.sun(event, noon).as_second() - expected as i64).abs());
        }
        days += 1;
    }
    println!("{days} days, worst {worst} s");
    assert!(days > 240 && worst < 120);
}

#[test]
fn the_start_is_included_and_a_night_belongs_to_the_day_on_which_it_starts() {
    let fridays = Schedule {
        days: vec![Weekday::Friday],
        ..hours("22:00", "02:00")
    };
    // 2 January 2026 is a Friday.
    for (at, plays) in [
        ("02 01:00", false),
        ("02 21:59:59", false),
        ("02 22:00", true),
        ("03 01:59", true),
        ("03 02:00", false),
        ("03 23:00", false),
    ] {
        let window = open(&fridays, &format!("2026-01-{at}"));
        assert_eq!(window.is_some(), plays, "{at}");
    }
    assert_eq!(open(&Schedule::default(), "2026-01-02 13:00"), Some(1440));
}

#[test]
fn dates_may_cross_the_new_year() {
    let once = Dates::Once(date(2026, 12, 1), date(2027, 1, 6));
    for (dates, next_winter) in [(Dates::Yearly((12, 1), (1, 6)), true), (once, false)] {
        let schedule = Schedule {
            dates: Some(dates),
            ..Schedule::default()
        };
        let days = [
            "2026-11-30",
            "2026-12-01",
            "2027-01-06",
            "2027-01-07",
            "2027-12-24",
        ];
        let plays = days.map(|day| open(&schedule, day).is_some());
        assert_eq!(plays, [false, true, true, false, next_winter]);
    }
}

#[test]
fn daylight_saving_neither_skips_a_start_nor_repeats_one() {
    let early = hours("02:30", "05:00");
    assert_eq!(open(&early, "2026-03-29 03:15"), None);
    assert_eq!(open(&early, "2026-03-29 03:30"), Some(90));
    assert_eq!(open(&early, "2026-10-25 04:00"), Some(210));
}

#[test]
fn a_polar_night_is_all_night_and_the_midnight_sun_has_none() {
    let (night, day) = (hours("sunset", "sunrise"), hours("sunrise", "sunset"));
    for hour in 0..24 {
        let [winter, summer] = ["12", "06"].map(|month| format!("2026-{month}-21 {hour:02}:00"));
        assert!(open(&night, &winter).is_some() && open(&day, &winter).is_none());
        assert!(open(&night, &summer).is_none() && open(&day, &summer).is_some());
        // The sun sets after 23:00 on this day.
        let late = format!("2026-05-10 {hour:02}:00");
        assert_eq!(open(&hours("sunset", "22:00"), &late), None);
    }
    assert!(open(&hours("sunset", "00:00"), "2026-12-21 13:00").is_some());
}

#[test]
fn offsets_make_no_night_under_the_midnight_sun() {
    let sun = |event, minutes| {
        Some(Moment::Sun(
            event,
            SignedDuration::from_mins(minutes),
            TROMSO,
        ))
    };
    let night = Schedule {
        from: sun(SunEvent::Set, -30),
        until: sun(SunEvent::Rise, 30),
        ..Schedule::default()
    };
    let week = |at: &str| {
        night
            .coming_week(at.parse().unwrap(), &TimeZone::UTC)
            .count()
    };
    assert_eq!(
        [week("2026-06-15T12:00:00Z"), week("2026-03-15T12:00:00Z")],
        [0, 7]
    );
}

#[test]
fn hours_have_edges_only_where_they_begin_or_end() {
    let at = |time: &str| format!("2026-06-{time}:00Z").parse::<Timestamp>().unwrap();
    let edge =
        |schedule: &Schedule, from, until| schedule.last_edge(at(from)..=at(until), &TimeZone::UTC);
    let evening = hours("17:00", "23:00");
    assert_eq!(edge(&evening, "01T17:01", "01T22:59"), None);
    assert_eq!(edge(&evening, "01T17:01", "20T18:00"), Some(at("20T17:00")));
    // The 6th is a Saturday.
    let weekend = Schedule {
        days: vec![Weekday::Saturday, Weekday::Sunday],
        ..Schedule::default()
    };
    assert_eq!(edge(&weekend, "06T01:00", "07T23:00"), None);
    assert_eq!(edge(&weekend, "06T01:00", "12T23:00"), Some(at("08T00:00")));
}
