use core::time::Duration;

use crate::model::Boards;
use crate::model::board::*;
use crate::{Address, Transaction};

fn ms(millis: u64) -> Timestamp {
    Timestamp::from_millis(millis)
}

fn fresh() -> Board {
    Board::new(Settings::default(), ms(0))
}

impl Board {
    fn write_direct(&mut self, at: u64, writes: &[(u8, u8)]) {
        for &(register, value) in writes {
            self.apply(Command::Write { register, value }, ms(at));
        }
    }

    fn set_address(&mut self, at: u64, address: u16) {
        self.write_direct(at, &[(0, address as u8), (6, (address >> 8) as u8)]);
    }

    fn set_indirect(&mut self, at: u64, registers: &[(u8, u16)]) {
        for &(index, value) in registers {
            self.set_address(at, value);
            self.write_direct(at, &[(7, index)]);
        }
    }

    fn state_at(&mut self, at: u64) -> crate::model::BoardState {
        self.advance(ms(at));
        self.state(ms(at))
    }
}

#[test]
fn a_colour_run_carries_past_255_and_stops_at_the_last_register() {
    let mut board = fresh();
    board.set_address(0, 255);
    board.write_direct(0, &[(1, 10), (1, 20)]);
    board.set_address(0, 2047);
    board.write_direct(0, &[(1, 30), (1, 40), (2, 50)]);
    let state = board.state_at(0);
    assert_eq!(state.registers[255..=256], [10, 20]);
    assert_eq!((state.registers[2047], state.registers[0]), (30, 0));
    assert_eq!((state.ignored_writes, state.address_register), (2, 2050));
}

#[test]
fn a_fade_keeps_its_rate_and_restarts_from_the_present_level() {
    let mut board = fresh();
    board.write_direct(0, &[(3, 250), (2, 200), (3, 1)]);
    assert_eq!(board.state_at(250).registers[0], 50);
    board.write_direct(500, &[(3, 25), (0, 0), (2, 0)]);
    assert_eq!(board.state_at(550).registers[0], 50);
    assert_eq!(board.state_at(600).registers[0], 0);
}

#[test]
fn color_write_cancels_a_running_fade() {
    let mut board = fresh();
    board.write_direct(0, &[(4, 1), (2, 200)]);
    board.write_direct(100, &[(0, 0), (1, 7)]);
    assert_eq!(board.state_at(2000).registers[0], 7);
}

#[test]
fn clear_returns_to_the_presets_and_keeps_the_stepper_position() {
    let mut settings = Settings::default();
    settings.presets[9] = Some(99);
    let mut board = Board::new(settings, ms(0));
    board.set_indirect(0, &[(9, 5), (4, 1), (0, 0x100), (22, 16000), (23, 100)]);
    board.write_direct(0, &[(1, 9)]);
    board.apply(Command::Clear, ms(10));
    let state = board.state_at(500);
    assert_eq!(
        (state.indirect[9], state.indirect[4], state.indirect[0]),
        (99, 13, 0)
    );
    assert!(state.registers.iter().all(|&level| level == 0));
    assert_eq!(
        (state.steppers[&0].position, state.steppers[&0].remaining),
        (10, 0)
    );
}

#[test]
fn the_reset_level_reaches_parallel_outputs_but_no_servo_or_chain() {
    let settings = Settings {
        reset_high: true,
        ..Settings::default()
    };
    let mut board = Board::new(settings, ms(0));
    board.set_indirect(0, &[(20, 1), (21, 300)]);
    assert_eq!(board.state_at(100).registers[82..86], [255, 255, 0, 0]);
    assert_eq!(board.servo(0, ms(100)), Some((0, Duration::ZERO)));
    let mut chain = [9; 4];
    board.read(0, ms(100), &mut chain);
    assert_eq!(chain, [0; 4]);

    board.set_address(100, 71);
    board.write_direct(100, &[(3, 25), (2, 55), (2, 100)]);
    assert_eq!(board.state_at(150).registers[71..=72], [155, 50]);
}

#[test]
fn each_function_takes_the_shared_outputs_of_connector_j8() {
    let table: [(u16, &[usize]); 8] = [
        (0x001, &[83]),
        (0x002, &[82]),
        (0x004, &[81]),
        (0x008, &[79, 80]),
        (0x010, &[77, 78]),
        (0x020, &[75, 76]),
        (0x100, &[78, 79, 80]),
        (0x200, &[75, 76, 77]),
    ];
    for (control, outputs) in table {
        let mut board = fresh();
        board.set_indirect(0, &[(0, control)]);
        assert_eq!(
            (0..100).filter(|&n| board.is_taken(n)).collect::<Vec<_>>(),
            outputs
        );
    }
}

#[test]
fn chain_2_keeps_its_range_under_servo_settings_until_ranges_are_sent_again() {
    let mut board = fresh();
    let connect = |last| {
        [
            (19, 0),
            (20, 400),
            (21, last),
            (0, 0x20),
            (20, 3),
            (21, 300),
        ]
    };
    board.set_indirect(0, &connect(599));
    board.set_indirect(1, &[(0, 0x120)]);
    assert_eq!(board.chain(ChainKind::Lpd8806, 2), Some(400..600));
    assert_eq!(
        board.state_at(100).servos.keys().collect::<Vec<_>>(),
        [&0, &1]
    );
    board.set_indirect(200, &connect(499));
    assert_eq!(board.chain(ChainKind::Lpd8806, 2), Some(400..500));
}

#[test]
fn a_range_for_chain_2_alone_enables_no_servo() {
    for pause in [0, 500] {
        let mut board = fresh();
        board.set_indirect(0, &[(20, 400), (21, 599)]);
        board.set_indirect(pause, &[(0, 0x20)]);
        assert!(board.state_at(1000).servos.is_empty());
    }
}

#[test]
fn impossible_ranges_are_empty_and_long_ones_end_at_the_last_register() {
    let mut board = fresh();
    board.set_indirect(
        0,
        &[
            (8, 9),
            (9, 8),
            (10, 2000),
            (11, 65535),
            (12, 4000),
            (13, 5000),
            (0, 7),
        ],
    );
    let ranges = [0, 1, 2].map(|chain| board.chain(ChainKind::Ws281x, chain).unwrap());
    assert_eq!(ranges, [0..0, 2000..2048, 0..0]);
}

#[test]
fn the_second_string_manager_is_as_long_as_the_first() {
    let mut board = fresh();
    assert_eq!(board.served(), None);
    board.set_indirect(0, &[(1, 100), (2, 199), (3, 500)]);
    assert_eq!(board.served(), Some([100..200, 500..600]));
}

#[test]
fn a_move_waits_for_the_enable_and_the_speed() {
    let mut board = fresh();
    board.set_indirect(0, &[(24, 0x8000 | 50)]);
    board.set_indirect(100, &[(0, 0x200)]);
    assert_eq!(board.state_at(200).steppers[&1].remaining, 50);
    board.set_indirect(200, &[(22, 16000)]);
    assert_eq!(board.state_at(220).steppers[&1].position, -20);
    board.set_indirect(220, &[(22, 32000)]);
    assert_eq!(board.state_at(240).steppers[&1].position, -30);
    assert_eq!(board.state_at(999).steppers[&1].position, -50);
}

#[test]
fn a_move_replaces_the_rest_of_the_last_or_adds_to_it() {
    for (add_stepper_moves, position, replaced) in [(false, 15, 1), (true, 105, 0)] {
        let mut board = Board::new(
            Settings {
                add_stepper_moves,
                ..Settings::default()
            },
            ms(0),
        );
        board.set_indirect(0, &[(0, 0x100), (22, 16000), (23, 100)]);
        board.set_indirect(10, &[(23, 5)]);
        let stepper = board.state_at(999).steppers[&0];
        assert_eq!(
            (stepper.position, stepper.replaced_moves),
            (position, replaced)
        );
    }
}

#[test]
fn a_move_with_its_own_speed_and_ramp_keeps_them_when_the_boards_speed_changes() {
    let mut board = fresh();
    board.set_indirect(0, &[(0, 0x100), (22, 16000)]);
    board.travel(0, 1000, 100, 50, ms(0));
    let began = board.motion(0);
    board.set_indirect(100, &[(22, 1600)]);
    assert_eq!(board.motion(0), began);
    // The next move from the bus has the new speed, of 10,000 steps a second.
    board.set_indirect(200, &[(23, 1000)]);
    assert_eq!(board.state_at(210).steppers[&0].position, 20 + 100);
}

#[test]
fn a_disabled_stepper_does_not_resume_its_move() {
    let mut board = fresh();
    board.set_indirect(0, &[(0, 0x100), (22, 16000), (23, 100)]);
    board.set_indirect(10, &[(0, 0)]);
    board.set_indirect(20, &[(0, 0x100)]);
    assert_eq!(board.state_at(999).steppers[&0].position, 10);
}

#[test]
fn the_watchdog_stops_motors_when_it_was_due_and_keeps_the_registers() {
    let watchdog = Some(Duration::from_millis(40));
    let mut board = Board::new(
        Settings {
            watchdog,
            ..Settings::default()
        },
        ms(0),
    );
    board.set_indirect(0, &[(0, 0x100), (22, 16000), (23, 100)]);
    board.write_direct(0, &[(1, 9)]);
    assert!(!board.state_at(39).watchdog_expired);
    assert!(board.state_at(70).watchdog_expired);
    board.overhear(ms(80));
    let state = board.state_at(110);
    assert!(!state.watchdog_expired);
    assert_eq!((state.registers[100], state.steppers[&0].position), (9, 40));
}

#[test]
fn boards_take_their_own_address_and_broadcast_and_nothing_else() {
    let address = |n| Address::new(n).unwrap();
    let mut boards = Boards::default();
    boards.configure([2, 3].map(|n| (address(n), Settings::default())), ms(0));
    for (board, value) in [(2, 10), (34, 99), (63, 20), (3, 30)] {
        boards.apply(Transaction::write(address(board), 1, value), ms(0));
    }
    assert_eq!(boards[0].state_at(0).registers[..3], [10, 20, 0]);
    assert_eq!(boards[1].state_at(0).registers[..3], [20, 30, 0]);
}

#[test]
fn restored_configuration_holds_no_move() {
    let mut board = fresh();
    board.set_indirect(
        0,
        &[
            (8, 7),
            (9, 12),
            (20, 30),
            (21, 59),
            (0, 0x121),
            (20, 2),
            (21, 300),
        ],
    );
    board.set_indirect(0, &[(22, 16000), (23, 500)]);
    let before = board.state_at(100);
    let mut restarted = fresh();
    restarted.restore(&board.received(), ms(0));
    let after = restarted.state_at(1000);
    assert_eq!(after.indirect[..23], before.indirect[..23]);
    assert_eq!((after.chains, after.servos), (before.chains, before.servos));
    assert_eq!(
        (after.steppers[&0].position, after.steppers[&0].remaining),
        (0, 0)
    );
}

#[test]
fn new_presets_do_not_start_a_move_that_was_left_waiting() {
    let mut board = fresh();
    board.set_indirect(0, &[(23, 16384)]);
    let mut settings = Settings::default();
    (settings.presets[0], settings.presets[22]) = (Some(0x100), Some(16000));
    board.set_settings(settings, ms(5000));
    let stepper = board.state_at(9000).steppers[&0];
    assert_eq!(
        (stepper.enabled, stepper.position, stepper.remaining),
        (true, 0, 0)
    );
}

#[test]
fn a_new_watchdog_counts_from_when_it_was_set() {
    let mut board = fresh();
    board.set_indirect(0, &[(0, 0x100), (22, 16000), (23, 1000)]);
    let watchdog = Some(Duration::from_millis(100));
    board.set_settings(
        Settings {
            watchdog,
            ..Settings::default()
        },
        ms(500),
    );
    assert_eq!(board.state_at(2000).steppers[&0].position, 600);
}

#[test]
fn a_first_fade_starts_from_the_level_that_is_dark() {
    let mut board = fresh();
    for (register, value) in [
        (direct::RATE_LOW, 250),
        (direct::FADE, 200),
        (direct::FADE, 55),
    ] {
        board.apply(Command::Write { register, value }, Timestamp::ZERO);
    }
    let levels = |board: &Board, at| {
        let mut low = [0];
        board.read(0, ms(at), &mut low);
        [low[0], board.level_dark_high(1, ms(at))]
    };
    assert_eq!(levels(&board, 250), [50, 205]);
    // A second fade goes on from there.
    board.write_direct(250, &[(0, 0), (2, 150), (2, 105)]);
    assert_eq!(levels(&board, 750), [100, 155]);
}
