//! Transactions in words.

use pdled_pdb::{Address, Narrator, Timestamp, Transaction};
use testkit::{recorded, transactions};

fn narrate_every(millis: u64, transactions: Vec<Transaction>) -> Vec<String> {
    let mut narrator = Narrator::new();
    let mut lines = Vec::new();
    let mut sink = |line: pdled_pdb::Line| lines.push(line.to_string());
    for (count, transaction) in (0..).zip(transactions) {
        narrator.push(
            Timestamp::from_millis(count * millis),
            transaction,
            &mut sink,
        );
    }
    narrator.flush(&mut sink);
    lines
}

fn narrate(writes: &[[u8; 3]]) -> Vec<String> {
    narrate_every(0, transactions(writes))
}

#[test]
fn a_fade_is_one_line_with_its_registers_colour_and_time() {
    let writes = [
        [2, 3, 125],
        [2, 4, 0],
        [2, 0, 44],
        [2, 6, 1],
        [2, 2, 255],
        [2, 2, 128],
        [2, 2, 0],
    ];
    assert_eq!(
        narrate(&writes),
        ["board 2: fade 300..302 to ff8000 over 500 ms"]
    );
}

#[test]
fn a_run_ends_at_a_jump_another_board_or_a_pause() {
    let writes = [
        [2, 0, 255],
        [2, 1, 1],
        [2, 1, 2],
        [2, 0, 1],
        [2, 1, 3],
        [2, 0, 9],
        [2, 1, 4],
        [3, 1, 5],
    ];
    let expected = [
        "board 2: color 255..257 to 010203",
        "board 2: color 265 to 04",
        "board 3: color ? to 05",
    ];
    assert_eq!(narrate(&writes), expected);
    assert_eq!(narrate_every(20, transactions(&writes)).len(), 5);
}

#[test]
fn a_long_run_is_shortened_and_none_wraps_round() {
    let mut writes = vec![[63, 0, 0xe2], [63, 6, 0xff]];
    writes.extend([[5, 1, 0xab]; 31]);
    let lines = narrate(&writes);
    assert!(lines[0].starts_with("board 5: color 65506..65535 to ababab ababab"));
    assert!(lines[0].ends_with("ababab ... (30 levels)"));
    assert_eq!(lines[1], "board 5: color 0 to ab");
}

#[test]
fn mpfs_configuration_and_moves_are_named() {
    let lines = narrate(&recorded("mpf_steppers"));
    for expected in [
        "board 6: move stepper 0 by +16384",
        "board 6: stop stepper 0",
        "board 6: ws281x bit period 40 ticks (1250 ns)",
        "board 6: ws281x chain 2 last register 599",
        "board 6: enable stepper 0, stepper 1",
        "board 6: stepper half period 13524 ticks (1183 steps/s)",
        "board 6: move stepper 1 by -150",
    ] {
        assert!(
            lines.iter().any(|line| line == expected),
            "{expected}: {lines:#?}"
        );
    }
    let clear = vec![Transaction::clear(Address::BROADCAST)];
    assert_eq!(narrate_every(0, clear), ["all boards: clear"]);
}
