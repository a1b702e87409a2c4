//! What a game sends as pictures over OPC: an RGB DMD, and the lights of MPF's own OPC platforms.

use std::collections::BTreeMap;
use std::ops::Range;

use pdled_config::{InputKind, InputPlan, Plan, Protocol};
use pdled_core::Diagnostic;
use pdled_formats::net::opc::{self, Strips};

use super::game::Game;
use super::lights::OnPort;
use super::numbers::{Run, Spot};
use super::platforms::{DISPLAYS, Platforms, Route};
use super::yaml::{Mark, Node};
use crate::import::Draft;

/// An entry of `rgb_dmds`.
pub struct Display {
    pub name: String,
    pub width: usize,
    pub height: usize,
    pub(super) place: Mark,
}

impl Display {
    /// Those on the `pdled` platform.
    pub(super) fn read_all(
        config: &Node,
        platforms: &mut Platforms,
    ) -> Result<Vec<Self>, Diagnostic> {
        let mut displays = Vec::new();
        for (name, dmd) in config.section(DISPLAYS.0)? {
            if platforms.route(config, DISPLAYS, dmd)? == Route::Elsewhere {
                continue;
            }
            let source = dmd.text_of("source_display")?.unwrap_or("dmd");
            let source = config.get("displays").and_then(|all| all.get(source));
            let side = |key, usual| {
                let given = source.map_or(Ok(None), |source| source.int_of(key, 1..=256))?;
                Ok::<_, Diagnostic>(given.map_or(usual, usize::from))
            };
            let (width, height) = (side("width", 128)?, side("height", 32)?);
            displays.push(Self {
                name: name.into(),
                width,
                height,
                place: dmd.place.clone(),
            });
        }
        Ok(displays)
    }
}

/// What the game expects of a FadeCandy's server.
#[derive(Default)]
pub struct OpcServer {
    pub port: u16,
    pub gamma: f64,
    pub whitepoint: Vec<f64>,
    /// MPF adds a `whitepoint` that is written as a list to its own, and a server ignores the six.
    pub ignores_whitepoint: bool,
}

impl OpcServer {
    pub(super) fn read(config: &Node) -> Result<Self, Diagnostic> {
        let (client, colors) = (config.get("open_pixel_control"), config.get("fadecandy"));
        let port = client.map_or(Ok(None), |client| client.int_of("port", 1..=u16::MAX))?;
        let mut whitepoint = vec![1.0; 3];
        let given = colors.and_then(|colors| colors.get("whitepoint"));
        let ignores_whitepoint = given.is_some_and(|given| given.text().is_err());
        if let Some(listed) = given.filter(|_| !ignores_whitepoint) {
            let factors = listed
                .words()?
                .into_iter()
                .map(|(word, _)| word.parse().ok());
            let factors: Option<Vec<f64>> = factors.collect();
            whitepoint = factors
                .filter(|all| all.len() == 3 && all.iter().all(|factor| *factor >= 0.0))
                .ok_or_else(|| listed.wrong("three numbers", "write them as in 1.0, 0.9, 0.8"))?;
        }
        Ok(Self {
            port: port.unwrap_or(opc::PORT),
            gamma: colors.map_or(Ok(2.5), |colors| colors.number_or("gamma", 2.5))?,
            whitepoint,
            ignores_whitepoint,
        })
    }
}

/// The OPC channel of an emitter that MPF sends by OPC, and its pixel there.
fn opc_pixel(on: &OnPort) -> Option<(u8, usize)> {
    match on.spot {
        Spot {
            run: Run::Opc { channel, .. },
            index,
        } if on.by_opc => Some((channel, index / 3)),
        _ => None,
    }
}

fn opc_inputs(plan: &Plan) -> impl Iterator<Item = (&InputPlan, u16, &Strips)> {
    plan.inputs.iter().filter_map(|input| match &input.kind {
        InputKind::Network {
            listen,
            protocol: Protocol::Opc(strips),
        } => Some((input, listen.port(), strips)),
        _ => None,
    })
}

/// Whether `plan` has an input where the game sends its OPC lights.
pub fn serves_opc(game: &Game, plan: &Plan) -> bool {
    opc_inputs(plan).any(|(_, port, _)| port == game.opc.port)
}

/// The pixel of `plan`'s canvas that gets such an emitter's level.
pub fn canvas_pixel(game: &Game, plan: &Plan, on: &OnPort) -> Option<usize> {
    let (channel, pixel) = opc_pixel(on)?;
    let (input, _, strips) = opc_inputs(plan).find(|(_, port, _)| *port == game.opc.port)?;
    let strip = usize::from(channel.checked_sub(strips.first_channel)?);
    let length = strips
        .lengths
        .get(strip)
        .or((strip == 0).then_some(&usize::MAX))?;
    let before: usize = strips.lengths.iter().take(strip).sum();
    let mut pixels = input.source.zone.ranges().into_iter().flatten();
    pixels.nth(before + pixel).filter(|_| pixel < *length)
}

/// Where each picture lies on the canvas of a new board file: the displays, and then the OPC channels.
pub struct Canvas<'a> {
    game: &'a Game,
    width: usize,
    /// The pixels of each OPC channel, from channel 0.
    channels: Vec<usize>,
}

impl<'a> Canvas<'a> {
    pub fn new(game: &'a Game) -> Self {
        let mut used = BTreeMap::new();
        for (channel, pixel) in game
            .channels()
            .filter_map(|channel| opc_pixel(channel.on_port()?))
        {
            let count = used.entry(channel).or_insert(0);
            *count = (pixel + 1).max(*count);
        }
        let all = used
            .last_key_value()
            .into_iter()
            .flat_map(|(&last, _)| 0..=last);
        Self {
            game,
            width: game.displays.first().map_or(0, |display| display.width),
            channels: Vec::from_iter(all.map(|channel| used.get(&channel).copied().unwrap_or(1))),
        }
    }

    /// Each display that is as wide as the canvas, and its pixels.
    pub fn displays(&self) -> impl Iterator<Item = (&'a Display, Range<usize>)> {
        let fitting = self
            .game
            .displays
            .iter()
            .filter(|display| display.width == self.width);
        fitting.scan(0, |end, display| {
            let start = std::mem::replace(end, *end + display.width * display.height);
            Some((display, start..*end))
        })
    }

    fn lights(&self) -> Range<usize> {
        let start = self.displays().last().map_or(0, |(_, pixels)| pixels.end);
        start..start + self.channels.iter().sum::<usize>()
    }

    /// The first pixel of the port that an emitter is on, if MPF sends it by OPC.
    pub fn port_start(&self, on: &OnPort) -> Option<usize> {
        let (channel, pixel) = opc_pixel(on)?;
        let before: usize = self.channels[..channel.into()].iter().sum();
        Some(self.lights().start + before + pixel - on.offset / 3)
    }

    pub fn has_lights(&self) -> bool {
        !self.channels.is_empty()
    }

    /// Writes `[canvas]` and the inputs.
    pub fn write(&self, draft: &mut Draft) {
        let lights = self.lights();
        match (lights.end, self.width) {
            (0, _) => return,
            (pixels, 0) => draft.table("[canvas]", "").key("length", pixels as u32),
            (pixels, width) => (draft.table("[canvas]", "").key("width", width as u32))
                .key("height", pixels.div_ceil(width) as u32)
                .explained("gamma", 1, "MPF has done that"),
        };
        let mut ports = (self.game.opc.port..=u16::MAX).skip(1);
        for ((display, pixels), port) in self.displays().zip(&mut ports) {
            draft
                .table("[[zone]]", "")
                .key("name", &*display.name)
                .range("pixels", pixels.start, pixels.end - 1);
            draft.table("[[input]]", "MPF's platform finds it by the DMD's name.");
            draft.key("name", &*display.name).key("type", "opc");
            match self.game.link.is_local {
                true => draft.key("listen", u32::from(port)),
                false => draft.key("listen", format!("0.0.0.0:{port}")),
            };
            draft.key("zone", &*display.name).key("mapping", "canvas");
        }
        if !self.has_lights() {
            return;
        }
        if lights.start > 0 {
            draft.table("[[zone]]", "").key("name", "lights").range(
                "pixels",
                lights.start,
                lights.end - 1,
            );
        }
        draft.table(
            "[[input]]",
            "MPF sends its lights here, with their gamma and white point.",
        );
        draft
            .key("type", "opc")
            .key("listen", format!("0.0.0.0:{}", self.game.opc.port));
        let lengths = Vec::from_iter(self.channels.iter().map(|&pixels| pixels as u32));
        draft.key("channel", 0).key("pixels_per_channel", lengths);
        if lights.start > 0 {
            draft.key("zone", "lights");
        }
    }
}

/// The pixels of the input that a display sends to.
pub fn display_pixels(plan: &Plan, display: &Display) -> Option<usize> {
    use pdled_config::report::link::{Part, targets};
    targets(plan).into_iter().find_map(|part| match part {
        Part::Display { name, pixels, .. } if name.eq_ignore_ascii_case(&display.name) => {
            Some(pixels)
        }
        _ => None,
    })
}
