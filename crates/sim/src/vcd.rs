//! Streams the wires of every circuit to a Value Change Dump.

use std::collections::{BTreeSet, VecDeque};
use std::io;
use std::io::{BufWriter, Write};
use std::sync::Arc;
use std::time::Duration;

use pdled_pdb::Timestamp;
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Writer};

use crate::circuit::Circuit;
use crate::{Edge, Signal};

/// Idle time at both ends of a VCD, because decoders miss an edge in the first or last sample.
/// Every edge appears this much later than it happened.
const VCD_LEAD: Duration = Duration::from_micros(10);
/// Free-running PWM is unrolled this much at a time, to keep memory flat.
const SLICE: Duration = Duration::from_millis(250);

pub(super) struct Recorder {
    writer: Writer<BufWriter<Box<dyn Write + Send>>>,
    circuits: Vec<(Arc<Circuit>, [IdCode; Signal::COUNT])>,
    /// Every edge before this has been written.
    done: Timestamp,
    /// The last timestamp written.
    stamp: Timestamp,
    batch: Vec<(Timestamp, IdCode, bool)>,
    /// The first error. Edges are dropped after it.
    result: io::Result<()>,
}

impl Recorder {
    pub fn start(out: Box<dyn Write + Send>, circuits: Vec<Arc<Circuit>>, now: Timestamp) -> Self {
        for circuit in &circuits {
            circuit.settled(now, |log| {
                let signals = circuit.hookup.signals().into_iter();
                let high = signals.filter(|&signal| log.is_high(signal));
                let rise = |signal| Edge {
                    time: now,
                    signal,
                    high: true,
                };
                log.recording = Some(high.map(rise).collect::<VecDeque<_>>());
            });
        }
        let unnamed = [IdCode::FIRST; Signal::COUNT];
        let mut recorder = Self {
            writer: Writer::new(BufWriter::with_capacity(1 << 16, out)),
            circuits: circuits
                .into_iter()
                .map(|circuit| (circuit, unnamed))
                .collect(),
            done: now,
            stamp: Timestamp::ZERO,
            batch: Vec::new(),
            result: Ok(()),
        };
        recorder.result = recorder.write_header();
        recorder
    }

    fn write_header(&mut self) -> io::Result<()> {
        let names = stems(
            self.circuits
                .iter()
                .map(|(circuit, _)| circuit.hookup.name.as_str()),
        );
        let mut all = Vec::new();
        self.writer.timescale(1, TimescaleUnit::NS)?;
        self.writer.add_module("pdled")?;
        for ((circuit, codes), stem) in self.circuits.iter_mut().zip(names) {
            for signal in circuit.hookup.signals() {
                let name = format!("{stem}_{}", signal.suffix());
                codes[signal as usize] = self.writer.add_wire(1, &name)?;
                all.push(codes[signal as usize]);
            }
        }
        self.writer.upscope()?;
        self.writer.enddefinitions()?;
        self.writer.timestamp(0)?;
        self.writer.begin(SimulationCommand::Dumpvars)?;
        for code in all {
            self.writer.change_scalar(code, false)?;
        }
        self.writer.end()
    }

    /// Writes the edges before `now`.
    pub fn write_until(&mut self, now: Timestamp) {
        while self.done < now {
            self.done = now.min(self.done + SLICE);
            self.write_before(self.done);
        }
    }

    pub fn finish(mut self, end: Timestamp) -> io::Result<()> {
        self.write_until(end);
        self.write_before(end + Duration::MAX);
        for (circuit, _) in &self.circuits {
            circuit.with(|_, log| log.recording = None);
        }
        self.result?;
        let end = self.stamp.max(end + VCD_LEAD) + VCD_LEAD;
        self.writer.timestamp(end.as_nanos())?;
        self.writer.flush()
    }

    fn write_before(&mut self, limit: Timestamp) {
        for (circuit, codes) in &self.circuits {
            circuit.settled(self.done, |log| {
                let Some(edges) = &mut log.recording else {
                    return;
                };
                let due = edges.partition_point(|edge| edge.time < limit);
                let entry = |edge: Edge| (edge.time, codes[edge.signal as usize], edge.high);
                self.batch.extend(edges.drain(..due).map(entry));
            });
        }
        if self.result.is_ok() {
            self.result = self.write_batch();
        }
        self.batch.clear();
    }

    fn write_batch(&mut self) -> io::Result<()> {
        self.batch.sort_by_key(|&(time, ..)| time);
        for &(time, code, high) in &self.batch {
            if time + VCD_LEAD > self.stamp {
                self.stamp = time + VCD_LEAD;
                self.writer.timestamp(self.stamp.as_nanos())?;
            }
            self.writer.change_scalar(code, high)?;
        }
        Ok(())
    }
}

/// A distinct, valid start of a signal name for each output. A valid name stays as it is.
pub(super) fn stems<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let valid = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    let mut taken: BTreeSet<_> = names.clone().map(str::to_owned).collect();
    let stem = |name: &str| {
        if name.chars().all(valid) {
            return name.to_owned();
        }
        let base = name.replace(|c| !valid(c), "_");
        let mut stem = base.clone();
        for count in 2.. {
            if taken.insert(stem.clone()) {
                break;
            }
            stem = format!("{base}_{count}");
        }
        stem
    };
    names.map(stem).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_names_become_valid_and_never_take_a_valid_name() {
        let names = ["a b", "a:b", "a_b", "$end", "left-ramp", "é"];
        let expected = ["a_b_2", "a_b_3", "a_b", "_end", "left-ramp", "_"];
        assert_eq!(stems(names.into_iter()), expected);
    }
}
