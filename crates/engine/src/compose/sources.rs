//! The sources of pictures, and which of them is shown.

use std::cmp::Reverse;

use pdled_formats::Picture;
use pdled_pdb::Timestamp;

use super::Feed;

pub struct Source {
    pub feed: Feed,
    pub picture: Picture,
    /// Counts pictures taken, from all sources, so it also tells sources apart.
    pub revision: u64,
    live_since: Option<Timestamp>,
}

#[derive(Default)]
pub struct Sources {
    sources: Vec<Source>,
    revisions: u64,
    winner: Option<usize>,
}

impl Sources {
    pub fn add(&mut self, feed: Feed) {
        self.sources.push(Source {
            feed,
            picture: Picture::default(),
            revision: 0,
            live_since: None,
        });
    }

    pub fn remove(&mut self, feed: &Feed) {
        self.sources.retain(|source| !source.feed.is(feed));
        self.winner = None;
    }

    /// Picks the winner and takes its latest picture. Returns when the winner times out.
    pub fn update(&mut self, now: Timestamp) -> Option<Timestamp> {
        for source in &mut self.sources {
            let live = source.feed.live_until(now).is_some();
            source.live_since = live.then(|| source.live_since.unwrap_or(now));
        }
        let rank = |(place, source): (usize, &Source)| {
            let priority = source.feed.spec().priority;
            Some((Reverse(priority), source.live_since?, place))
        };
        let best = self.sources.iter().enumerate().filter_map(rank).min();
        self.winner = best.map(|(.., place)| place);
        let winner = &mut self.sources[self.winner?];
        if winner.feed.take(&mut winner.picture) {
            self.revisions += 1;
            winner.revision = self.revisions;
        }
        winner.feed.live_until(now)
    }

    pub fn winner(&self) -> Option<&Source> {
        self.sources.get(self.winner?)
    }

    pub fn feeds(&self) -> impl Iterator<Item = &Feed> {
        self.sources.iter().map(|source| &source.feed)
    }
}
