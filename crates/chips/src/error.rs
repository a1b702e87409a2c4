//! Why a frame was not shown.

/// Why a driver did not show a frame. `E` is the error of its pins or bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E> {
    /// A pin or bus failed.
    #[error("{0:?}")]
    Bus(E),
    /// The frame is longer than the chips. Nothing was sent.
    #[error("the frame has {levels} levels, but the chips have {channels} channels")]
    TooLong {
        /// Levels in the frame.
        levels: usize,
        /// Channels that the driver was given.
        channels: usize,
    },
    /// A pause may have spoiled the frame, so it was not latched. Send it again.
    #[error("a pause interrupted the frame: send it again")]
    Interrupted,
}

impl<E> Error<E> {
    pub(super) fn check_length(levels: usize, channels: usize) -> Result<(), Self> {
        if levels > channels {
            return Err(Self::TooLong { levels, channels });
        }
        Ok(())
    }
}
