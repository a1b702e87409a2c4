//! What would run, but probably not as its author hopes.

use pdled_chips::{Signaling, Ws281xChip};
use pdled_core::quoted;
use pdled_engine::compose::Segment;
use pdled_linux::Model;
use pdled_output::LightPlan;
use pdled_output::claims::{Claim, Owner, Resource};
use pdled_output::header::{i2c_number, is_on_board_uart, spi_numbers};
use pdled_pdb::Framing;

use super::KeyDiagnostic;
use crate::BusPlan;
use crate::plan::demand::{Draw, amps};
use crate::plan::{Plan, claims};

/// The fastest that a Pi's own UART is known to keep up with.
const ON_BOARD_BAUD: u32 = 4_000_000;

pub fn find(plan: &Plan, model: Option<Model>) -> Vec<KeyDiagnostic> {
    let mut findings = Vec::new();
    findings.extend(bus_rate(&plan.bus, model));
    findings.extend(ambiguous_address(plan));
    findings.extend(unshown_canvas(plan));
    if model != Some(Model::Generic) {
        let claims = claims(plan, model);
        findings.extend(claims.iter().filter_map(id_pin));
        findings.extend(claims.iter().filter_map(unknown_device));
    }
    findings
        .extend((0..plan.supplies.len()).filter_map(|place| unused_or_small_supply(plan, place)));
    for (place, light) in plan.lights() {
        findings.extend(lit_when_safe(place, light));
        findings.extend(wrong_pixel_size(place, light));
        findings.extend(same_chain(plan, place, light));
    }
    findings
}

fn bus_rate(bus: &BusPlan, model: Option<Model>) -> Option<KeyDiagnostic> {
    let on_board =
        model != Some(Model::Generic) && bus.port.as_deref().is_some_and(is_on_board_uart);
    let (real, baud) = (BusPlan::default().baud, bus.baud);
    if on_board && baud > ON_BOARD_BAUD {
        let message = match model {
            Some(Model::Pi5) => format!("a Raspberry Pi 5's own UART falls short of {baud} baud"),
            _ => format!("a Pi's own UART loses bytes in bursts at {baud} baud"),
        };
        let help = "use a USB adapter with an FT232H or FT2232H; between two Pis, \
                    framing = \"8n1\" with baud = 1000000 will do";
        return Some(KeyDiagnostic::advice(Owner::Bus, "port", message, help).on_hardware());
    }
    (bus.framing == Framing::Pdb && baud != real).then(|| {
        let message = format!("a real PDB bus runs at {real} baud, not {baud}");
        let help = "remove `baud`; or, for a link of your own, set framing = \"8n1\" at both ends";
        KeyDiagnostic::advice(Owner::Bus, "baud", message, help)
    })
}

fn ambiguous_address(plan: &Plan) -> Option<KeyDiagnostic> {
    let place = plan
        .boards
        .iter()
        .position(|board| board.address.get() == 1)?;
    Some(KeyDiagnostic::advice(
        Owner::Board(place),
        "address",
        "address 1 looks like the Write command, so its traffic cannot be realigned after a lost byte",
        "use another address, here and in the game",
    ))
}

fn unshown_canvas(plan: &Plan) -> Option<KeyDiagnostic> {
    // A game numbers a FadeCandy's pixels by connector, whatever each one has.
    if plan.game.is_some() {
        return None;
    }
    let mut shown = vec![false; plan.drawn_canvas()?.layout.cells().len()];
    for pixels in plan
        .lights()
        .flat_map(|(_, light)| light.spec.pixel_ranges())
    {
        shown[pixels].fill(true);
    }
    let first = shown.iter().position(|shown| !shown)?;
    let last = first + shown[first..].iter().take_while(|shown| !**shown).count() - 1;
    Some(KeyDiagnostic::advice(
        Owner::Canvas,
        "",
        format!("no output shows pixels {first} to {last} of the canvas"),
        format!("give an output pixels = [{first}, {last}]"),
    ))
}

/// The firmware looks for a HAT's EEPROM on GPIO 0 and 1, which toggles them at boot.
fn id_pin(claim: &Claim) -> Option<KeyDiagnostic> {
    (matches!(claim.resource, Resource::Gpio(0 | 1)) && claim.function.is_none()).then(|| {
        let pin = &claim.resource;
        let message = format!("{pin} toggles at boot, while the Pi looks for a HAT");
        let help = "use another pin, or add force_eeprom_read=0 to config.txt";
        KeyDiagnostic::advice(claim.owner, claim.key, message, help).on_hardware()
    })
}

/// An unknown name is a misspelling, or else a udev link, which works but hides its pins.
fn unknown_device(claim: &Claim) -> Option<KeyDiagnostic> {
    let example = match &claim.resource {
        Resource::Spi(path) if spi_numbers(path).is_none() => "/dev/spidev0.0",
        Resource::I2c(path) if i2c_number(path).is_none() => "/dev/i2c-1",
        _ => return None,
    };
    let device = &claim.resource;
    let message = format!("{device} is not a name of the kernel's, so its pins go unchecked");
    let help = format!("use a name such as {example}");
    Some(KeyDiagnostic::advice(claim.owner, claim.key, message, help))
}

fn unused_or_small_supply(plan: &Plan, place: usize) -> Option<KeyDiagnostic> {
    let owner = Owner::Supply(place);
    let (name, max_ma) = (plan.describe(owner), plan.supplies[place].max_ma);
    let Some(draw) = Draw::on_supply(plan, Some(place)) else {
        let help = format!(
            "add supply = {} to the outputs that it feeds",
            quoted(&plan.supplies[place].name)
        );
        return Some(KeyDiagnostic::advice(
            owner,
            "name",
            format!("{name} limits no output"),
            help,
        ));
    };
    (draw.white_ma + draw.idle_ma > max_ma).then(|| {
        let [white, idle, max] = [draw.white_ma, draw.idle_ma, max_ma].map(amps);
        let percent = ((max_ma - draw.idle_ma) / draw.white_ma * 100.0).floor();
        KeyDiagnostic::advice(
            owner,
            "max_ma",
            format!("full white would draw {white} plus {idle} idle, and {name} gives {max}"),
            format!(
                "the limiter will dim full white to {percent}%, and leave darker pictures alone"
            ),
        )
    })
}

/// These chips light an emitter for a high level whatever the LED's polarity.
fn lit_when_safe(place: usize, light: &LightPlan) -> Option<KeyDiagnostic> {
    let descriptor = light.chip.descriptor();
    let chip = match descriptor.signaling {
        Signaling::Pulses(_) | Signaling::Clocked(_) | Signaling::DoubleEdge(_) => {
            descriptor.name.to_uppercase()
        }
        Signaling::Duty { .. } | Signaling::Bytes => return None,
    };
    let spec = &light.spec;
    let lit = spec.dark_levels().iter().position(|&level| level != 0)?;
    let segment = spec.spans().position(|(_, span)| span.contains(&lit))?;
    let is_inverted = spec.invert.get(lit) == Some(&true);
    Some(
        KeyDiagnostic::advice(
            Owner::Output(place),
            if is_inverted { "invert" } else { "off_level" },
            format!("the {chip} is dark at 0, so this output's safe state would be fully lit"),
            "if the master sends 255 for dark, set both off_level = 255 and invert = true; \
             otherwise set neither",
        )
        .in_segment(segment),
    )
}

/// An `order` of another size than the chip's pixel shifts the colours from one LED to the next.
fn wrong_pixel_size(place: usize, light: &LightPlan) -> Option<KeyDiagnostic> {
    let descriptor = light.chip.descriptor();
    let (chip, usual) = (descriptor.name, descriptor.order);
    let differs = |segment: &Segment| segment.order.channels() != usual.channels();
    let segments = &light.spec.segments;
    let may_be_meant = match descriptor.signaling {
        // The WS281x family's chips can share a wire, and the default one stands for any of them.
        Signaling::Pulses(_) => {
            chip == Ws281xChip::default().name() || !segments.iter().all(differs)
        }
        Signaling::Clocked(_) => false,
        // Their channels can be wired into pixels of any size.
        Signaling::DoubleEdge(_) | Signaling::Duty { .. } | Signaling::Bytes => true,
    };
    let segment = segments
        .iter()
        .position(differs)
        .filter(|_| !may_be_meant)?;
    let order = segments[segment].order;
    let (needed, given) = (usual.channels(), order.channels());
    let message =
        format!("the {chip} has {needed} emitters, and the order \"{order}\" has {given}");
    let help = format!("use an ordering of \"{usual}\", or name the chip that these LEDs have");
    Some(KeyDiagnostic::advice(Owner::Output(place), "order", message, help).in_segment(segment))
}

fn same_chain(plan: &Plan, place: usize, light: &LightPlan) -> Option<KeyDiagnostic> {
    let mut segments = light.spec.segments.iter().enumerate();
    let (segment, other) = segments.find_map(|(number, segment)| {
        let chain = segment.chain()?;
        let follows = |board: &LightPlan| {
            board
                .spec
                .segments
                .iter()
                .any(|segment| segment.chain() == Some(chain))
        };
        let mut earlier = plan.lights().take_while(|(other, _)| *other < place);
        Some((number, earlier.find(|(_, other)| follows(other))?.0))
    })?;
    let other = plan.describe(Owner::Output(other));
    let message = format!("{other} follows this chain too");
    let help = "both will show the same; a board has chains 0, 1 and 2";
    Some(KeyDiagnostic::advice(Owner::Output(place), "chain", message, help).in_segment(segment))
}
