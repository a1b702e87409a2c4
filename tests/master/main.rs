//! The bus from the sending end: `send`, `sniff` and `hil`.

mod cable;
mod diagnosis;
mod faulty;
mod full_rate;
mod hil;
mod scenario;
mod send;
mod sniff;
mod spi;
