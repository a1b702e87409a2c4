//! What a large upload costs in memory, as a process of its own.

use std::io::Read;
use std::{fs, io};

use ureq::SendBody;

use super::process::{NodeProcess, TempFolder};
use super::{BenchResult, Row, Target, http_client};

const CHANNELS: u32 = 50_000;
const FRAMES: u32 = 10_000;
const BOARD_FILE: &str = r#"
canvas = { length = 60 }
output = [{ type = "spi" }]
http = { listen = 0, uploads = true, token = "benchmark" }
shows = { folder = "." }
"#;

pub fn memory() -> BenchResult<Vec<Row>> {
    // Not /tmp, which may be in memory.
    let folder = TempFolder::new_in("/var/tmp")?;
    let node = NodeProcess::start(&folder, BOARD_FILE, None)?;

    // An FSEQ 2.0 without compression.
    let header = [
        &b"PSEQ\x20\0\0\x02\x20\0"[..],
        &CHANNELS.to_le_bytes(),
        &FRAMES.to_le_bytes(),
        &[25],
        &[0; 13],
    ];
    let (header, levels) = (header.concat(), u64::from(CHANNELS) * u64::from(FRAMES));
    let length = header.len() as u64 + levels;
    let mut show = header.chain(io::repeat(7).take(levels));
    let before = node.resident_mb()?;
    let request = http_client(None).put(format!("{}/api/shows/large.fseq", node.url));
    let request = request.header("authorization", "Bearer benchmark");
    (request.header("content-length", length)).send(SendBody::from_reader(&mut show))?;
    let peak = node.peak_mb()?;
    if fs::metadata(folder.0.join("large.fseq"))?.len() != length {
        return Err("the upload is not whole".into());
    }
    let from = format!("{before:.1} MB before, and {peak:.1} MB at the peak");
    let what = "resident MB that a 500 MB upload adds";
    Ok(vec![Row::new(
        what,
        peak - before,
        Target::AtMost(10.0),
        from,
    )])
}
