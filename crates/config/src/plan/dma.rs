//! What a plan asks of the DMA channels behind a Pi 5's header.

use std::collections::BTreeSet;
use std::path::Path;

use pdled_core::Diagnostic;
use pdled_output::claims::Resource;
use pdled_output::transport::Transport;

use super::{Plan, claims};

/// `dma-channels` in the kernel's rp1.dtsi.
pub const CHANNELS: usize = 8;
/// A bus takes one to send and one to receive.
pub const PER_BUS: usize = 2;

/// The plan's users of DMA.
pub struct DmaDemand<'a> {
    /// SPI buses, by number.
    pub buses: BTreeSet<u8>,
    /// `ws2812-pio` devices, which take a channel each.
    pub chains: BTreeSet<&'a Path>,
    /// A bus or chain sends timed pulses. A chip with a clock wire does as well without DMA.
    pub is_needed: bool,
}

impl<'a> DmaDemand<'a> {
    /// Finds the plan's SPI buses and PIO chains.
    pub fn of(plan: &'a Plan) -> Self {
        let buses = claims(plan, None).into_iter();
        let buses = buses.filter_map(|claim| match claim.resource {
            Resource::SpiBus(bus) => Some(bus),
            _ => None,
        });
        let transports = || plan.lights().map(|(_, light)| &light.transport);
        let chains = transports().filter_map(|transport| match transport {
            Transport::Pio(pio) => Some(&*pio.device),
            _ => None,
        });
        let chains: BTreeSet<_> = chains.collect();
        Self {
            buses: buses.collect(),
            is_needed: !chains.is_empty()
                || transports().any(|transport| matches!(transport, Transport::SpiPulses(_))),
            chains,
        }
    }

    /// The DMA channels that the buses and chains take together.
    pub fn channels(&self) -> usize {
        PER_BUS * self.buses.len() + self.chains.len()
    }
}

/// The warning for `total` channels. It is no error, because the device that the kernel finds last
/// goes without DMA, and that may be a bus that works without it.
pub fn shortage(total: usize) -> Diagnostic {
    Diagnostic::warning(format!(
        "a Pi 5 has {CHANNELS} DMA channels and {total} are asked for, \
         so a WS281x chain may flicker or stay dark"
    ))
    .help(
        "an SPI bus takes two and a PIO chain one: move a chain from SPI to `device`, \
         to `data` and `clock` pins, or to driver = \"dpi\"",
    )
}
