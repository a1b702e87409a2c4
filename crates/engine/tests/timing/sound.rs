//! An hour through a sound card whose crystal is off.

use pdled_engine::timing::{Adjustment, Reference, ShowClock, SoundSync};
use pdled_pdb::Timestamp;

const RATE: f64 = 44_100.0;
const BUFFER: f64 = 0.2;
/// From the card to the listener.
const OFFSET: f64 = 0.08;

/// The worst gap between lights and sound, and how far the lights end up from the wall clock.
fn hour(ppm: f64, reference: Reference) -> (f64, f64) {
    let speed = 1.0 + ppm / 1e6;
    let at = |seconds: f64| Timestamp::from_millis_f64(seconds * 1e3);
    let (mut clock, mut sync) = (ShowClock::new(0.0, at(0.0)), SoundSync::new(OFFSET));
    // Seconds: of real time, that the card has been given, and of the file.
    let (mut now, mut written, mut next) = (0.0_f64, 0.0, 0.0);
    let (mut worst, mut cuts) = (0.0_f64, 0);
    while now < 3600.0 {
        // A write waits for room.
        now = now.max((written - BUFFER) / speed);
        assert!(clock.steer(reference, now, at(now)));
        let played = now * speed;
        if now > 0.0 {
            let heard = next - (written - played) - OFFSET;
            worst = worst.max((clock.position(at(now)) - heard).abs());
        }
        // The card tells its position in steps of 5 ms.
        let queued = written - (played / 0.005).floor() * 0.005;
        let piece = next..next + SoundSync::STEP;
        let extra = match sync.adjust(&mut clock, piece, (queued, now > 0.0), at(now)) {
            Adjustment::None => 0.0,
            Adjustment::Lengthen => 1.0 / RATE,
            Adjustment::Shorten => -1.0 / RATE,
            Adjustment::Cut(seconds) => {
                cuts += u32::from(now > 0.0);
                -seconds.min(SoundSync::STEP)
            }
            Adjustment::Delay(seconds) => {
                cuts += u32::from(now > 0.0);
                written += seconds;
                continue;
            }
        };
        (next, written) = (next + SoundSync::STEP, written + SoundSync::STEP + extra);
    }
    println!("{ppm} ppm, {reference:?}: worst {:.1} ms", worst * 1e3);
    assert_eq!(cuts, 0, "the sound was interrupted");
    (worst, clock.position(at(now)) - now)
}

#[test]
fn lights_stay_within_20_ms_of_a_card_that_is_200_ppm_off() {
    for (ppm, drift) in [(200.0, 0.72), (-200.0, -0.72)] {
        let (worst, moved) = hour(ppm, Reference::Wall);
        assert!(worst < 0.02 && (moved - drift).abs() < 0.02, "{moved}");
    }
}

#[test]
fn under_a_leader_the_sound_is_stretched_to_the_lights() {
    for ppm in [200.0, -200.0] {
        let (worst, moved) = hour(ppm, Reference::Leader);
        assert!(worst < 0.02 && moved.abs() < 0.001, "{moved}");
    }
}
