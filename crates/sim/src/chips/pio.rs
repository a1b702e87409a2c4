//! A chain behind the Pi 5's `ws2812-pio` driver, loaded with `brightness=0`.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::{Transfer, VirtualChip};
use crate::Signal;
use crate::log::Log;

/// The driver's PIO program is high for 3 or 7 of a bit's 10 cycles.
const HIGH: [Duration; 2] = [Duration::from_nanos(375), Duration::from_nanos(875)];
/// The reset that the newer chips need. The driver itself waits only 50 µs.
const RESET: Duration = Duration::from_micros(280);

pub struct Pio {
    /// The places in a pixel's red, green, blue and white that reach the wire, in order.
    order: &'static [usize],
    /// When the last frame's last bit ends.
    sent: Option<Timestamp>,
    /// Emitters in the longest frame so far.
    longest: usize,
}

impl Pio {
    pub fn new(rgbw: bool) -> Self {
        let order: &[usize] = if rgbw { &[1, 0, 2, 3] } else { &[1, 0, 2] };
        Self {
            order,
            sent: None,
            longest: 0,
        }
    }
}

impl VirtualChip for Pio {
    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        let (pixels, rest) = transfer.bytes.as_chunks::<4>();
        if !rest.is_empty() {
            log.violation(transfer.start, "a pixel is not 4 bytes", None);
        }
        let what = "a frame comes before the last one's reset is over";
        log.require(transfer.start, self.sent, RESET, what);
        let emitters = |pixel: &[u8; 4]| {
            let pixel = *pixel;
            self.order.iter().map(move |&place| pixel[place])
        };
        let bytes: Vec<u8> = pixels.iter().flat_map(emitters).collect();
        let wire = Transfer {
            start: transfer.start.max(self.sent.unwrap_or_default()),
            bytes: &bytes,
            ..transfer
        };
        if log.watched() {
            for (index, bit) in (0..).zip(wire.bits()) {
                let rise = wire.time_of(index);
                log.drive(rise, Signal::Data, true);
                log.drive(rise + HIGH[usize::from(bit)], Signal::Data, false);
            }
        }
        // The driver zeroes whatever is not written.
        for emitter in bytes.len()..self.longest {
            log.show(wire.end() + RESET, emitter, 0);
        }
        self.longest = self.longest.max(bytes.len());
        log.show_frame(wire.end() + RESET, &bytes);
        self.sent = Some(wire.end());
    }
}
