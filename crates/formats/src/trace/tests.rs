//! Reading and recording trace files.

use std::io;
use std::io::{BufReader, Read};

use pdled_core::Diagnostic;
use pdled_pdb::{Address, Command, Timestamp, Transaction};
use testkit::{TRACES, write};

use crate::trace::{Reader, Writer};

type Entries = Vec<(Timestamp, Transaction)>;

fn read(text: impl AsRef<[u8]>) -> Result<Entries, Diagnostic> {
    // A tiny buffer puts its end inside every line ending.
    Reader::new(BufReader::with_capacity(3, text.as_ref()), "t.trace").collect()
}

fn sample() -> Entries {
    vec![
        (Timestamp::ZERO, write([2, 0, 44])),
        (Timestamp::from_nanos(1_500_000), write([2, 1, 255])),
        (
            Timestamp::from_millis(16),
            Transaction::clear(Address::BROADCAST),
        ),
    ]
}

#[test]
fn the_recorded_traces_read_as_plain_splitting_reads_them() {
    for name in TRACES {
        let entry = |(millis, one)| (Timestamp::from_millis_f64(millis), write(one));
        let expected: Entries = testkit::writes(name).into_iter().map(entry).collect();
        assert_eq!(
            read(std::fs::read(testkit::trace(name)).unwrap()),
            Ok(expected)
        );
    }
}

#[test]
fn every_spelling_gives_the_same_writes() {
    let spellings: [&[u8]; 9] = [
        b"0 2 0 44\n1.5 2 1 255\n16 63 clear\n",
        b"\xef\xbb\xbf0 2 0 44\r\n1.5 2 1 255\r\n\r\n16 63 CLEAR",
        b"0 2 0 44\r1.5 2 1 255\r16 63 Clear\r",
        b"0,2,0,44\n1.5, 2, 1, 255,\n,,,\n16,63,clear,\n",
        b"\t0\t2\t0\t44  # comment, 1 2\n1.500\t2\t1\t255#\n  \n16\t63\tclear\n",
        b"0 0x2 0X0 0x2C\n1.5 2 1 0xff\n0x10 0x3F clear\n",
        b"time_ms;board;register;value\n0;2;0;44\n1,5;2;1;255\n16;63;clear;\n",
        b"\"0\",\"2\",\"0\",\"44.0\"\n\"1.5\",\"2\",\"1\",\"255\"\n\"1.6E+01\",\"63\",\"clear\"\n",
        b"# caf\xe9\n0 2 0 44\n1.5 2 1 255\n16 63 clear\n",
    ];
    for text in spellings {
        assert_eq!(read(text), Ok(sample()), "{}", text.escape_ascii());
    }
}

#[test]
fn a_mistake_names_its_line_and_cause() {
    let mistakes = [
        ("5 64 1 0", "board must be"),
        ("5 2 64 0", "register must be"),
        ("5 2 1 256", "value must be"),
        ("5 2 1 -1", "value must be"),
        ("5 2 1 1.5", "value must be"),
        ("5 2 1", "too few"),
        ("5", "too few"),
        ("5 2 1 0 0", "too many"),
        ("5 2 clear 1", "too many"),
        ("4.9 2 1 0", "time goes back"),
        ("time,board,value,register", "columns"),
        ("#REF!,2,1,0", "spreadsheet"),
        ("NaN 2 1 0", "time must be"),
        ("-1 2 1 0", "time must be"),
        ("2678400001 2 1 0", "31 days"),
    ];
    for (line, cause) in mistakes {
        let error = read(format!("# é\r\n5 2 0 0\r\n{line}\r\n"))
            .unwrap_err()
            .to_string();
        assert!(
            error.contains(cause) && error.contains("t.trace:3:"),
            "{error}"
        );
    }
}

#[test]
fn an_endless_line_is_refused_at_the_limit() {
    for byte in [b'1', b'#', 0] {
        let mut input = io::repeat(byte).take(1 << 40);
        let mut reader = Reader::new(BufReader::new(&mut input), "t.trace");
        let error = reader.next().unwrap().unwrap_err().message;
        assert!(
            error.contains(if byte == 0 { "NUL" } else { "4096 bytes" }),
            "{error}"
        );
        assert!(reader.next().is_none());
        assert!((1 << 40) - input.limit() < 20_000);
    }
    assert_eq!(read(format!("#{}\n", "x".repeat(4095))), Ok(vec![]));
}

#[test]
fn arbitrary_text_never_panics_and_its_errors_can_be_shown() {
    let pieces = [
        "0", "63", "0x", "1e9", "clear", "board", " ", ",", ";", "\"", "#", "\n", "\r", ".", "é",
        "\u{feff}", "\x1b",
    ];
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5000 {
        let mut text = Vec::new();
        for _ in 0..random.usize(..16) {
            text.extend(random.choice(pieces).unwrap().bytes());
            text.extend((random.u8(..20) == 0).then(|| random.u8(..)));
        }
        match read(&text) {
            Ok(entries) => assert!(entries.is_sorted_by_key(|entry| entry.0)),
            Err(error) => assert!(!error.to_string().contains('\x1b')),
        }
    }
}

fn recording() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes).unwrap();
    writer.comment("two\n0 2 1 1").unwrap();
    let read = Transaction {
        board: Address::BROADCAST,
        command: Command::Read { register: 1 },
    };
    writer.write(Timestamp::ZERO, read).unwrap();
    for (time, transaction) in sample() {
        writer.write(time, transaction).unwrap();
    }
    bytes
}

#[test]
fn a_recording_reads_back_without_a_warning() {
    let bytes = recording();
    let mut reader = Reader::new(&bytes[..], "t.trace");
    assert_eq!(
        reader.by_ref().collect::<Result<Entries, _>>(),
        Ok(sample())
    );
    assert_eq!(reader.warning(), None);
}

#[test]
fn a_recording_cut_off_at_any_byte_keeps_its_whole_lines() {
    let bytes = recording();
    let header = bytes.iter().position(|&byte| byte == b'\n').unwrap();
    for (length, zeros) in (header..bytes.len()).flat_map(|length| [(length, 0), (length, 9000)]) {
        let mut cut = bytes[..length].to_vec();
        let lines = cut.split_inclusive(|&byte| byte == b'\n');
        let whole = lines
            .filter(|line| line[0] != b'#' && line.ends_with(b"\n"))
            .count();
        cut.resize(length + zeros, 0);

        let mut reader = Reader::new(&cut[..], "t.trace");
        let entries: Result<Entries, _> = reader.by_ref().collect();
        assert_eq!(entries.unwrap(), sample()[..whole], "{length} bytes");
        assert_eq!(
            reader.warning().is_some(),
            !cut.ends_with(b"\n"),
            "{length} bytes"
        );
    }
}

#[test]
fn a_recording_from_the_first_release_opens() {
    let text = "# pdled recording\n# time_ms board register value\n0.000 2 0 44\n1.500 2 1 25";
    assert_eq!(read(text), Ok(sample()[..1].to_vec()));
}
