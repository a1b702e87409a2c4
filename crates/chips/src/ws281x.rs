//! The WS281x family, and what its members' datasheets say.

use alloc::vec::Vec;
use core::ops::RangeInclusive;
use core::time::Duration;

use crate::{
    Charge, Chip, ColorOrder, Current, Descriptor, Latching, Levels, Signaling, Target,
    TimedPulses, Timing,
};

/// A member of the family, with its datasheet's timing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ws281xChip {
    /// WS2811 at 400 kHz.
    Ws2811Slow,
    /// WS2811 at 800 kHz.
    Ws2811,
    /// The original, six-legged WS2812.
    Ws2812,
    /// WS2812B before version 5.
    #[default]
    Ws2812b,
    /// WS2812B version 5.
    Ws2812bV5,
    /// WS2813, with a backup data line.
    Ws2813,
    /// WS2815, for 12 V.
    Ws2815,
    /// SK6812 with a white emitter.
    Sk6812,
    /// WS2814, which drives red, green, blue and white.
    Ws2814,
    /// WS2805, which drives red, green, blue and two whites.
    Ws2805,
    /// SK6812 without a white emitter.
    Sk6812Rgb,
}

struct Datasheet {
    name: &'static str,
    order: ColorOrder,
    /// The current of one fully lit emitter, how a pixel's emitters add up, and a dark pixel's.
    milliamps: (f64, Charge, f64),
    /// Not from the datasheet: a quarter of a bit in nanoseconds, and the quarters for which a one
    /// is high.
    preset: (u64, u64),
    /// T0H, T1H and T1L, in nanoseconds.
    limits: [RangeInclusive<u64>; 3],
}

impl Ws281xChip {
    /// Every chip.
    pub const ALL: &[Self] = &[
        Self::Ws2811Slow,
        Self::Ws2811,
        Self::Ws2812,
        Self::Ws2812b,
        Self::Ws2812bV5,
        Self::Ws2813,
        Self::Ws2815,
        Self::Sk6812,
        Self::Ws2814,
        Self::Ws2805,
        Self::Sk6812Rgb,
    ];

    const fn datasheet(self) -> Datasheet {
        match self {
            Self::Ws2811Slow => Datasheet {
                name: "ws2811-400",
                order: ColorOrder::RGB,
                milliamps: (18.5, Charge::Sum, 1.0),
                preset: (640, 2),
                limits: [350..=650, 1050..=1350, 1150..=1450],
            },
            Self::Ws2811 => Datasheet {
                name: "ws2811",
                order: ColorOrder::RGB,
                milliamps: (18.5, Charge::Sum, 1.0),
                preset: (320, 3),
                limits: [220..=380, 580..=1600, 220..=420],
            },
            Self::Ws2812 => Datasheet {
                name: "ws2812",
                order: ColorOrder::GRB,
                milliamps: (20.0, Charge::Sum, 1.0),
                preset: (320, 2),
                limits: [200..=500, 550..=850, 450..=750],
            },
            Self::Ws2812b => Datasheet {
                name: "ws2812b",
                order: ColorOrder::GRB,
                milliamps: (20.0, Charge::Sum, 0.8),
                // At 3.125 MHz a one would be high 10 ns too long. Every Pi gives 308 to 312 ns.
                preset: (308, 3),
                limits: [250..=550, 650..=950, 300..=600],
            },
            Self::Ws2812bV5 => Datasheet {
                name: "ws2812b-v5",
                order: ColorOrder::GRB,
                milliamps: (16.4, Charge::Sum, 0.6),
                preset: (320, 2),
                limits: [220..=380, 580..=1000, 580..=1000],
            },
            Self::Ws2813 => Datasheet {
                name: "ws2813",
                order: ColorOrder::GRB,
                milliamps: (18.0, Charge::Sum, 0.6),
                preset: (320, 3),
                limits: [300..=450, 750..=1000, 300..=u64::MAX],
            },
            Self::Ws2815 => Datasheet {
                name: "ws2815",
                order: ColorOrder::GRB,
                // Its emitters are in series. Users measure about 4 A for 300 pixels, whether red
                // or white (https://github.com/wled/WLED/issues/549).
                milliamps: (11.5, Charge::Brightest, 2.1),
                preset: (320, 3),
                limits: [220..=380, 580..=1600, 220..=420],
            },
            Self::Sk6812 => Datasheet {
                name: "sk6812",
                order: ColorOrder::GRBW,
                milliamps: (20.0, Charge::Sum, 1.0),
                preset: (320, 2),
                limits: [150..=450, 450..=750, 450..=750],
            },
            Self::Ws2814 => Datasheet {
                name: "ws2814",
                // The order in which strips wire it, not that of the chip's pins.
                order: ColorOrder::WRGB,
                milliamps: (16.5, Charge::Sum, 1.0),
                preset: (320, 2),
                limits: [220..=380, 580..=1000, 580..=1000],
            },
            Self::Ws2805 => Datasheet {
                name: "ws2805",
                order: ColorOrder::RGBWC,
                milliamps: (16.5, Charge::Sum, 1.0),
                preset: (320, 2),
                limits: [220..=380, 580..=1000, 580..=1000],
            },
            Self::Sk6812Rgb => Datasheet {
                name: "sk6812-rgb",
                order: ColorOrder::GRB,
                milliamps: (20.0, Charge::Sum, 1.0),
                preset: (320, 2),
                limits: [150..=450, 450..=750, 450..=750],
            },
        }
    }

    /// Its name in a board file.
    pub const fn name(self) -> &'static str {
        self.datasheet().name
    }

    /// The usual order of a pixel's emitters.
    pub const fn order(self) -> ColorOrder {
        self.datasheet().order
    }

    /// The SPI clock to ask for, which sends each bit as four.
    pub fn spi_hz(self) -> u32 {
        1_000_000_000_u32.div_ceil(self.datasheet().preset.0 as u32)
    }

    /// The times that the preset aims for.
    pub fn timing(self) -> Timing {
        let (quarter, one_quarters) = self.datasheet().preset;
        let quarters = |count| Duration::from_nanos(quarter * count);
        Timing::new(quarters(1), quarters(one_quarters), quarters(4))
    }
}

/// The preset, within the datasheet's limits.
impl From<Ws281xChip> for Target {
    fn from(chip: Ws281xChip) -> Self {
        let [zero_high, one_high, one_low] = chip.datasheet().limits;
        let timing = chip.timing();
        let period = timing.period.as_nanos() as u64;
        Self {
            timing,
            zero_high,
            one_high,
            one_low,
            period: period - 600..=period + 600,
        }
    }
}

/// A chain of one of the family's chips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ws281xChain {
    /// Which of them.
    pub chip: Ws281xChip,
    /// Takes the place of the chip's preset.
    pub custom: Option<Timing>,
}

impl Chip for Ws281xChain {
    fn descriptor(&self) -> Descriptor {
        let sheet = self.chip.datasheet();
        let (emitter_ma, charge, pixel_idle_ma) = sheet.milliamps;
        Descriptor {
            name: sheet.name,
            depth: 8,
            canvas_depth: 8,
            order: sheet.order,
            current: Current {
                emitter_ma,
                charge,
                pixel_idle_ma,
                chain_idle_ma: 0.0,
            },
            latching: Latching::AtEnd,
            fixed_chain: None,
            signaling: Signaling::Pulses(TimedPulses {
                datasheet: self.chip.into(),
                custom: self.custom,
            }),
        }
    }

    fn bytes(&self, emitters: usize, _resync: bool) -> usize {
        emitters
    }

    fn encode(&self, levels: Levels<'_>, out: &mut Vec<u8>) {
        out.extend(levels.top_bytes());
    }
}
