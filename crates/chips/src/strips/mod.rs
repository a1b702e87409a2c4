//! The table of strips that take data and a clock.

mod apa102;
pub(crate) mod lpd8806;
mod sk9822;
mod ws2801;

use alloc::boxed::Box;

use crate::Chip;

/// A board file's `type`, and the chips that it stands for. The first is the default, and the
/// `chip` key chooses another.
pub type StripType = (&'static str, &'static [fn() -> Box<dyn Chip>]);

/// Every clocked strip.
pub const STRIPS: &[StripType] = &[
    ("lpd8806", &[|| Box::new(lpd8806::Lpd8806Chip)]),
    (
        "apa102",
        &[|| Box::new(apa102::Apa102), || Box::new(sk9822::Sk9822)],
    ),
    ("sk9822", &[|| Box::new(sk9822::Sk9822)]),
    ("ws2801", &[|| Box::new(ws2801::Ws2801)]),
];
