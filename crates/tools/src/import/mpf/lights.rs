//! From `lights`, stripes and rings to colour registers, or to places on the ports of other hardware.

use std::collections::BTreeMap;

use pdled_core::{Diagnostic, nearest, quoted};

use super::game::{Game, board_address, board_and_number};
use super::numbers::{Numbering, Numbers, Spot};
use super::platforms::{LIGHTS, Route};
use super::yaml::{Mark, Node};

const MAX_LIGHTS: usize = 65_535;
const MAX_CHANNELS: usize = 16;
const COLORS: [(&str, char); 4] = [("red", 'r'), ("green", 'g'), ("blue", 'b'), ("white", 'w')];

/// One of the game's lights.
pub struct Light {
    pub name: String,
    /// At least one, in the order of their numbers.
    pub channels: Vec<Channel>,
    pub(super) place: Mark,
}

/// One emitter of a light.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channel {
    pub at: At,
    /// A letter of MPF's `type`.
    pub color: char,
    /// `polarity: true`: MPF sends 255 for dark.
    pub inverted: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum At {
    /// A PD-LED's address, and one of its registers.
    Register(u8, usize),
    Port(OnPort),
}

/// A place on a strip of other hardware.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct OnPort {
    pub spot: Spot,
    pub port: String,
    /// The emitters before it on the wire.
    pub offset: usize,
    /// MPF sends it as to an OPC server, and not over the link.
    pub by_opc: bool,
}

impl Channel {
    pub fn register(&self) -> Option<(u8, usize)> {
        match self.at {
            At::Register(board, register) => Some((board, register)),
            At::Port(_) => None,
        }
    }

    pub fn on_port(&self) -> Option<&OnPort> {
        match &self.at {
            At::Register(..) => None,
            At::Port(on) => Some(on),
        }
    }
}

/// A light as it is written, or as a stripe or ring makes it.
struct Entry<'a> {
    settings: &'a Node,
    start: Start,
    /// Where the value that gave `start` is written.
    place: &'a Mark,
}

enum Start {
    Number(String),
    Channel(String),
    After(String),
    Listed,
}

pub fn read(config: &Node, game: &mut Game) -> Result<Vec<Light>, Diagnostic> {
    let entries = entries(config)?;
    let mut done: BTreeMap<&str, Vec<Channel>> = BTreeMap::new();
    for name in entries.keys() {
        // Back along `previous` to a light that is known, and then forwards.
        let mut waiting = vec![name.as_str()];
        while let Some(&name) = waiting.last().filter(|&name| !done.contains_key(name)) {
            let entry = &entries[name];
            let mut last = None;
            if let Start::After(previous) = &entry.start {
                let Some(channels) = done.get(previous.as_str()) else {
                    check_previous(&entries, entry, previous, waiting.len())?;
                    waiting.push(previous);
                    continue;
                };
                last = channels.last().map(|channel| channel.at.clone());
            }
            let mut channels = channels(config, game, entry, last)?;
            channels.sort();
            done.insert(name, channels);
            waiting.pop();
        }
    }
    let ours = done.into_iter().filter(|(_, lights)| !lights.is_empty());
    let light = |(name, channels): (&str, _)| Light {
        name: name.to_owned(),
        channels,
        place: entries[name].place.clone(),
    };
    let mut lights: Vec<_> = ours.map(light).collect();
    lights.sort_by(|a, b| a.channels[0].cmp(&b.channels[0]));
    Ok(lights)
}

fn check_previous(
    entries: &BTreeMap<String, Entry>,
    entry: &Entry,
    previous: &str,
    waiting: usize,
) -> Result<(), Diagnostic> {
    if !entries.contains_key(previous) {
        let help = match nearest(previous, entries.keys().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quoted(near)),
            None => "name the light before this one on its chain".to_owned(),
        };
        let message = format!("there is no light called {}", quoted(previous));
        return Err(entry.place.error(message, help));
    }
    if waiting > entries.len() {
        let help = "give the chain's first light a `start_channel`";
        return Err(entry.place.error("`previous` leads in a circle", help));
    }
    Ok(())
}

fn entries(config: &Node) -> Result<BTreeMap<String, Entry<'_>>, Diagnostic> {
    let mut entries = BTreeMap::new();
    for (name, settings) in config.section("lights")? {
        settings.entries()?;
        let (start, place) = start(settings)?.unwrap_or((Start::Listed, &settings.place));
        entries.insert(
            name.to_owned(),
            Entry {
                settings,
                start,
                place,
            },
        );
    }
    for section in ["light_stripes", "light_rings", "neoseg_displays"] {
        for (name, group) in config.section(section)? {
            let count = match group.text_of("size")? {
                Some(size) => Some(if size.starts_with('8') { 120 } else { 30 }),
                None => group.int_of("count", 0..=u16::MAX)?,
            };
            let count = count.map(usize::from);
            let Some(count) = count.filter(|count| entries.len() + count <= MAX_LIGHTS) else {
                let help = format!("give it a `count`; a game may have {MAX_LIGHTS} lights");
                return Err(group.place.error("cannot count this group's lights", help));
            };
            let settings = group.get("light_template").unwrap_or(group);
            let first = usize::from(group.int_of("number_start", 0..=u16::MAX)?.unwrap_or(0));
            let template = group.text_of("number_template")?.unwrap_or("{}");
            for index in 0..count {
                let (start, place) = match start(group)? {
                    Some(start) if index == 0 => start,
                    Some((_, place)) => {
                        (Start::After(format!("{name}_light_{}", index - 1)), place)
                    }
                    None => {
                        let number = (first + index).to_string();
                        let number = template.replace("{0}", "{}").replace("{}", &number);
                        (Start::Number(number), &group.place)
                    }
                };
                let entry = Entry {
                    settings,
                    start,
                    place,
                };
                entries.insert(format!("{name}_light_{index}"), entry);
            }
        }
    }
    Ok(entries)
}

fn start(node: &Node) -> Result<Option<(Start, &Mark)>, Diagnostic> {
    let keys = ["previous", "start_channel", "number", "channels"];
    let mut given = keys
        .into_iter()
        .filter_map(|key| Some((key, node.get(key)?)));
    let Some((key, value)) = given.next() else {
        return Ok(None);
    };
    let start = match key {
        "previous" => Start::After(value.text()?.to_owned()),
        "start_channel" => Start::Channel(value.text()?.to_owned()),
        "number" => Start::Number(value.text()?.to_owned()),
        _ => Start::Listed,
    };
    // MPF lets `previous` outrank `start_channel`, and refuses any other pair.
    if let Some((other, value)) = given.find(|entry| entry.0 != "start_channel") {
        let message = format!("this light has both `{key}` and `{other}`");
        return Err(value.place.error(message, "remove one of them"));
    }
    Ok(Some((start, &value.place)))
}

/// Reads the numbers of a light that comes to the node.
struct Reader<'a> {
    numbering: &'a Numbering,
    /// `None` for a PD-LED's.
    numbers: Option<Numbers>,
    by_opc: bool,
}

impl<'a> Reader<'a> {
    /// `None` for a light, or one of its listed channels, that stays on other hardware.
    fn new(config: &Node, game: &'a mut Game, settings: &Node) -> Result<Option<Self>, Diagnostic> {
        let (platform, by_opc) = match game.platforms.route(config, LIGHTS, settings)? {
            Route::PdLed { .. } => ("", false),
            Route::Replacing(platform) => (platform, false),
            Route::Opc(platform) => (platform, true),
            Route::Elsewhere => return Ok(None),
        };
        let numbers = Numbers::ALL
            .into_iter()
            .find(|known| known.platform() == platform);
        Ok(Some(Self {
            numbering: &game.numbering,
            numbers,
            by_opc,
        }))
    }

    fn refusal(&self, text: &str, place: &Mark, is_channel: bool) -> Diagnostic {
        let (text, noun) = (quoted(text), ["light", "channel"][usize::from(is_channel)]);
        let Some(numbers) = self.numbers else {
            let help = [
                "three registers, as in 2-0-1-2",
                "the register, as in 2-100",
            ];
            let help = format!(
                "write the board and {}; or say whose numbers they are, with `light_numbers` under `pdled:`",
                help[usize::from(is_channel)]
            );
            return place.error(format!("{text} is not a PD-LED's {noun}"), help);
        };
        let example = numbers.examples()[usize::from(is_channel)];
        let help = match numbers {
            Numbers::Fast => format!(
                "write it as in {example}. An expansion board's port has 32 LEDs, unless `led_counts` under `pdled:` gives it more"
            ),
            _ => format!("write it as in {example}"),
        };
        place.error(
            format!("{text} is not a {noun} on {}", numbers.platform()),
            help,
        )
    }

    fn on_port(&self, spot: Spot) -> Option<At> {
        let (port, offset) = self.numbering.on_wire(&spot)?;
        Some(At::Port(OnPort {
            spot,
            port,
            offset,
            by_opc: self.by_opc,
        }))
    }

    fn channel(&self, text: &str, place: &Mark) -> Result<At, Diagnostic> {
        let at = match self.numbers {
            None => board_and_number(text).map(|(board, register)| At::Register(board, register)),
            Some(numbers) => self
                .numbering
                .channel(numbers, text)
                .and_then(|spot| self.on_port(spot)),
        };
        at.ok_or_else(|| self.refusal(text, place, true))
    }

    fn light(&self, text: &str, place: &Mark) -> Result<Vec<At>, Diagnostic> {
        let all = match self.numbers {
            None => numbered(text),
            Some(numbers) => (self.numbering.light(numbers, text)).and_then(|first| {
                (0..3)
                    .map(|count| self.on_port(first.after(count)))
                    .collect()
            }),
        };
        all.ok_or_else(|| self.refusal(text, place, false))
    }

    fn after(&self, at: &At, count: usize, place: &Mark) -> Result<At, Diagnostic> {
        let next = match at {
            At::Register(board, register) => Some(At::Register(*board, register + count)),
            At::Port(on) => self.on_port(on.spot.after(count)),
        };
        let help = "start another chain here, with a `start_channel`";
        next.ok_or_else(|| place.error("this light is past its board's last port", help))
    }
}

fn channel(settings: &Node, at: At, color: char) -> Result<Channel, Diagnostic> {
    let platform = settings
        .get("platform_settings")
        .filter(|_| matches!(at, At::Register(..)));
    let inverted = platform.map_or(Ok(false), |platform| platform.flag_of("polarity"))?;
    Ok(Channel {
        at,
        color,
        inverted,
    })
}

/// Empty for a light that is on other hardware. `last` is the last channel of its `previous`.
fn channels(
    config: &Node,
    game: &mut Game,
    entry: &Entry,
    last: Option<At>,
) -> Result<Vec<Channel>, Diagnostic> {
    let (settings, place) = (entry.settings, entry.place);
    if settings.get("channels").is_some() {
        return listed(config, game, settings);
    }
    let Some(reader) = Reader::new(config, game, settings)? else {
        return Ok(Vec::new());
    };
    let colors = settings.text_of("type")?;
    let run = |from: At, skip: usize| {
        let untyped = || {
            place.error(
                "this light needs a `type`",
                "add `type: rgb`, or its own order",
            )
        };
        let counts = skip..skip + colors.ok_or_else(untyped)?.len();
        counts
            .map(|count| reader.after(&from, count, place))
            .collect::<Result<Vec<_>, _>>()
    };
    let places = match (&entry.start, last) {
        (Start::Number(number), _) => reader.light(number, place)?,
        (Start::Channel(first), _) => run(reader.channel(first, place)?, 0)?,
        (Start::After(_), Some(last)) => run(last, 1)?,
        (Start::After(_) | Start::Listed, _) => {
            let help = "give it a `number`, `channels`, a `start_channel`, or a `previous` on the same platform";
            return Err(place.error("this light has no place on its hardware", help));
        }
    };
    let colors = colors.unwrap_or(if places.len() == 1 { "w" } else { "rgb" });
    let is_color = |letter| COLORS.iter().any(|known| known.1 == letter);
    if colors.len() != places.len()
        || !(1..=MAX_CHANNELS).contains(&colors.len())
        || !colors.chars().all(is_color)
    {
        let message = format!("type {} does not suit this light", quoted(colors));
        let help = format!("use r, g, b or w for each of its channels, {MAX_CHANNELS} at most");
        return Err(settings
            .get("type")
            .map_or(place, |node| &node.place)
            .error(message, help));
    }
    let channels = places.into_iter().zip(colors.chars());
    channels
        .map(|(at, color)| channel(settings, at, color))
        .collect()
}

/// Reads `2-0-1-2`.
fn numbered(number: &str) -> Option<Vec<At>> {
    let (board, registers) = number.split_once('-')?;
    let board = board_address(board)?;
    let register = |text: &str| Some(At::Register(board, text.trim().parse::<u16>().ok()?.into()));
    registers.split('-').map(register).collect()
}

fn listed(config: &Node, game: &mut Game, settings: &Node) -> Result<Vec<Channel>, Diagnostic> {
    let mut channels = Vec::new();
    for (name, list) in settings.section("channels")? {
        let Some(&(_, color)) = COLORS.iter().find(|known| known.0 == name) else {
            let message = format!("{} is not a channel's colour", quoted(name));
            return Err(list.place.error(message, "use red, green, blue or white"));
        };
        for item in list.items() {
            if let Some(reader) = Reader::new(config, game, item)? {
                let missing = || item.wrong("a channel", "write `number: 2-100`, for example");
                let number = item.get("number").ok_or_else(missing)?;
                channels.push(channel(
                    item,
                    reader.channel(number.text()?, &number.place)?,
                    color,
                )?);
            }
        }
    }
    Ok(channels)
}
