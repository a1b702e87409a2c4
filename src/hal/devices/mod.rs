//! The back ends for real hardware.

/// The kind of computer that a board file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Pi3,
    Zero2,
    Pi4,
    Pi5,
    /// Any Linux board, through linux-embedded-hal.
    Generic,
}

/// Chooses the back end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Platform {
    /// `None` is whatever this machine is.
    pub model: Option<Model>,
    /// The GPIO character device of a generic board; `None` is `/dev/gpiochip0`.
    pub gpio_chip: Option<std::path::PathBuf>,
}
