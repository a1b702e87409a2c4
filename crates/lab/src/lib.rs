//! What measures and tests a node: benchmarks, the conformance suite and the self-test.

pub mod bench;
pub mod hil;
pub mod selftest;
