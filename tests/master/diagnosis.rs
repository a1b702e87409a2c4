//! The sniffer's guess, on what a model UART reads from a miswired or misconfigured line.

use pdled_linux::serial::Received;
use pdled_pdb::Framing;
use pdled_tools::master::sniff::{Diagnosis, Evidence};
use testkit::{TRACES, writes};

/// Two framings and three gaps for each trace.
const LINES: usize = TRACES.len() * 2 * 3;

/// The line's level in each bit time.
fn line(name: &str, framing: Framing, gap: usize) -> Vec<bool> {
    let mut bits = vec![true; 20];
    for (_, [board, register, value]) in writes(name) {
        for byte in [board, 1, register, value >> 4, value & 15] {
            let msb_first = (0..8).rev().map(|bit| byte >> bit & 1 == 1);
            match framing {
                Framing::Pdb => bits.extend(msb_first),
                _ => bits.extend([false].into_iter().chain(msb_first.rev())),
            }
            bits.extend(vec![true; gap]);
        }
        bits.extend([true; 10]);
    }
    bits
}

/// A UART whose bit lasts `bit` of the line's: it waits for a falling edge, and samples mid-bit.
fn diagnose(line: &[bool], framing: Framing, bit: f64) -> Option<Diagnosis> {
    let data_bits = if framing == Framing::Pdb { 7 } else { 8 };
    let mut evidence = Evidence::default();
    let mut from = 1;
    while let Some(start) = (from..line.len()).find(|&at| line[at - 1] && !line[at]) {
        let place = |index: u8| (start as f64 + (f64::from(index) + 0.5) * bit) as usize;
        let sample = |index| line.get(place(index)).copied().unwrap_or(true);
        if sample(0) {
            from = place(0) + 1;
            continue;
        }
        let byte = (0..data_bits)
            .map(|index| u8::from(sample(1 + index)) << index)
            .sum();
        evidence.note(if sample(1 + data_bits) {
            Received::Data(std::slice::from_ref(&byte))
        } else {
            Received::FramingError(byte)
        });
        from = place(1 + data_bits) + 1;
    }
    evidence.diagnose(framing)
}

/// The lines, of all traces, framings and gaps, on which `found` is not `expected`.
fn misjudged(
    found: impl Fn(&[bool], Framing) -> Option<Diagnosis>,
    expected: impl Fn(Framing) -> Option<Diagnosis>,
) -> Vec<String> {
    let mut wrong = Vec::new();
    for name in TRACES {
        for framing in [Framing::Pdb, Framing::Plain8n1] {
            for gap in [1, 2, 5] {
                let found = found(&line(name, framing, gap), framing);
                if found != expected(framing) {
                    wrong.push(format!("{name}, {framing}, {gap} idle bits: {found:?}"));
                }
            }
        }
    }
    wrong
}

#[test]
fn a_good_line_needs_no_diagnosis() {
    assert_eq!(
        misjudged(|line, framing| diagnose(line, framing, 1.0), |_| None),
        [""; 0]
    );
}

#[test]
fn swapped_wires_are_recognised_19_times_in_20() {
    let swapped = |line: &[bool], framing| {
        diagnose(
            &line.iter().map(|bit| !bit).collect::<Vec<_>>(),
            framing,
            1.0,
        )
    };
    let wrong = misjudged(swapped, |_| Some(Diagnosis::SwappedWires));
    assert!(wrong.len() <= LINES / 20, "{wrong:#?}");
}

#[test]
fn the_wrong_framing_is_recognised() {
    let misread = |line: &[bool], framing| match framing {
        Framing::Pdb => diagnose(line, Framing::Plain8n1, 1.0),
        _ => diagnose(line, Framing::Pdb, 1.0),
    };
    assert_eq!(
        misjudged(misread, |sent| Some(Diagnosis::WrongFraming(sent))),
        [""; 0]
    );
}

#[test]
fn the_wrong_baud_rate_is_recognised_19_times_in_20() {
    let bits = [0.125, 0.5, 2.0, 8.0 / 3.0, 8.0];
    let at = |bit| {
        misjudged(
            |line, framing| diagnose(line, framing, bit),
            |_| Some(Diagnosis::WrongBaud),
        )
    };
    let wrong = bits.map(at).concat();
    assert!(wrong.len() <= bits.len() * LINES / 20, "{wrong:#?}");
}
