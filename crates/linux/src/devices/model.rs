//! What differs between the models, as far as the back ends care.

use std::fmt;
use std::time::Duration;

/// The kind of computer that a board file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// A Pi 3, or any earlier one.
    Pi3,
    /// A Pi Zero 2.
    Zero2,
    /// A Pi 4, Pi 400 or Compute Module 4.
    Pi4,
    /// A Pi 5, Pi 500 or Compute Module 5.
    Pi5,
    /// Any Linux board, through linux-embedded-hal.
    Generic,
}

impl Model {
    /// The clock that SPI divides down, once config.txt holds it steady.
    pub const fn spi_source_hz(self) -> Option<u32> {
        match self {
            Self::Pi3 | Self::Zero2 => Some(250_000_000),
            Self::Pi4 => Some(500_000_000),
            Self::Pi5 => Some(200_000_000),
            Self::Generic => None,
        }
    }

    /// The SPI clock that comes of asking for `hz`. A generic board is assumed to give `hz`.
    pub fn spi_clock(self, hz: u32) -> u32 {
        let Some(source) = self.spi_source_hz() else {
            return hz;
        };
        // The kernel picks the least even divider that is not too fast.
        let divider = source.div_ceil(hz.max(1)).next_multiple_of(2).min(65_534);
        // Rounding up makes a request for the answer give the same divider.
        source.div_ceil(divider)
    }

    /// Whether MOSI may be high between transfers. It is on several boards that are not Pis.
    pub const fn spi_may_idle_high(self) -> bool {
        matches!(self, Self::Generic)
    }

    /// The least time for which a bit-banged level must stand.
    pub const fn min_hold(self) -> Duration {
        match self {
            // Its pins are behind PCIe, which delivers writes in bunches.
            Self::Pi5 => Duration::from_micros(1),
            Self::Pi3 | Self::Zero2 | Self::Pi4 | Self::Generic => Duration::from_nanos(100),
        }
    }

    /// The device that maps the GPIO registers.
    pub const fn gpio_memory(self) -> Option<&'static str> {
        match self {
            Self::Generic => None,
            Self::Pi5 => Some("/dev/gpiomem0"),
            Self::Pi3 | Self::Zero2 | Self::Pi4 => Some("/dev/gpiomem"),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pi3 => "Raspberry Pi 3",
            Self::Zero2 => "Raspberry Pi Zero 2",
            Self::Pi4 => "Raspberry Pi 4",
            Self::Pi5 => "Raspberry Pi 5",
            Self::Generic => "generic Linux board",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PIS: [Model; 4] = [Model::Pi3, Model::Zero2, Model::Pi4, Model::Pi5];

    #[test]
    fn two_clocks_are_exact_on_every_pi() {
        for model in PIS {
            assert_eq!(model.spi_clock(3_125_000), 3_125_000);
            assert_eq!(model.spi_clock(6_250_000), 6_250_000);
        }
    }

    #[test]
    fn other_clocks_round_down_to_an_even_divider() {
        assert_eq!(Model::Pi3.spi_clock(8_000_000), 7_812_500);
        assert_eq!(Model::Pi4.spi_clock(3_200_000), 3_164_557);
        assert_eq!(Model::Pi5.spi_clock(3_200_000), 3_125_000);
        assert_eq!(Model::Pi5.spi_clock(u32::MAX), 100_000_000);
        assert_eq!(Model::Generic.spi_clock(3_200_000), 3_200_000);
    }

    #[test]
    fn asking_for_the_clock_that_was_given_changes_nothing() {
        for model in PIS {
            for hz in (100_000..30_000_000).step_by(9_973) {
                let given = model.spi_clock(hz);
                assert_eq!(model.spi_clock(given), given);
            }
        }
    }
}
