//! `pdled send`, and the master library under it.

use std::io;
use std::io::Write;
use std::process::Output;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use embedded_hal::digital::{ErrorType, OutputPin};
use pdled_linux::HalError;
use pdled_linux::serial::Pty;
use pdled_pdb::{Address, Framing};
use pdled_tools::master::{DriverEnable, Master};
use testkit::{Scratch, pdled, stderr, uart_bytes, writes};

use super::cable::drain;

fn send(words: &str) -> (Output, Vec<u8>) {
    let pty = Pty::open().unwrap();
    let mut command = pdled();
    command
        .arg("send")
        .arg("--port")
        .arg(&pty.path)
        .args(words.split(' '));
    (command.output().unwrap(), drain(&pty))
}

fn bytes_for(board: u8, writes: &[[u8; 2]]) -> Vec<u8> {
    writes
        .iter()
        .flat_map(|&[register, value]| uart_bytes([board, register, value]))
        .collect()
}

#[test]
fn each_command_sends_the_writes_that_the_datasheet_gives() {
    let commands: [(&str, &[[u8; 2]]); 8] = [
        (
            "color 300 ff8000",
            &[[0, 44], [6, 1], [1, 255], [1, 128], [1, 0]],
        ),
        (
            "color 0x10 #0A 0b --repeat 2",
            &[[0, 16], [6, 0], [1, 10], [1, 11], [1, 10], [1, 11]],
        ),
        (
            "fade 5 7f --ms 2000",
            &[[3, 244], [4, 1], [0, 5], [6, 0], [2, 127]],
        ),
        ("servo 4 160", &[[0, 76], [6, 0], [1, 160]]),
        ("step 1 -150", &[[0, 150], [6, 128], [7, 24]]),
        ("step 0 32767", &[[0, 255], [6, 127], [7, 23]]),
        ("write 1 0xa5 7", &[[1, 165], [1, 7]]),
        ("indirect 22 13524", &[[0, 212], [6, 52], [7, 22]]),
    ];
    for (words, expected) in commands {
        let (output, bytes) = send(&format!("--board 4 {words}"));
        assert!(output.status.success(), "{words}: {}", stderr(&output));
        assert_eq!(bytes, bytes_for(4, expected), "{words}");
    }
    assert_eq!(send("clear --board 4 --framing 8N1").1, [4, 7, 0, 0, 0]);
}

#[test]
fn setup_ends_with_the_same_writes_as_mpf() {
    let (_, bytes) = send("--board 6 setup --stepper 0,1 --lpd8806 2=400..599");
    let mpf: Vec<_> = writes("mpf_steppers")
        .into_iter()
        .filter(|write| write.0 == 100.0)
        .collect();
    let mpf: Vec<_> = mpf
        .into_iter()
        .flat_map(|(_, write)| uart_bytes(write))
        .collect();
    let [range_first, range_last, _, servos, count, speed] =
        mpf.as_chunks::<15>().0.last_chunk().unwrap();
    let control = bytes_for(6, &[[0, 0b10_0000], [6, 0b11], [7, 0]]);
    assert_eq!(
        bytes,
        [range_first, range_last, speed, &control[..], servos, count].concat()
    );
}

#[test]
fn bad_arguments_send_nothing_and_say_why() {
    for (words, cause) in [
        ("color 0 ff", "--board"),
        ("--board 64 clear", "0 to 62"),
        ("--board 2 color 2046 ff8000", "no colour register 2048"),
        ("--board 2 color 0 255", "two hex digits"),
        ("--board 2 fade 0 ff --ms 300000", "262140 ms"),
        ("--board 2 servo 12 1", "no servo 12"),
        ("--board 2 step 0 32768", "32767"),
        ("--board 2 write 64 0", "no direct register 64"),
        ("--board 2 setup --ws281x 3=0..9", "no chain 3"),
        ("--board 2 setup --ws281x 0=0..2048", "0..2047"),
        ("--board 2 setup --stepper 0 --speed 0", "245"),
        ("trace /no/such.trace", "cannot read"),
    ] {
        let (output, bytes) = send(words);
        assert_eq!((output.status.code(), bytes.len()), (Some(2), 0), "{words}");
        assert!(
            stderr(&output).contains(cause),
            "{words}: {}",
            stderr(&output)
        );
    }
}

#[test]
fn it_warns_that_a_pd16_would_fire_coils() {
    assert!(stderr(&send("--board 2 color 0 ff").0).contains("a PD-16 that shares this address"));
    assert!(stderr(&send("--board 63 clear").0).contains("every PD-16"));
    assert_eq!(stderr(&send("--board 2 --quiet clear").0), "");
}

#[test]
fn a_trace_waits_for_its_times_unless_told_not_to() {
    let scratch = Scratch::new();
    let short = scratch.file("short.trace", "0 2 0 1\n300 2 1 9\n");
    let start = Instant::now();
    let (_, bytes) = send(&format!("trace {}", short.display()));
    assert!(start.elapsed() >= Duration::from_millis(300));
    assert_eq!(bytes, bytes_for(2, &[[0, 1], [1, 9]]));

    let long = scratch.file("long.trace", "0 2 0 1\n5 3 0 0\n2000000000 2 1 9\n");
    assert_eq!(
        send(&format!("trace {} --full-speed --board 2", long.display())).1,
        bytes
    );
}

#[test]
fn a_trace_with_a_mistake_anywhere_sends_nothing() {
    let scratch = Scratch::new();
    let file = scratch.file("bad.trace", "0 2 0 1\n1 2 1 1\n2 2 1 1\n3 2 1 256\n");
    let (output, bytes) = send(&format!("trace {}", file.display()));
    assert_eq!((output.status.code(), bytes.len()), (Some(2), 0));
    assert!(stderr(&output).contains("bad.trace:4"));
}

/// A port and a pin that record their events in one list.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<&'static str>>>);

impl Spy {
    fn saw<E>(&self, event: &'static str) -> Result<(), E> {
        self.0.lock().unwrap().push(event);
        Ok(())
    }
}

impl Write for Spy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.saw("write").map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.saw("drained")
    }
}

impl ErrorType for Spy {
    type Error = HalError;
}

impl OutputPin for Spy {
    fn set_low(&mut self) -> Result<(), HalError> {
        self.saw("low")
    }

    fn set_high(&mut self) -> Result<(), HalError> {
        self.saw("high")
    }
}

#[test]
fn the_driver_is_enabled_from_before_the_first_bit_until_after_the_last() {
    let spy = Spy::default();
    let mut master = Master::new(
        DriverEnable::new(spy.clone(), Box::new(spy.clone())),
        Framing::Pdb,
    );
    master.clear(Address::BROADCAST).unwrap();
    master.clear(Address::BROADCAST).unwrap();
    master.flush().unwrap();
    master.clear(Address::BROADCAST).unwrap();
    drop(master);
    let expected = [
        "high", "write", "write", "drained", "low", "high", "write", "drained", "low",
    ];
    assert_eq!(*spy.0.lock().unwrap(), expected);
}

#[test]
fn the_library_says_why_a_port_does_not_open() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = pdled::Master::open(file.path(), 8_000_000, pdled::Framing::Pdb).unwrap_err();
    assert!(error.to_string().contains("not a serial port"), "{error}");
}
