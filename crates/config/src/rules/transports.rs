//! What a transport cannot do for its chip.

use pdled_core::Diagnostic;
use pdled_linux::Model;
use pdled_output::LightPlan;
use pdled_output::claims::Owner;
use pdled_output::transport::{Pio, Protocol, Span, SpiPulses, Transport};

use super::KeyDiagnostic;
use crate::plan::Plan;

/// An error or a warning, with the key that it is about.
type Finding = Option<(&'static str, Diagnostic)>;

pub fn find(plan: &Plan, model: Option<Model>) -> impl Iterator<Item = KeyDiagnostic> {
    plan.lights().filter_map(move |(place, light)| {
        let (key, diagnostic) = match &light.transport {
            Transport::SpiPulses(spi) => of_spi(spi, light, model),
            Transport::Pio(pio) => of_pio(pio, light),
            Transport::Network(network) => past_the_end(&network.protocol, light.spec.capacity),
            _ => None,
        }?;
        Some(KeyDiagnostic::new(Owner::Output(place), key, diagnostic))
    })
}

fn of_spi(spi: &SpiPulses, light: &LightPlan, model: Option<Model>) -> Finding {
    if let Err(error) = spi.pattern(model) {
        let help = "move the times further apart, or remove them to use the chip's own";
        return Some(("t0h_ns", Diagnostic::error(error.to_string()).help(help)));
    }
    // The crate's one is high for three quarters of a bit.
    let preset = spi.pulses.datasheet.timing;
    (spi.uses_crate && preset.one_high != preset.zero_high * 3).then(|| {
        let chip = light.chip.descriptor().name;
        let message = format!("this encoder's fixed timing is outside the {chip}'s datasheet");
        (
            "encoder",
            Diagnostic::warning(message).help("remove `encoder`"),
        )
    })
}

fn of_pio(pio: &Pio, light: &LightPlan) -> Finding {
    let (chip, limits) = (light.chip.descriptor().name, &pio.pulses.datasheet);
    let diagnostic = if !limits
        .period
        .contains(&(Pio::TIMING.period.as_nanos() as u64))
    {
        Diagnostic::error(format!(
            "ws2812-pio is fixed at 800 kHz, too fast for a {chip}"
        ))
    } else if !limits.allows(Pio::TIMING) {
        Diagnostic::warning(format!(
            "ws2812-pio's fixed highs of 375 and 875 ns are outside the {chip}'s datasheet"
        ))
    } else {
        return None;
    };
    let help = "use `spi` instead of `device`, which gives each chip its own timing";
    Some(("chip", diagnostic.help(help)))
}

fn past_the_end(protocol: &Protocol, channels: usize) -> Finding {
    let (Span { unit, key, numbers }, last) = (protocol.span(channels), protocol.last_number());
    (numbers.end - 1 > last).then(|| {
        let error = Diagnostic::error(format!("this output needs {}", protocol.describe(channels)));
        (
            key,
            error.help(format!("the last {unit} is {last}: start lower")),
        )
    })
}
