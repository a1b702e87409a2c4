//! FSEQ files, read byte for byte.

use std::io::Cursor;
use std::process::Command;
use std::time::Duration;

use pdled_formats::playback::{FileOptions, ShowError, Step};
use pdled_formats::{Layout, playback};
use testkit::{Scratch, has_tool};

use crate::memory;
use crate::wire::{Fseq, frames, zlib, zstd};

const STEP: Duration = Duration::from_millis(25);

/// Hands over the picture at each of `times`, counted in frames, until the show is over.
fn watch(
    file: &[u8],
    pixels: usize,
    options: FileOptions,
    times: impl Iterator<Item = u32>,
    mut see: impl FnMut(&[u8]),
) -> Result<(), ShowError> {
    let mut show = playback::open(Cursor::new(file), &Layout::strip(pixels), options)?;
    for time in times {
        match show.advance(STEP * time)? {
            Step::Over => break,
            _ => see(&show.picture().data),
        }
    }
    Ok(())
}

fn played(file: &[u8], pixels: usize) -> Result<Vec<Vec<u8>>, ShowError> {
    let mut seen = Vec::new();
    watch(file, pixels, FileOptions::default(), 0.., |data| {
        seen.push(data.to_vec())
    })?;
    Ok(seen)
}

fn each_compression(frames: &[Vec<u8>], per_block: usize) -> [Fseq; 3] {
    [
        Fseq::plain(2, frames),
        Fseq::packed(frames, per_block, 1, zstd),
        Fseq::packed(frames, per_block, 2, zlib),
    ]
}

/// Packs standard input with an outside program.
fn packed_by(program: &str, arguments: &[&str], bytes: &[u8]) -> Vec<u8> {
    let scratch = Scratch::new();
    let input = std::fs::File::open(scratch.file("block", bytes)).unwrap();
    let output = Command::new(program)
        .args(arguments)
        .stdin(input)
        .output()
        .unwrap();
    assert!(output.status.success());
    output.stdout
}

#[test]
fn both_versions_and_each_compression_play_byte_exact_with_data_trailing() {
    let frames = frames(50, 5400);
    for file in each_compression(&frames, 16)
        .into_iter()
        .chain([Fseq::plain(1, &frames)])
    {
        let trailed = [file.bytes(), b"extended header".to_vec()].concat();
        assert!(
            played(&trailed, 1800).unwrap() == frames,
            "{}",
            file.compression
        );
    }
}

#[test]
fn blocks_from_the_reference_compressors_play_byte_exact() {
    if !has_tool("zstd") || !has_tool("python3") {
        return;
    }
    let frames = frames(90, 5400);
    let zlib =
        "import sys, zlib; sys.stdout.buffer.write(zlib.compress(sys.stdin.buffer.read(), 9))";
    for (compression, program, arguments) in [
        (1, "zstd", &["-2", "--no-content-size", "--no-check"][..]),
        (1, "zstd", &["-19", "--stream-size=243000"]),
        (2, "python3", &["-c", zlib]),
    ] {
        let file = Fseq::packed(&frames, 45, compression, |block| {
            packed_by(program, arguments, block)
        });
        assert!(
            played(&file.bytes(), 1800).unwrap() == frames,
            "{arguments:?}"
        );
    }
}

#[test]
fn sparse_ranges_land_at_their_absolute_channels() {
    let frames = frames(5, 9);
    for file in each_compression(&frames, 2) {
        let sparse = vec![(3, 2), (70_007, 4), (69_998, 3)];
        let options = FileOptions {
            skip: 70_000,
            ..FileOptions::default()
        };
        let mut expected = frames
            .iter()
            .map(|f| [f[8], 0, 0, 0, 0, 0, 0, f[2], f[3], f[4], f[5], 0]);
        let see = |data: &[u8]| assert_eq!(data, expected.next().unwrap());
        watch(&Fseq { sparse, ..file }.bytes(), 4, options, 0.., see).unwrap();
        assert_eq!(expected.next(), None);
    }
}

#[test]
fn the_block_count_has_12_bits_and_empty_entries_are_skipped() {
    let frames = frames(300, 6);
    let mut file = Fseq::packed(&frames, 1, 2, zlib);
    file.blocks.insert(7, (0, Vec::new()));
    file.blocks.extend(vec![(0, Vec::new()); 20]);
    assert_eq!(played(&file.bytes(), 2).unwrap(), frames);
}

#[test]
fn a_block_may_be_several_zstd_frames() {
    let frames = frames(6, 6);
    let file = Fseq::packed(&frames, 3, 1, |block| {
        block.chunks(7).flat_map(zstd).collect()
    });
    assert_eq!(played(&file.bytes(), 2).unwrap(), frames);
}

#[test]
fn a_late_player_drops_frames_to_keep_time_but_not_the_last() {
    let frames = frames(100, 30);
    for file in each_compression(&frames, 16) {
        let mut seen = Vec::new();
        let times = [0, 0, 3, 17, 64, 65, 5000, 5001].into_iter();
        watch(&file.bytes(), 10, FileOptions::default(), times, |data| {
            seen.push(data.to_vec())
        })
        .unwrap();
        assert_eq!(
            seen,
            [0, 0, 3, 17, 64, 65, 99].map(|number| frames[number].clone())
        );
    }
}

#[test]
fn memory_stays_flat_for_a_show_ten_times_longer() {
    // With one block for the whole show, a reader that unpacked a block at a time would grow.
    let peaks = |count| {
        each_compression(&frames(count, 5400), count).map(|file| {
            let (bytes, mut seen) = (file.bytes(), 0);
            let play = || watch(&bytes, 1800, FileOptions::default(), 0.., |_| seen += 1);
            let (result, peak) = memory::peak(play);
            assert!(result.is_ok() && seen == count);
            peak
        })
    };
    for (short, long) in peaks(200).into_iter().zip(peaks(2000)) {
        eprintln!("peak bytes: {short} for 200 frames, {long} for 2000");
        assert!(long <= short + short / 10, "{short} grew to {long}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_before_it_plays() {
    for file in each_compression(&frames(4, 6), 2) {
        let bytes = file.bytes();
        for length in 4..bytes.len() {
            let opened = playback::open(
                Cursor::new(&bytes[..length]),
                &Layout::strip(2),
                FileOptions::default(),
            );
            assert!(matches!(opened, Err(ShowError::Truncated)), "{length}");
        }
    }
}

#[test]
fn a_flipped_bit_fails_the_blocks_checksum() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise = vec![(0..600).map(|_| random.u8(..)).collect()];
    for mut file in each_compression(&noise, 1).into_iter().skip(1) {
        file.blocks[0].1[300] ^= 1;
        let result = played(&file.bytes(), 200);
        assert!(
            matches!(result, Err(ShowError::Damaged(_))),
            "{}",
            file.compression
        );
    }
}

#[test]
fn bombs_are_refused_in_little_memory() {
    // zstd by hand: a window of 2 ^ (10 + exponent) bytes, then blocks of 128 KiB of one byte.
    let runs = |exponent: u8, blocks: usize| {
        let mut frame = vec![0x28, 0xb5, 0x2f, 0xfd, 0, exponent << 3];
        frame.extend([0x02, 0x00, 0x10, 7].repeat(blocks - 1));
        frame.extend([0x03, 0x00, 0x10, 7]);
        vec![(0, frame)]
    };
    let small = Fseq::packed(&frames(1, 6), 1, 1, zstd);
    for (file, cause) in [
        (
            Fseq {
                blocks: runs(7, 100_000),
                ..small.clone()
            },
            "far more than its frames",
        ),
        (
            Fseq {
                blocks: runs(21, 1),
                ..small.clone()
            },
            "takes 2048 MiB",
        ),
        (
            Fseq {
                channels: u32::MAX,
                ..small.clone()
            },
            "4294967295 channels",
        ),
        (
            Fseq {
                frames: u32::MAX,
                ..small.clone()
            },
            "more frames than its blocks can hold",
        ),
        (
            Fseq {
                frames: 0,
                ..small.clone()
            },
            "no frames",
        ),
        (
            Fseq {
                version: 3,
                ..small.clone()
            },
            "version 3",
        ),
        (
            Fseq {
                compression: 5,
                ..small.clone()
            },
            "compression 5",
        ),
        (
            Fseq {
                sparse: vec![(0, 7)],
                ..small.clone()
            },
            "sparse ranges",
        ),
        (
            Fseq {
                sparse: vec![(900, 6)],
                ..small.clone()
            },
            "channels 901 to 906",
        ),
    ] {
        let bytes = file.bytes();
        let (result, peak) = memory::peak(|| played(&bytes, 2));
        let error = result.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
        assert!(peak < 2 << 20, "{cause}: {peak} bytes");
    }
}
