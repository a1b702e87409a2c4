//! What an LED output is sent, and what its pins should then show.

use std::collections::BTreeMap;
use std::time::Duration;

use pdled_config::Plan;
use pdled_core::Diagnostic;
use pdled_engine::compose::{Dither, OutputState, Pattern, Segment};
use pdled_linux::Model;
use pdled_node::{Ownership, wiring};
use pdled_output::transport::{Pio, ThreadKind, Transport};
use pdled_output::{LightPlan, Role};
use pdled_sim::Part;
use pdled_sim::scope::{Check, ClockedChain, Probe, PulseChain, Train};

use super::Status;
use super::wires::Wires;

/// At most 5% of full. Each has three ones, in other places.
const DIM: [u8; 3] = [0b0111, 0b1011, 0b1101];
const MOST_LIT: usize = 192;
/// A shorter WS281x frame is padded with zeros, so that even a Pi 5 can time it.
const LEAST_EMITTERS: usize = 144;
/// How late the edge scheduler may usually be.
pub(super) const SOFTWARE_TOLERANCE: Duration = Duration::from_micros(30);

/// Two frames that light so many emitters dimly. They differ in the first alone, so that every
/// frame is a new one, and is sent.
pub fn dim_frames(lit: usize) -> [Vec<u8>; 2] {
    [0, 1].map(|first| {
        (0..lit)
            .map(|place| DIM[if place == 0 { first } else { place % 3 }])
            .collect()
    })
}

/// Takes out whatever would change the test's levels on their way to the wire.
pub(super) fn prepare(plan: &mut Plan) {
    for supply in &mut plan.supplies {
        supply.soft_start = Duration::ZERO;
    }
    for output in &mut plan.outputs {
        let Role::Light(light) = &mut output.role else {
            continue;
        };
        let is_padded =
            light.transport.pulses(None).is_some() && !matches!(light.transport, Transport::Pio(_));
        let spec = &mut light.spec;
        for segment in &mut spec.segments {
            (segment.wire_color.brightness, segment.dither) = (1.0, Dither::Off);
        }
        let missing = LEAST_EMITTERS.saturating_sub(spec.capacity) / spec.order.channels();
        if is_padded && missing > 0 {
            spec.segments.push(Segment::null(missing, spec.order));
            spec.capacity += missing * spec.order.channels();
        }
    }
}

/// By output, the pixels that its PIO device sends whatever is written. The driver takes one user
/// at a time, so this comes before the node starts.
pub fn pixels_on_pio(plan: &Plan) -> Result<BTreeMap<String, usize>, Diagnostic> {
    let ownership = Ownership::new(&plan.node.platform());
    ownership.take(&pdled_config::claims(plan, Some(ownership.model())))?;
    let pixels = plan.lights().filter_map(|(place, light)| {
        let Transport::Pio(Pio { device, .. }) = &light.transport else {
            return None;
        };
        let stream = pdled_linux::open_backend(&plan.node.platform())
            .ok()?
            .stream(device);
        Some((plan.outputs[place].name.clone(), stream.ok()?.pixels()?))
    });
    Ok(pixels.collect())
}

/// What should be on an LED output's pins.
pub(super) enum Expected {
    Pulses(PulseChain),
    Clocked(ClockedChain),
    Duty(Train),
}

impl Expected {
    pub fn judge(&self, probe: &mut dyn Probe) -> Option<Vec<Check>> {
        match self {
            Self::Pulses(chain) => chain.judge(probe),
            Self::Clocked(chain) => chain.judge(probe),
            Self::Duty(train) => train.judge(probe),
        }
    }
}

/// An LED output that is about to be lit.
pub(super) struct Lit<'a> {
    light: &'a LightPlan,
    wires: &'a Wires,
    model: Model,
    pio_pixels: Option<usize>,
    /// The emitters that half of its supply's spare current can light.
    affordable: usize,
}

impl<'a> Lit<'a> {
    pub fn new(
        plan: &Plan,
        light: &'a LightPlan,
        wires: &'a Wires,
        model: Model,
        pio_pixels: Option<usize>,
    ) -> Self {
        let load = light.spec.load;
        let spare = load.supply.map_or(f64::INFINITY, |supply| {
            let loads = plan.lights().map(|(_, other)| other.spec.load);
            let idle = loads
                .filter(|other| other.supply == load.supply)
                .map(|other| other.idle_ma);
            plan.supplies[supply].max_ma - idle.sum::<f64>()
        });
        let each = load.ma_per_emitter * f64::from(DIM[2]) / 255.0;
        Self {
            light,
            wires,
            model,
            pio_pixels,
            affordable: ((spare / 2.0 / each) as usize).clamp(1, MOST_LIT),
        }
    }

    /// Starts the frames. `show` starts a pattern, and returns the state once that is on the wire.
    pub fn start(
        &self,
        show: &mut dyn FnMut(Pattern) -> Result<OutputState, Status>,
    ) -> Result<Expected, Status> {
        let spec = &self.light.spec;
        let dark = show(Pattern::Frames(Vec::new()))?;
        let spans = spec
            .spans_in(&dark)
            .filter(|(segment, _)| !segment.is_null());
        let places = Vec::from_iter(spans.flat_map(|(_, span)| span));
        // Dark bytes beside the lit ones tell a zero's width from a one's.
        let lit = places
            .len()
            .min(dark.levels.len().div_ceil(2))
            .min(self.affordable);
        let mut frames = Vec::from(dim_frames(lit).map(|values| {
            let mut frame = vec![0; dark.levels.len()];
            places
                .iter()
                .zip(values)
                .for_each(|(&place, value)| frame[place] = value);
            frame
        }));
        if self.light.pwm_period().is_some() {
            frames = vec![vec![DIM[2]]];
        }
        if show(Pattern::Frames(frames.clone()))?.limiter_scale < 1.0 {
            return Err(Status::unmeasured("its supply has no current to spare"));
        }
        let (full, dark) = (u32::from(u16::MAX >> (16 - spec.bits)), spec.dark_levels());
        let on_wire = |frame: &Vec<u8>| -> Vec<u16> {
            let level = |(&value, &dark): (&u8, &u16)| {
                ((u32::from(value) * full + 127) / 255) as u16 ^ (dark & full as u16)
            };
            frame.iter().zip(&dark).map(level).collect()
        };
        self.expected(frames.iter().map(on_wire).collect(), full)
    }

    /// `frames` are at the chip's depth, of which `full` is the top.
    fn expected(&self, frames: Vec<Vec<u16>>, full: u32) -> Result<Expected, Status> {
        let (light, pin, part) = (self.light, self.wires.first(), wiring::chips(self.light));
        if let Part::Led { period, .. } = part {
            let is_software = light.transport.thread_kind() == ThreadKind::Edges;
            return Ok(Expected::Duty(Train {
                pin,
                part,
                period,
                high: period * frames[0][0].into() / full,
                tolerance: if is_software {
                    SOFTWARE_TOLERANCE
                } else {
                    period / 200
                },
            }));
        }
        if let Some(clock) = self.wires.clock() {
            let along_wire = |frame: &Vec<u16>| match part {
                Part::Clocked { emitters, .. } if light.chip.descriptor().fixed_chain.is_some() => {
                    let level = |channel| frame.get(light.chip.emitter_on(channel)).copied();
                    (0..emitters)
                        .map(|channel| level(channel).unwrap_or(0))
                        .collect()
                }
                _ => frame.clone(),
            };
            let frames = frames.iter().map(along_wire).collect();
            return Ok(Expected::Clocked(ClockedChain {
                data: pin,
                clock,
                part,
                frames,
            }));
        }
        let timing = light.transport.pulses(Some(self.model));
        let timing = timing.ok_or_else(|| Status::unmeasured("its timing cannot be sent"))?;
        let pio = match &light.transport {
            Transport::Pio(pio) => Some(pio),
            _ => None,
        };
        let sent = pio.map(|pio| {
            let own = frames[0].len().div_ceil(pio.channels());
            self.pio_pixels.unwrap_or(own) * pio.channels()
        });
        let bytes = |frame: &Vec<u16>| {
            let mut bytes = Vec::from_iter(frame.iter().map(|&level| level as u8));
            bytes.resize(sent.unwrap_or(frame.len()), 0);
            bytes
        };
        Ok(Expected::Pulses(PulseChain {
            pin,
            part,
            times: wiring::pulse_times(timing),
            is_own: true,
            frames: frames.iter().map(bytes).collect(),
        }))
    }
}
