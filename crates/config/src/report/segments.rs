//! What the report says that an LED output and its segments show.

use pdled_engine::compose::{LightSpec, Segment, Window};
use serde::Serialize;

use super::outputs::{channels, numbered, on_board};
use crate::plan::Plan;

#[derive(Serialize)]
pub struct Part {
    pub name: Option<String>,
    pub shows: String,
    /// Its first and last LED on the wire, from 0; `None` where a chain's length leaves that open.
    pub leds: Option<[usize; 2]>,
}

impl Part {
    /// Its name or else its number, its LEDs, and what it shows.
    pub fn row(&self, number: usize) -> Vec<String> {
        let name = self.name.clone().unwrap_or(format!("segment {number}"));
        let leds = match self.leds {
            Some([first, last]) if first == last => first.to_string(),
            Some([first, last]) => format!("{first}-{last}"),
            None => "not fixed".into(),
        };
        vec![name, leds, self.shows.clone()]
    }
}

pub fn shows(plan: &Plan, spec: &LightSpec) -> String {
    match &spec.segments[..] {
        [only] => segment_shows(plan, only),
        all => format!("{} segments", all.len()),
    }
}

pub fn parts(plan: &Plan, spec: &LightSpec) -> Vec<Part> {
    let mut next = Some(0);
    let part = |segment: &Segment| {
        let leds = segment.capacity.div_ceil(segment.order.channels());
        let first = next.filter(|_| !segment.is_open_ended());
        next = first.map(|first| first + leds);
        Part {
            name: segment.name.clone(),
            shows: segment_shows(plan, segment),
            leds: first.map(|first| [first, first + leds - 1]),
        }
    };
    match &spec.segments[..] {
        [_] => Vec::new(),
        all => all.iter().map(part).collect(),
    }
}

fn segment_shows(plan: &Plan, segment: &Segment) -> String {
    let pdb = segment.pdb.as_ref().map(|view| {
        let window = match &view.window {
            Window::Chain(kind, chain) => kind.chain_name(*chain),
            Window::Serial(range) | Window::Registers(range) => numbered("register", range),
            Window::Parallel(range) => numbered("LED", range),
        };
        on_board(plan, view.board, window)
    });
    let (group, zigzag) = (segment.arrangement.group, segment.arrangement.zigzag);
    let words = [
        segment.is_null().then(|| "nothing".to_owned()),
        pdb,
        segment
            .pixels
            .as_ref()
            .map(|pixels| numbered("pixel", pixels)),
        segment.channels().as_ref().map(channels),
        segment
            .fixture
            .as_ref()
            .map(|fixture| match &fixture.channels {
                Some(given) => channels(given),
                None => "fixed levels".into(),
            }),
        (group > 1).then(|| format!("in groups of {group}")),
        (zigzag > 1).then(|| format!("zigzag {zigzag}")),
        segment.arrangement.reverse.then(|| "reversed".to_owned()),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
