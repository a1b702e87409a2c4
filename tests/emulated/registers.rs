//! Every write of a guest to a device's registers, in order, from QEMU's trace.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};

use testkit::stdout_of;

const MARK: &str = "mark";

/// The trace has megabytes a second, nearly all from USB, so it goes through a FIFO.
pub struct Registers {
    fifo: File,
    /// `None` is a mark.
    writes: Receiver<Option<(u32, u32)>>,
}

impl Registers {
    /// Makes the FIFO, which QEMU fills if it is given `-D FIFO` and traces
    /// `memory_region_ops_write`. Only `wanted` addresses are kept.
    pub fn listen(path: &Path, wanted: fn(u32) -> bool) -> Self {
        stdout_of(Command::new("mkfifo").arg(path));
        let fifo = File::options().read(true).write(true).open(path).unwrap();
        let lines = BufReader::new(File::open(path).unwrap()).lines();
        let (sender, writes) = channel();
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                let write = parse(&line).filter(|&(address, _)| wanted(address));
                if write.is_some() || line == MARK {
                    // QEMU must not be left blocked on the FIFO, even if nobody listens.
                    let _ = sender.send(write);
                }
            }
        });
        Self { fifo, writes }
    }

    /// The address and value of every write since the last call, up to this moment.
    pub fn take(&mut self) -> Vec<(u32, u32)> {
        self.fifo.write_all(format!("{MARK}\n").as_bytes()).unwrap();
        self.writes.iter().map_while(|write| write).collect()
    }
}

fn parse(line: &str) -> Option<(u32, u32)> {
    let number = |name| {
        let (digits, _) = line.split_once(name)?.1.split_once(' ')?;
        u32::from_str_radix(digits, 16).ok()
    };
    Some((number(" addr 0x")?, number(" value 0x")?))
}
