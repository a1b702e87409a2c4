//! The SPI master's waveform, read by sigrok-cli's UART decoder.

use std::convert::Infallible;
use std::fmt::Write;
use std::process::Command;

use embedded_hal::spi::{ErrorType, SpiBus};
use pdled_pdb::{Address, Framing, Transaction};
use pdled_tools::master::{Master, SpiWaveform};
use testkit::{Scratch, has_tool, stdout_of, uart_bytes};

const BIT_NS: u64 = 125;
/// What the Pis make of the default request, and the ends of the range.
const CLOCKS: [u32; 4] = [31_250_000, 25_000_000, 16_666_667, 125_000_000];

/// Keeps each transfer.
#[derive(Default)]
struct Mosi(Vec<Vec<u8>>);

impl ErrorType for Mosi {
    type Error = Infallible;
}

impl SpiBus for Mosi {
    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        self.0.push(words.to_vec());
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        panic!("the bus is one-way")
    }

    fn transfer(&mut self, read: &mut [u8], _: &[u8]) -> Result<(), Infallible> {
        self.read(read)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.read(words)
    }
}

/// The transfers, and the edge error in ns that the master reports.
fn transmit(writes: &[[u8; 3]], clock_hz: u32, inverted: bool) -> (Vec<Vec<u8>>, f64) {
    let mut mosi = Mosi::default();
    let waveform = SpiWaveform::new(&mut mosi, clock_hz, inverted).unwrap();
    let error = waveform.edge_error().as_nanos() as f64;
    let write = |&[board, register, value]: &[u8; 3]| {
        Transaction::write(Address::new(board).unwrap(), register, value)
    };
    Master::new(waveform, Framing::Plain8n1)
        .send(writes.iter().map(write))
        .unwrap();
    (mosi.0, error)
}

/// Each change of level, in ns, with the transfers back to back.
fn edges(transfers: &[Vec<u8>], clock_hz: u32) -> Vec<(f64, bool)> {
    let samples = transfers
        .iter()
        .flatten()
        .flat_map(|byte| (0..8).map(move |bit| byte << bit & 0x80 != 0));
    let mut edges: Vec<_> = (0..)
        .map(|sample| f64::from(sample) * 1e9 / f64::from(clock_hz))
        .zip(samples)
        .collect();
    edges.dedup_by_key(|edge| edge.1);
    edges
}

fn traffic() -> Vec<[u8; 3]> {
    let recorded = testkit::writes("mpf_two_boards")
        .into_iter()
        .map(|(_, write)| write);
    let every_field = (0..=255).map(|value| [value % 64, 63 - value % 64, value]);
    [[4, 1, 0xa5]]
        .into_iter()
        .chain(recorded.take(100))
        .chain(every_field)
        .collect()
}

#[test]
fn sigrok_reads_the_right_bytes_with_the_gaps_of_the_datasheet() {
    if !has_tool("sigrok-cli") {
        return;
    }
    let writes = traffic();
    for clock_hz in CLOCKS {
        let edges = edges(&transmit(&writes, clock_hz, false).0, clock_hz);
        let mut vcd =
            "$timescale 1 ns $end\n$var wire 1 ! pdb $end\n$enddefinitions $end\n".to_owned();
        for &(time, high) in &edges {
            writeln!(vcd, "#{time:.0}\n{}!", u8::from(high)).unwrap();
        }
        writeln!(vcd, "#{:.0}", edges.last().unwrap().0 + 3000.0).unwrap();
        let scratch = Scratch::new();
        let text = stdout_of(
            Command::new("sigrok-cli")
                .arg("-i")
                .arg(scratch.file("pdb.vcd", vcd))
                .args([
                    "-I",
                    "vcd",
                    "-P",
                    "uart:rx=pdb:baudrate=8000000:data_bits=7",
                ])
                .args([
                    "-A",
                    "uart=rx-data:rx-warnings",
                    "--protocol-decoder-samplenum",
                ]),
        );
        // "1502-2377 uart-1: 10", where a sample is 1 ns. A warning would not parse.
        let (starts, bytes): (Vec<u64>, Vec<u8>) = text
            .lines()
            .map(|line| {
                let start: u64 = line.split('-').next().unwrap().parse().unwrap();
                (
                    start,
                    u8::from_str_radix(line.split_once(": ").unwrap().1, 16).expect(line),
                )
            })
            .unzip();
        assert_eq!(bytes[..5], [0x10, 0x40, 0x40, 0x28, 0x50]);
        assert_eq!(
            bytes,
            writes
                .iter()
                .flat_map(|&write| uart_bytes(write))
                .collect::<Vec<_>>()
        );
        for (index, pair) in starts.windows(2).enumerate() {
            let idle = pair[1] - pair[0] - 8 * BIT_NS;
            let allowed = if index % 5 == 4 {
                10 * BIT_NS..=u64::MAX
            } else {
                BIT_NS..=5 * BIT_NS
            };
            assert!(
                allowed.contains(&idle),
                "{idle} ns after byte {index} at {clock_hz} Hz"
            );
        }
    }
}

#[test]
fn the_reported_edge_error_is_the_worst_in_the_waveform() {
    for clock_hz in CLOCKS {
        let (transfers, reported) = transmit(&traffic(), clock_hz, false);
        let (mut start, mut worst) = (f64::MIN, 0.0f64);
        for (time, _) in edges(&transfers, clock_hz).into_iter().skip(1) {
            if time - start > 8.5 * 125.0 {
                start = time;
            }
            worst = worst.max((time - start - ((time - start) / 125.0).round() * 125.0).abs());
        }
        assert!(worst <= reported + 0.5 && reported <= 0.5e9 / f64::from(clock_hz) + 0.5);
        assert!(
            worst >= reported * 0.7,
            "{worst} of {reported} ns at {clock_hz} Hz"
        );
    }
}

#[test]
fn transfers_suit_spidev_and_dma_and_begin_and_end_idle() {
    for clock_hz in CLOCKS {
        for count in [1, 357] {
            let (transfers, _) = transmit(&traffic()[..count], clock_hz, false);
            for transfer in &transfers {
                assert!((96..=4096).contains(&transfer.len()));
                assert_eq!([transfer[0], *transfer.last().unwrap()], [0xff; 2]);
            }
            let inverted: Vec<_> = transfers.concat().iter().map(|samples| !samples).collect();
            assert_eq!(
                transmit(&traffic()[..count], clock_hz, true).0.concat(),
                inverted
            );
        }
    }
}

#[test]
fn a_clock_too_slow_for_the_waveform_is_refused() {
    for clock_hz in [0, 7_812_500, 12_500_000] {
        assert!(SpiWaveform::new(Mosi::default(), clock_hz, false).is_err());
    }
}
