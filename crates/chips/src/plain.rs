//! Receivers of plain bytes, and bare LEDs: outputs with no chip that pdled knows.

use alloc::vec::Vec;
use core::time::Duration;

use crate::{Charge, Chip, ColorOrder, Current, Descriptor, Latching, Levels, Signaling};

/// The usual rating of a small LED.
const TYPICAL: Current = Current {
    emitter_ma: 20.0,
    charge: Charge::Sum,
    pixel_idle_ma: 0.0,
    chain_idle_ma: 0.0,
};

/// A receiver that takes a byte for each emitter, such as an FPGA or another controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlainBytes;

impl Chip for PlainBytes {
    fn descriptor(&self) -> Descriptor {
        Descriptor {
            name: "bytes",
            depth: 8,
            canvas_depth: 8,
            order: ColorOrder::RGB,
            current: TYPICAL,
            // Nothing says that the receiver waits for the whole frame.
            latching: Latching::AsSent,
            fixed_chain: None,
            signaling: Signaling::Bytes,
        }
    }

    fn bytes(&self, emitters: usize, _resync: bool) -> usize {
        emitters
    }

    fn encode(&self, levels: Levels<'_>, out: &mut Vec<u8>) {
        out.extend(levels.top_bytes());
    }
}

/// Bare LEDs, each on a PWM channel of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DimmedLed {
    /// The bits in a level, 8 to 16.
    pub depth: u8,
    /// The period of the PWM.
    pub period: Duration,
}

impl Chip for DimmedLed {
    fn descriptor(&self) -> Descriptor {
        Descriptor {
            name: "led",
            depth: self.depth,
            canvas_depth: self.depth,
            order: ColorOrder::RGB,
            current: TYPICAL,
            latching: Latching::AsSent,
            fixed_chain: None,
            signaling: Signaling::Duty {
                period: self.period,
            },
        }
    }

    /// A level is its own duty, so there are no bytes.
    fn bytes(&self, _emitters: usize, _resync: bool) -> usize {
        0
    }

    fn encode(&self, _levels: Levels<'_>, _out: &mut Vec<u8>) {}
}
