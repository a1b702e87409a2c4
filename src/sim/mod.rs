//! A back end of virtual chips that decode the real waveforms.
