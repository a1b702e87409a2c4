//! Sunrise and sunset, by the Astronomical Almanac's low-precision formulas for the sun.

use jiff::{SignedDuration, Timestamp};

/// Noon on 1 January 2000, in Unix time.
const J2000: i64 = 946_728_000;
const DAY_SECONDS: f64 = 86_400.0;
/// The sun's centre is this many degrees high when refraction shows its top on the horizon.
const HORIZON: f64 = -0.833;

/// A place on Earth, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    /// North is positive.
    pub latitude: f64,
    /// East is positive.
    pub longitude: f64,
}

/// The sun's crossing of the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SunEvent {
    /// Upwards.
    Rise,
    /// Downwards.
    Set,
}

impl Location {
    /// The event of the day whose noon is about `noon`. In a polar night both events are at the
    /// sun's highest, and under the midnight sun at its lowest: the limits of the days around.
    pub fn sun(self, event: SunEvent, noon: Timestamp) -> Timestamp {
        let start = (noon.as_second() - J2000) as f64 / DAY_SECONDS;
        let turn = self.longitude / 360.0;
        let mean_noon = (start + turn).round() - turn;
        let mut days = mean_noon;
        // The sun moves between noon and the event, so its place is worked out again for then.
        for _ in 0..3 {
            let (declination, ahead) = sun_at(days);
            let latitude = self.latitude.to_radians();
            let cosine = (HORIZON.to_radians().sin() - latitude.sin() * declination.sin())
                / (latitude.cos() * declination.cos());
            let half_day = cosine.clamp(-1.0, 1.0).acos().to_degrees() / 360.0;
            days = match event {
                SunEvent::Rise => mean_noon - ahead - half_day,
                SunEvent::Set => mean_noon - ahead + half_day,
            };
        }
        let later = SignedDuration::from_secs(((days - start) * DAY_SECONDS).round() as i64);
        noon.checked_add(later).unwrap_or(noon)
    }
}

/// The sun's declination in radians, and the equation of time in days, at `days` after J2000.
fn sun_at(days: f64) -> (f64, f64) {
    let mean = 280.460 + 0.985_647_4 * days;
    let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
    let longitude = (mean + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin()).to_radians();
    let tilt = (23.439 - 0.000_000_4 * days).to_radians();
    let ascension = (tilt.cos() * longitude.sin()).atan2(longitude.cos());
    let turns = (mean - ascension.to_degrees()) / 360.0;
    ((tilt.sin() * longitude.sin()).asin(), turns - turns.round())
}
