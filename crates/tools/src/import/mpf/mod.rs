//! A Mission Pinball Framework game: its PD-LED boards, lights and motors, read as MPF reads them.

mod board_file;
mod compare;
mod files;
mod game;
mod led_outputs;
mod lights;
mod yaml;

pub use self::board_file::import;
pub use self::compare::GameWiring;
pub use self::game::Game;
