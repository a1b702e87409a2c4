//! Gathers DMX universes into whole frames, for sACN and Art-Net.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use pdled_pdb::{Timestamp, earliest};

use super::problem::Recent;
use super::{FRAME_GAP, Host, Problem, other_channels};
use crate::channels::Channels;

/// The channels of a full universe.
pub const DMX_CHANNELS: usize = 512;
/// A sender that stops loses its universes one after another, and that should not show.
const LOSS_GRACE: Duration = Duration::from_millis(100);

/// Which channels each universe carries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numbering {
    /// The first universe.
    pub universe: u16,
    /// The channels used of each universe in turn. The last stands for all the rest; none is 0.
    pub sizes: Vec<usize>,
    /// The channels that come before the first universe's.
    pub offset: usize,
}

impl Numbering {
    /// Universes of one size, from the first channel.
    pub fn even(universe: u16, size: usize) -> Self {
        Self {
            universe,
            sizes: vec![size],
            offset: 0,
        }
    }

    /// The channels of each universe in turn, without end.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let rest = std::iter::repeat(self.sizes.last().unwrap_or(&DMX_CHANNELS));
        let sizes = self.sizes.iter().chain(rest);
        sizes.scan(self.offset, |end, size| {
            *end += size;
            Some(*end - size..*end)
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    NeverHeard,
    LastHeard(Timestamp),
    Lost,
}

struct Universe {
    channels: Range<usize>,
    stream: Stream,
    /// It has come since the last frame was shown.
    fresh: bool,
}

/// The universes that reach a pixel. Each gives way by itself when its packets stop.
pub struct Universes {
    channels: Channels,
    numbering: Numbering,
    first: u16,
    all: Vec<Universe>,
    /// `None` holds the last levels for ever.
    timeout: Option<Duration>,
    fresh_count: usize,
    /// A frame that no sync packet will follow is being gathered.
    gathering: bool,
    due: Option<Timestamp>,
    /// No universe times out before this.
    next_loss: Option<Timestamp>,
    other_universe: Recent<u16>,
    /// The first channel of a packet that ended before the first pixel.
    too_short: Recent<usize>,
    /// The channels sent, and those used.
    too_long: Recent<(usize, usize)>,
}

impl Universes {
    /// A universe is lost after `timeout` of silence.
    pub fn new(channels: Channels, numbering: &Numbering, timeout: Option<Duration>) -> Self {
        let span = channels.span();
        let numbered = (numbering.universe..=u16::MAX).zip(numbering.ranges());
        let mut ours = numbered.skip_while(|universe| universe.1.end <= span.start);
        let (first, first_range) = ours.next().unwrap_or((u16::MAX, 0..0));
        let rest = ours
            .map(|universe| universe.1)
            .take_while(|range| range.start < span.end);
        let all = std::iter::once(first_range).chain(rest);
        let all = all.map(|channels| Universe {
            channels,
            stream: Stream::NeverHeard,
            fresh: false,
        });
        Self {
            channels,
            numbering: numbering.clone(),
            first,
            all: all.collect(),
            timeout,
            fresh_count: 0,
            gathering: false,
            due: None,
            next_loss: None,
            other_universe: Recent::default(),
            too_short: Recent::default(),
            too_long: Recent::default(),
        }
    }

    /// The universes that reach a pixel.
    pub fn numbers(&self) -> RangeInclusive<u16> {
        self.first..=self.first + (self.all.len() - 1) as u16
    }

    pub(super) fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// A universe's place among `numbers`. One that has none is remembered for `problems`.
    pub(super) fn place(&mut self, universe: u16, now: Timestamp) -> Option<usize> {
        if !self.numbers().contains(&universe) {
            self.other_universe.note(universe, now);
            return None;
        }
        Some(usize::from(universe - self.first))
    }

    pub(super) fn is_heard(&self, universe: u16) -> bool {
        let found = self.all.get(usize::from(universe.wrapping_sub(self.first)));
        found.is_some_and(|universe| matches!(universe.stream, Stream::LastHeard(_)))
    }

    pub(super) fn is_live(&self) -> bool {
        self.numbers().any(|universe| self.is_heard(universe))
    }

    /// Some sender still serves this universe, whether or not its levels are shown.
    pub(super) fn heard(&mut self, place: usize, now: Timestamp) {
        self.all[place].stream = Stream::LastHeard(now);
        self.next_loss = earliest(self.next_loss, self.timeout.map(|timeout| now + timeout));
    }

    /// Takes a universe, and keeps it for the next `show`, or at the most until `latest`.
    pub(super) fn hold(&mut self, place: usize, levels: &[u8], now: Timestamp, latest: Timestamp) {
        let is_last = place + 1 == self.all.len();
        let universe = &mut self.all[place];
        let (used, unused) = levels.split_at(levels.len().min(universe.channels.len()));
        if !self.channels.write(universe.channels.start, used) && !used.is_empty() {
            self.too_short.note(universe.channels.start, now);
        }
        if !is_last && unused.iter().any(|&level| level != 0) {
            self.too_long.note((levels.len(), used.len()), now);
        }
        self.fresh_count += usize::from(!std::mem::replace(&mut universe.fresh, true));
        self.due = Some(latest);
    }

    /// Takes a universe that no sync packet will follow. A frame is complete when every universe
    /// has come, when one comes again, or when the sender falls quiet.
    pub(super) fn write(
        &mut self,
        place: usize,
        levels: &[u8],
        now: Timestamp,
        host: &mut dyn Host,
    ) {
        if self.all[place].fresh && self.gathering {
            self.show(host);
        }
        self.hold(place, levels, now, now + FRAME_GAP);
        self.gathering = true;
        if self.fresh_count == self.all.len() {
            self.show(host);
        }
    }

    /// Shows what has changed since the last frame, if anything has.
    pub(super) fn show(&mut self, host: &mut dyn Host) {
        if self.due.is_some() {
            host.show(self.channels.picture());
        }
        self.forget_frame();
    }

    /// Forgets a universe, unless levels are held. With the last one, the input gives way.
    pub(super) fn lose(&mut self, place: usize, now: Timestamp, host: &mut dyn Host) {
        let universe = &mut self.all[place];
        if self.timeout.is_none() || !matches!(universe.stream, Stream::LastHeard(_)) {
            return;
        }
        universe.stream = Stream::Lost;
        self.channels.forget(universe.channels.clone());
        self.due = earliest(self.due, Some(now + LOSS_GRACE));
        if !self.is_live() {
            self.reset();
            host.withdraw();
        }
    }

    pub(super) fn poll(&mut self, now: Timestamp, host: &mut dyn Host) -> Option<Timestamp> {
        if self.due.is_some_and(|due| due <= now) {
            self.show(host);
        }
        if self.next_loss.take_if(|at| *at <= now).is_some() {
            for place in 0..self.all.len() {
                match (self.all[place].stream, self.timeout) {
                    (Stream::LastHeard(at), Some(timeout)) if now < at + timeout => {
                        self.next_loss = earliest(self.next_loss, Some(at + timeout));
                    }
                    _ => self.lose(place, now, host),
                }
            }
        }
        earliest(self.due, self.next_loss)
    }

    pub(super) fn problems(&self, now: Timestamp) -> Vec<Problem> {
        let (mut problems, ours) = (Vec::new(), self.numbers());
        // Other nodes' universes are normal on a shared network, unless ours seem to be one off.
        let is_meant = |&sent: &u16| {
            let one_off = self.first.checked_sub(1) == Some(sent) && !self.is_heard(*ours.end());
            one_off || !self.is_live()
        };
        if let Some(sent) = self.other_universe.get(now).filter(is_meant) {
            let fix = sent.saturating_sub(self.first - self.numbering.universe);
            let ours = ours.clone();
            problems.push(Problem::OtherUniverse { sent, ours, fix });
        }
        let lost = ours
            .zip(&self.all)
            .filter(|universe| universe.1.stream == Stream::Lost);
        let lost: Vec<_> = lost.map(|universe| universe.0).collect();
        problems.extend((!lost.is_empty()).then_some(Problem::Lost(lost)));
        let short = self.too_short.get(now);
        problems.extend(
            short.map(|short| other_channels(&self.channels, short, self.numbering.offset)),
        );
        let long = self.too_long.get(now);
        problems.extend(long.map(|(sent, used)| Problem::LongUniverse { sent, used }));
        problems
    }

    fn reset(&mut self) {
        self.channels.clear();
        for universe in &mut self.all {
            universe.stream = Stream::NeverHeard;
        }
        self.forget_frame();
    }

    fn forget_frame(&mut self) {
        self.all
            .iter_mut()
            .for_each(|universe| universe.fresh = false);
        (self.fresh_count, self.gathering, self.due) = (0, false, None);
    }
}
