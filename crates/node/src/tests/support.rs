//! Plans, and traffic and pictures on virtual time.

use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::compose::{Feed, SourceSpec};
use pdled_formats::{Mapping, Picture};
use pdled_pdb::{Address, Timestamp, Transaction};
use pdled_sim::Event;
use testkit::board_file::valid;
pub use testkit::{Writes, colors, indirect, noise};

use crate::replay::Replay;

pub fn ms(millis: u64) -> Timestamp {
    Timestamp::from_millis(millis)
}

pub fn apply(replay: &mut Replay, at: u64, writes: Writes) {
    for [board, register, value] in writes {
        replay.apply(
            ms(at),
            Transaction::write(Address::new(board).unwrap(), register, value),
        );
    }
}

pub fn levels_at(replay: &mut Replay, at: u64, output: &str) -> Vec<u16> {
    replay.run_until(ms(at));
    replay.state().outputs[output].levels.clone()
}

pub fn feed(replay: &mut Replay, priority: u8, timeout_ms: Option<u64>) -> Feed {
    let timeout = timeout_ms.map(Duration::from_millis);
    replay.feed(SourceSpec {
        timeout,
        ..SourceSpec::new(&format!("source {priority}"), priority)
    })
}

pub fn picture(mapping: Mapping, data: &[u8]) -> Picture {
    Picture {
        mapping,
        data: data.into(),
        ..Picture::rgb(data.len() / 3, 1)
    }
}

/// The levels of output `a` once it shows this picture.
pub fn shown(mut replay: Replay, mapping: Mapping, data: &[u8]) -> Vec<u16> {
    feed(&mut replay, 1, None).publish(&picture(mapping, data), ms(0));
    levels_at(&mut replay, 100, "a")
}

/// Each level that the output's first emitter has changed to.
pub fn levels_of_first_emitter(replay: &Replay, output: &str) -> Vec<u16> {
    let history = replay.bench().history(output).into_iter();
    let levels = history.filter_map(|change| match change.event {
        Event::Level { emitter: 0, level } => Some(level),
        _ => None,
    });
    levels.collect()
}

pub fn plan(text: &str) -> Plan {
    valid(text, pdled_config::parse).plan
}
