//! Writes to a PD-LED, and their bytes on the bus.

use pdled_pdb::{Address, Transaction};

/// `[board, register, value]`.
pub type Writes = Vec<[u8; 3]>;

/// Sets the address to `first`, and then writes one colour register for each level.
pub fn colors(board: u8, first: u16, levels: &[u8]) -> Writes {
    let address = [[board, 0, first as u8], [board, 6, (first >> 8) as u8]];
    address
        .into_iter()
        .chain(levels.iter().map(|&level| [board, 1, level]))
        .collect()
}

/// Writes each `(index, value)`. The value travels in the Address register.
pub fn indirect(board: u8, registers: &[(u8, u16)]) -> Writes {
    let write = |&(index, value): &(u8, u16)| [colors(board, value, &[]), vec![[board, 7, index]]];
    registers.iter().flat_map(write).flatten().collect()
}

/// A write as a 7N1 UART reads it, worked out from the datasheet's wire format.
pub fn uart_bytes([board, register, value]: [u8; 3]) -> [u8; 5] {
    [board, 1, register, value >> 4, value & 15].map(|byte| byte.reverse_bits() >> 1)
}

pub fn uart(writes: &[[u8; 3]]) -> Vec<u8> {
    writes.iter().flat_map(|&one| uart_bytes(one)).collect()
}

pub fn write([board, register, value]: [u8; 3]) -> Transaction {
    Transaction::write(Address::new(board).unwrap(), register, value)
}

pub fn transactions(writes: &[[u8; 3]]) -> Vec<Transaction> {
    writes.iter().copied().map(write).collect()
}
