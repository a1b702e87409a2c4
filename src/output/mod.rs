//! Outputs: state machines that turn frames and motor targets into waveforms.

pub mod device;
