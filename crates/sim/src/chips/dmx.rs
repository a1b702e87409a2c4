//! A DMX512 receiver, which reads the line as a UART does and holds its sender to ANSI E1.11.

use std::ops::Range;
use std::time::Duration;

use pdled_pdb::Timestamp;

use super::VirtualChip;
use crate::hookup::Signal;
use crate::log::{Edge, Log};

const BIT: Duration = Duration::from_micros(4);
/// A start bit, eight data bits and two stop bits.
const SLOT_BITS: u32 = 11;
const LEAST_BREAK: Duration = Duration::from_micros(92);
const LEAST_MARK: Duration = Duration::from_micros(12);
const LEAST_PERIOD: Duration = Duration::from_micros(1204);

pub struct Fixtures {
    shown: Range<usize>,
    is_high: bool,
    /// When the line last fell.
    fell: Option<Timestamp>,
    last_break: Option<Timestamp>,
    /// When the last break ended, until the first slot begins.
    mark: Option<Timestamp>,
    /// The slot under way: its start, how many of its bits have been read, and those bits.
    slot: Option<(Timestamp, u32, u16)>,
    /// The slots since the break, with the start code; `None` while they are not for these fixtures.
    count: Option<usize>,
}

impl Fixtures {
    pub fn new(shown: Range<usize>, log: &mut Log) -> Self {
        log.set_length(shown.len());
        Self {
            shown,
            is_high: log.is_high(Signal::Data),
            fell: None,
            last_break: None,
            mark: None,
            slot: None,
            count: None,
        }
    }

    /// Reads the middle of each bit that lies before `now`.
    fn sample(&mut self, now: Timestamp, log: &mut Log) {
        while let Some((start, read, bits)) = &mut self.slot
            && *start + BIT * *read + BIT / 2 < now
        {
            *bits |= u16::from(self.is_high) << *read;
            *read += 1;
            if *read == SLOT_BITS {
                let (end, bits) = (*start + BIT * SLOT_BITS, *bits);
                self.slot = None;
                self.take(end, bits, log);
            }
        }
    }

    fn take(&mut self, time: Timestamp, bits: u16, log: &mut Log) {
        let byte = bits >> 1 & 0xff;
        match (bits >> 9, self.count) {
            // A break begins so.
            _ if bits == 0 => self.count = None,
            (0b11, Some(0)) if byte != 0 => self.count = None,
            (0b11, Some(count)) => {
                self.count = Some(count + 1);
                if let Some(slot) = count
                    .checked_sub(1)
                    .filter(|slot| self.shown.contains(slot))
                {
                    log.show(time, slot - self.shown.start, byte);
                }
                if count == self.shown.end {
                    log.end_frame(time);
                }
            }
            (0b11, None) => {}
            _ => log.violation(time, "a slot lacks its two stop bits", None),
        }
    }
}

impl VirtualChip for Fixtures {
    fn edge(&mut self, Edge { time, high, .. }: Edge, log: &mut Log) {
        self.sample(time, log);
        self.is_high = high;
        if !high {
            log.require(
                time,
                self.mark.take(),
                LEAST_MARK,
                "the mark after the break is too short",
            );
            self.slot.get_or_insert((time, 0, 0));
            self.fell = Some(time);
        } else if let Some(fell) = self.fell.filter(|&fell| time - fell >= BIT * SLOT_BITS) {
            log.require(time, Some(fell), LEAST_BREAK, "the break is too short");
            log.require(
                fell,
                self.last_break.replace(fell),
                LEAST_PERIOD,
                "frames come too fast",
            );
            (self.mark, self.count) = (Some(time), Some(0));
        }
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        self.sample(now, log);
    }
}
