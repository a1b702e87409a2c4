//! Which hardware a game gives each device to, and how that comes to the node.

use std::collections::BTreeMap;

use pdled_core::{Diagnostic, join, quoted};

use super::numbers::{Numbering, Numbers};
use super::servos::CONTROLLERS;
use super::yaml::Node;

/// A kind of device: its section, its key under `hardware`, and the key under `pdled` that says
/// whose numbers it has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind(pub &'static str, &'static str, &'static str);

pub const LIGHTS: Kind = Kind("lights", "lights", "light_numbers");
pub const SERVOS: Kind = Kind("servos", "servo_controllers", "servo_numbers");
pub const STEPPERS: Kind = Kind("steppers", "stepper_controllers", "");
pub const DISPLAYS: Kind = Kind("rgb_dmds", "rgb_dmd", "");

/// How a device comes to the node.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// By a PD-LED's number, from a P-ROC or over the link.
    PdLed {
        is_on_link: bool,
    },
    /// Over the link, by the numbers of this platform.
    Replacing(&'static str),
    /// MPF's own platform sends it, as to an OPC server.
    Opc(&'static str),
    Elsewhere,
}

/// The platforms that a game's devices are on.
#[derive(Default)]
pub struct Platforms {
    /// How many devices of a section are on each platform that the node does not replace.
    pub elsewhere: BTreeMap<(&'static str, String), usize>,
    /// A device is on a P-ROC's bus.
    pub uses_bus: bool,
    pub uses_link: bool,
    /// The platforms whose devices come over the link only once the game says so.
    unlisted: BTreeMap<Kind, Vec<&'static str>>,
}

/// The words of a key of a section.
fn words<'a>(config: &'a Node, section: &str, key: &str) -> Result<Vec<&'a str>, Diagnostic> {
    let node = config.get(section).and_then(|section| section.get(key));
    let words = node.map_or(Ok(Vec::new()), Node::words)?.into_iter();
    Ok(Vec::from_iter(
        words
            .map(|(word, _)| word)
            .filter(|word| *word != "default"),
    ))
}

/// The platform that MPF gives the devices of a kind that name none.
fn given(config: &Node, kind: Kind) -> Result<&str, Diagnostic> {
    let listed = [
        words(config, "hardware", kind.1)?,
        words(config, "hardware", "platform")?,
    ];
    Ok(listed.concat().first().copied().unwrap_or("virtual"))
}

/// The same, but a game that is being written away from its machine still describes that machine.
fn usual(config: &Node, kind: Kind) -> Result<&str, Diagnostic> {
    let name = given(config, kind)?;
    let has_boards = |section: &Node| {
        [LIGHTS, SERVOS]
            .iter()
            .all(|kind| section.get(kind.2).is_none())
    };
    let real = [
        ("pdled", "pdled"),
        ("p_roc", "p3_roc"),
        ("fast", "fast"),
        ("opp", "opp"),
    ];
    let real = real
        .into_iter()
        .find(|real| config.get(real.0).is_some_and(has_boards));
    let real = words(config, "pdled", kind.2)?
        .first()
        .copied()
        .or(real.map(|real| real.1));
    Ok(real
        .filter(|_| name.ends_with("virtual") && kind != DISPLAYS)
        .unwrap_or(name))
}

/// Whether MPF loads the `pdled` platform at all.
fn is_loaded(config: &Node) -> Result<bool, Diagnostic> {
    let kinds = config.section("hardware")?.into_iter();
    let mut names = kinds.flat_map(|(_, names)| names.words().unwrap_or_default());
    Ok(names.any(|(name, _)| name == "pdled"))
}

impl Platforms {
    /// Notes how a device of this kind is reached, or that it is not.
    pub fn route(&mut self, config: &Node, kind: Kind, device: &Node) -> Result<Route, Diagnostic> {
        let own = device
            .text_of("platform")?
            .filter(|name| *name != "default");
        let listed = words(config, "pdled", kind.2)?;
        let platform = match (own.map_or_else(|| usual(config, kind), Ok)?, listed.first()) {
            ("pdled", Some(first)) => first,
            (platform, _) => platform,
        };
        let known = match kind {
            LIGHTS => Numbers::ALL.map(Numbers::platform).to_vec(),
            SERVOS => CONTROLLERS.to_vec(),
            _ => Vec::new(),
        };
        let list = config.get("pdled").and_then(|own| own.get(kind.2));
        if let Some((list, wrong)) = list.zip(listed.iter().find(|name| !known.contains(name))) {
            let message = format!(
                "{} is no platform whose {} a node can take",
                quoted(wrong),
                kind.0
            );
            return Err(list
                .place
                .error(message, format!("use {}", join(&known, "or"))));
        }
        let written = own.map_or_else(|| given(config, kind), Ok)?;
        let is_sent = !listed.is_empty()
            && (written == "pdled" || listed.contains(&written))
            && is_loaded(config)?;
        let known = known.into_iter().find(|known| *known == platform);
        let subtype = device.text_of("subtype")?.filter(|_| kind == LIGHTS);
        let lamps = match (platform, subtype) {
            ("p_roc", None) if kind == LIGHTS => "'s lamp matrix",
            ("p_roc" | "p3_roc" | "fast" | "opp", Some("matrix")) => "'s lamp matrix",
            ("fast" | "opp", Some("gi" | "incand")) => "'s lamps",
            _ => "",
        };
        let route = match (platform, known) {
            _ if !lamps.is_empty() => Route::Elsewhere,
            ("p_roc" | "p3_roc", _) if kind != DISPLAYS => Route::PdLed { is_on_link: false },
            ("pdled", _) => Route::PdLed { is_on_link: true },
            (_, Some(known)) if is_sent => Route::Replacing(known),
            (_, Some(known @ ("fadecandy" | "openpixel"))) if !listed.contains(&known) => {
                Route::Opc(known)
            }
            (_, Some(known)) => {
                let unlisted = self.unlisted.entry(kind).or_default();
                unlisted.extend((!unlisted.contains(&known)).then_some(known));
                Route::Replacing(known)
            }
            _ => Route::Elsewhere,
        };
        match route {
            Route::PdLed { is_on_link: false } => self.uses_bus = true,
            Route::PdLed { .. } | Route::Replacing(_) => self.uses_link = true,
            Route::Opc(_) => {}
            Route::Elsewhere => {
                *self
                    .elsewhere
                    .entry((kind.0, format!("{platform}{lamps}")))
                    .or_default() += 1
            }
        }
        Ok(route)
    }

    /// Whether some devices of this kind still go to their old hardware.
    pub fn holds_back(&self, kind: Kind) -> bool {
        self.unlisted.contains_key(&kind)
    }

    /// The lines that the game lacks for the `pdled` platform to take its devices over.
    pub fn changes(&self, config: &Node, numbering: &Numbering) -> Result<Vec<String>, Diagnostic> {
        let (mut hardware, mut own) = (vec!["hardware:".to_owned()], vec!["pdled:".to_owned()]);
        for (&kind, unlisted) in &self.unlisted {
            let (usual, mut loaded) = (usual(config, kind)?, words(config, "hardware", kind.1)?);
            let mut numbers = words(config, "pdled", kind.2)?;
            numbers.extend(Vec::from_iter(
                unlisted.iter().filter(|name| !numbers.contains(name)),
            ));
            numbers.sort_by_key(|platform| *platform != usual);
            // A platform that has no other job must go, or MPF would look for its hardware.
            loaded.retain(|platform| !numbers.contains(platform) && *platform != "pdled");
            let stays = !numbers.contains(&usual) && usual != "pdled";
            loaded.extend((stays && loaded.is_empty()).then_some(usual));
            loaded.insert(if stays { loaded.len() } else { 0 }, "pdled");
            hardware.push(format!("  {}: {}", kind.1, loaded.join(", ")));
            own.push(format!("  {}: {}", kind.2, numbers.join(", ")));
            if kind == LIGHTS && !numbering.counts.is_empty() {
                let counts = numbering
                    .counts
                    .iter()
                    .map(|(port, count)| format!("{port}: {count}"));
                own.push(format!(
                    "  led_counts: {{{}}}",
                    Vec::from_iter(counts).join(", ")
                ));
            }
        }
        Ok(if self.unlisted.is_empty() {
            Vec::new()
        } else {
            [hardware, own].concat()
        })
    }
}
