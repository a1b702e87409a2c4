//! The saved configuration. Whatever opens can be given to a board.

#![no_main]

use pdled_node::saved::Saved;
use pdled_pdb::Timestamp;
use pdled_pdb::model::{Board, Settings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(saved) = Saved::parse(bytes) else {
        return;
    };
    for received in saved.boards.values() {
        let mut board = Board::new(Settings::default(), Timestamp::ZERO);
        board.restore(received, Timestamp::ZERO);
        assert_eq!(
            board.state(Timestamp::from_millis(1000)).registers.len(),
            2048
        );
    }
});
