//! The light numbers of other makers' hardware, as MPF's platforms for it read them.
//!
//! The `pdled` platform reads them in the same way, in `python/pdled_mpf/numbers.py`.

use std::collections::BTreeMap;

use pdled_core::Diagnostic;

use super::yaml::Node;

/// The LEDs on a port of a FAST Nano, and on a connector of a FadeCandy.
const LONG_PORT: usize = 64;
/// Those on a port of a FAST expansion board, unless the game says otherwise.
const FAST_PORT: usize = 32;
const FAST_PORTS: usize = 4;

/// Whose numbers a light has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numbers {
    Fast,
    Opp,
    FadeCandy,
    Opc,
}

impl Numbers {
    pub const ALL: [Self; 4] = [Self::Fast, Self::Opp, Self::FadeCandy, Self::Opc];

    /// MPF's name for its platform.
    pub fn platform(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Opp => "opp",
            Self::FadeCandy => "fadecandy",
            Self::Opc => "openpixel",
        }
    }

    /// Numbers of a light, and of a channel.
    pub fn examples(self) -> [&'static str; 2] {
        match self {
            Self::Fast => [
                "playfield-1-1, or on a Nano 0",
                "playfield-1-1-0, or on a Nano 0-0",
            ],
            Self::Opp => ["0-0-5", "0-0-15"],
            Self::FadeCandy | Self::Opc => ["5 or 0-5", "0-15"],
        }
    }
}

/// A run of channels, in which `previous` counts on from one to the next.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Run {
    /// A FAST expansion board's four ports, or those of one of its breakouts.
    Fast {
        board: String,
        breakout: usize,
    },
    Nano,
    Opp {
        chain: String,
        card: usize,
    },
    /// An OPC channel. A FadeCandy shares it among its connectors.
    Opc {
        channel: u8,
        is_fadecandy: bool,
    },
}

/// One emitter, as the game numbers it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spot {
    pub run: Run,
    pub index: usize,
}

impl Spot {
    pub fn after(&self, count: usize) -> Self {
        Self {
            index: self.index + count,
            ..self.clone()
        }
    }
}

/// What else in a game decides where its numbers lead.
#[derive(Default)]
pub struct Numbering {
    /// The LEDs on each FAST port that the game gives a count, by the port's name.
    pub counts: BTreeMap<String, usize>,
    /// Before MPF 0.57, a Nano's ports and LEDs count from 0, and its channels are in the wire's order.
    is_old: bool,
}

fn whole(text: &str) -> Option<usize> {
    text.trim().parse::<u16>().ok().map(usize::from)
}

impl Numbering {
    pub fn read(config: &Node) -> Result<Self, Diagnostic> {
        let mut counts = BTreeMap::new();
        let buses = ["exp", "exp_int"].map(|bus| config.get("fast")?.get(bus));
        for bus in buses.into_iter().flatten() {
            for (name, board) in bus.section("boards")? {
                for port in board.get("led_ports").map_or(&[][..], Node::items) {
                    let number = port.int_of("port", 1..=16)?;
                    for (number, count) in number.iter().zip(port.int_of("count", 0..=128)?) {
                        counts.insert(format!("{}-{number}", name.to_lowercase()), count.into());
                    }
                }
            }
        }
        if let Some(listed) = config.get("pdled").and_then(|own| own.get("led_counts")) {
            for (port, _) in listed.entries()? {
                let count = listed.int_of(port, 0..=128)?;
                counts.extend(count.map(|count| (port.to_lowercase(), count.into())));
            }
        }
        counts.retain(|_, count| *count != FAST_PORT);
        Ok(Self {
            counts,
            is_old: config.place.first_line().trim().ends_with('5'),
        })
    }

    /// The first of the three channels of a light's `number`.
    pub fn light(&self, numbers: Numbers, number: &str) -> Option<Spot> {
        let parts = Vec::from_iter(number.split('-'));
        let channel = match (numbers, &parts[..]) {
            (Numbers::Fast, [led]) => format!("{led}-0"),
            (Numbers::Fast, [port, led]) if self.is_old => {
                format!("{}-0", whole(port)? * LONG_PORT + whole(led)?)
            }
            (Numbers::Fast, [_, _] | [_, _, _]) => format!("{number}-0"),
            (Numbers::Fast, [_, breakout, _, _]) if breakout.starts_with(['b', 'B']) => {
                format!("{number}-0")
            }
            (Numbers::Fast, _) => number.to_owned(),
            (Numbers::Opp, [led]) => format!("0-0-{}", whole(led)? * 3),
            (Numbers::Opp, [card, led]) => format!("0-{card}-{}", whole(led)? * 3),
            (Numbers::Opp, [chain, card, led]) => format!("{chain}-{card}-{}", whole(led)? * 3),
            (Numbers::FadeCandy | Numbers::Opc, [led]) => format!("0-{}", whole(led)? * 3),
            (Numbers::FadeCandy | Numbers::Opc, [channel, led]) => {
                format!("{channel}-{}", whole(led)? * 3)
            }
            _ => return None,
        };
        self.channel(numbers, &channel)
    }

    /// A `start_channel`, or the number of one of a light's `channels`.
    pub fn channel(&self, numbers: Numbers, number: &str) -> Option<Spot> {
        let number = number.to_lowercase();
        let parts = Vec::from_iter(number.split('-').map(str::trim));
        let (last, rest) = parts.split_last()?;
        let last = whole(last)?;
        let (run, index) = match (numbers, rest) {
            (Numbers::Fast, _) => {
                let (run, led) = self.fast_led(rest).filter(|_| last < 3)?;
                (run, led * 3 + last)
            }
            (Numbers::Opp, [chain, card]) => (
                Run::Opp {
                    chain: (*chain).into(),
                    card: whole(card)?,
                },
                last,
            ),
            (Numbers::FadeCandy | Numbers::Opc, [channel]) => {
                let is_fadecandy = numbers == Numbers::FadeCandy;
                (
                    Run::Opc {
                        channel: channel.parse().ok()?,
                        is_fadecandy,
                    },
                    last,
                )
            }
            _ => return None,
        };
        Some(Spot { run, index })
    }

    /// FAST's ports, and the LEDs on them, count from 1.
    fn fast_led(&self, parts: &[&str]) -> Option<(Run, usize)> {
        let place = |text| whole(text)?.checked_sub(1);
        let (board, breakout, port, led) = match *parts {
            [led] => return Some((Run::Nano, whole(led)?)),
            [port, led] => {
                let led = place(led).filter(|&led| led < LONG_PORT)?;
                return Some((Run::Nano, place(port)? * LONG_PORT + led));
            }
            [board, port, led] => (board, 0, place(port)?, place(led)?),
            [board, breakout, port, led] => (
                board,
                whole(breakout.trim_start_matches('b'))?,
                place(port)?,
                place(led)?,
            ),
            _ => return None,
        };
        let breakout = if port < FAST_PORTS {
            breakout
        } else {
            port / FAST_PORTS
        };
        let (ports, port) = (
            Vec::from_iter(self.fast_ports(board, breakout)),
            port % FAST_PORTS,
        );
        let before: usize = ports[..port].iter().map(|(_, count)| count).sum();
        let run = Run::Fast {
            board: board.into(),
            breakout,
        };
        (led < ports[port].1).then_some((run, before + led))
    }

    /// Each one's name and count. A breakout's go on from its board's, as on an FP-EXP-0081.
    fn fast_ports(&self, board: &str, breakout: usize) -> impl Iterator<Item = (String, usize)> {
        (1..=FAST_PORTS).map(move |port| {
            let name = format!("{board}-{}", breakout * FAST_PORTS + port);
            let count = self.counts.get(&name).copied();
            (name, count.unwrap_or(FAST_PORT))
        })
    }

    /// The name of the port that it is on, and its place on that wire. `None` past the last port.
    pub fn on_wire(&self, Spot { run, index }: &Spot) -> Option<(String, usize)> {
        // FAST's boards take red, green and blue, and send the first two the other way round.
        let twisted = index - index % 3 + [1, 0, 2][index % 3];
        let long = |index: usize| (index / (3 * LONG_PORT), index % (3 * LONG_PORT));
        match run {
            Run::Fast { board, breakout } => {
                let mut rest = twisted;
                self.fast_ports(board, *breakout).find_map(|(name, count)| {
                    let offset = rest;
                    rest = rest.saturating_sub(3 * count);
                    (offset < 3 * count).then_some((name, offset))
                })
            }
            Run::Nano => {
                let (port, offset) = long(if self.is_old { *index } else { twisted });
                (port < FAST_PORTS).then(|| (format!("nano-{}", port + 1), offset))
            }
            Run::Opp { chain, card } => Some((format!("opp-{chain}-{card}"), *index)),
            Run::Opc {
                channel,
                is_fadecandy: true,
            } => {
                let (connector, offset) = long(*index);
                Some((format!("fadecandy-{channel}-{connector}"), offset))
            }
            Run::Opc { channel, .. } => Some((format!("opc-{channel}"), *index)),
        }
    }
}
