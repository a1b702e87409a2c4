//! The ways in which a case ends early.

use std::fmt::Debug;
use std::io;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The node does not conform.
    Failed(String),
    Skipped(String),
    /// The run cannot go on: the port or the node has gone, or the user has interrupted it.
    Aborted(String),
}

pub type CaseResult<T = ()> = Result<T, Verdict>;

impl From<io::Error> for Verdict {
    fn from(error: io::Error) -> Self {
        Self::Aborted(format!("cannot send: {error}"))
    }
}

pub fn ensure(holds: bool, message: impl FnOnce() -> String) -> CaseResult {
    if holds {
        Ok(())
    } else {
        Err(Verdict::Failed(message()))
    }
}

pub fn ensure_eq<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> CaseResult {
    ensure(found == expected, || {
        format!("{what}: found {found:?}, expected {expected:?}")
    })
}

/// Compares registers, numbered from `first`, as far as the shorter slice goes. It names the
/// first that differs.
pub fn ensure_same<T: PartialEq + Debug>(
    what: &str,
    first: usize,
    found: &[T],
    expected: &[T],
) -> CaseResult {
    let pairs = (first..).zip(found.iter().zip(expected));
    let mut wrong = pairs.filter(|(_, (found, expected))| found != expected);
    let Some((index, (found, expected))) = wrong.next() else {
        return Ok(());
    };
    let others = match wrong.count() {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    Err(Verdict::Failed(format!(
        "{what} {index}: found {found:?}, expected {expected:?}{others}"
    )))
}

pub fn skip_unless(possible: bool, reason: &str) -> CaseResult {
    if possible {
        Ok(())
    } else {
        Err(Verdict::Skipped(reason.to_owned()))
    }
}
