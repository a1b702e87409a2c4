//! A Mission Pinball Framework game: its lights, motors and displays, read as MPF reads them.

mod board_file;
mod compare;
mod files;
mod game;
mod lights;
mod numbers;
mod parallel;
mod pictures;
mod platforms;
mod servos;
mod strips;
mod yaml;

pub use self::board_file::import;
pub use self::compare::GameWiring;
pub use self::game::Game;
