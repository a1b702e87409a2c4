//! MPF's recorded traffic, in `tests/traces`.

use std::path::PathBuf;

use serde_json::Value;

use crate::{Writes, repo};

pub const TRACES: [&str; 8] = [
    "mpf_lpd880x",
    "mpf_mixed",
    "mpf_parallel",
    "mpf_servos",
    "mpf_steppers",
    "mpf_two_boards",
    "mpf_ws281x",
    "mpf_ws281x_defaults",
];

pub fn trace(name: &str) -> PathBuf {
    repo(&format!("tests/traces/{name}.trace"))
}

/// What MPF's own objects held while the trace was recorded.
pub fn expected(name: &str) -> Value {
    let text = std::fs::read(repo(&format!("tests/traces/{name}.expect.json"))).unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// A recorded trace as `(time_ms, [board, register, value])`, read without the product.
pub fn writes(name: &str) -> Vec<(f64, [u8; 3])> {
    let text = std::fs::read_to_string(trace(name)).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines
        .map(|line| {
            let fields: Vec<_> = line.split(' ').collect();
            (
                fields[0].parse().unwrap(),
                [1, 2, 3].map(|n| fields[n].parse().unwrap()),
            )
        })
        .collect()
}

/// A recorded trace without its times.
pub fn recorded(name: &str) -> Vec<[u8; 3]> {
    writes(name).into_iter().map(|(_, one)| one).collect()
}

/// Each checkpoint of a trace, after the writes that lead to it from the one before.
pub fn checkpoints(name: &str) -> Vec<(Writes, Value)> {
    let mut writes = writes(name).into_iter().peekable();
    let with_writes = |checkpoint: &Value| {
        let time = checkpoint["time_ms"].as_f64().unwrap();
        let due = std::iter::from_fn(|| writes.next_if(|write| write.0 <= time));
        (due.map(|write| write.1).collect(), checkpoint.clone())
    };
    let expected = expected(name);
    let checkpoints = expected["checkpoints"].as_array().unwrap();
    checkpoints.iter().map(with_writes).collect()
}

pub fn last_checkpoint(name: &str) -> Value {
    checkpoints(name).pop().unwrap().1
}
