//! Writes captures as a Value Change Dump.

use std::io;
use std::io::{BufWriter, Write};

use vcd::{TimescaleUnit, Value, Writer};

use super::Capture;
use crate::Signal;
use crate::vcd::stems;

/// Each wire, with its GPIO.
type Wires = [(u8, Signal)];

/// Nanoseconds between two outputs' captures.
const APART: u64 = 1_000_000;

/// Writes each output's name, wires and capture, one after another. A wire is `x` in a hole, and
/// while it was not watched.
pub fn write_vcd(out: impl Write, outputs: &[(&str, &Wires, &Capture)]) -> io::Result<()> {
    let mut writer = Writer::new(BufWriter::new(out));
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module("pdled")?;
    let mut wires = Vec::new();
    for (stem, (_, own, _)) in stems(outputs.iter().map(|output| output.0))
        .iter()
        .zip(outputs)
    {
        let mut add = |&(pin, signal): &(u8, Signal)| {
            Ok((
                pin,
                writer.add_wire(1, &format!("{stem}_{}", signal.suffix()))?,
            ))
        };
        wires.push(own.iter().map(&mut add).collect::<io::Result<Vec<_>>>()?);
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    writer.timestamp(0)?;
    for &(_, code) in wires.iter().flatten() {
        writer.change_scalar(code, Value::X)?;
    }
    let mut now = 0;
    for (wires, (.., capture)) in wires.iter().zip(outputs) {
        let (first, offset) = (capture.runs.first().map_or(0, |run| run.start), now + APART);
        for stretch in capture.runs.chunk_by(|run, next| run.meets(next)) {
            let mut before = !stretch[0].levels;
            for run in stretch {
                writer.timestamp(run.start - first + offset)?;
                for &(pin, code) in wires
                    .iter()
                    .filter(|wire| (before ^ run.levels) >> wire.0 & 1 == 1)
                {
                    writer.change_scalar(code, run.levels >> pin & 1 == 1)?;
                }
                (before, now) = (run.levels, run.end - first + offset);
            }
            writer.timestamp(now)?;
            for &(_, code) in wires {
                writer.change_scalar(code, Value::X)?;
            }
        }
    }
    writer.flush()
}
