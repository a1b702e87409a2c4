//! Why an LED output, or a segment of one, is dark.

use std::ops::Range;

use pdled_config::Plan;
use pdled_engine::compose::{Correction, LightSpec, OutputState, PdbView, Segment, Window};
use pdled_node::state::State;
use pdled_pdb::indirect;
use pdled_pdb::model::{BoardState, ChainKind, PARALLEL_OUTPUTS, SERVOS};

use super::bus::obstacle;
use super::{Finding, FindingKind, Severity, board};

const CHAIN_DISABLED: FindingKind = FindingKind::new(
    Severity::Note,
    "chain_not_enabled",
    "MPF enables chains once, when it connects: restart it, or preset the chain in the board file.",
);
const IMPOSSIBLE_RANGE: FindingKind = FindingKind::new(
    Severity::Warning,
    "impossible_range",
    "First and last are colour registers from 0 to 2047, not pixels, and first comes first.",
);
const UNSERVED: FindingKind = FindingKind::new(
    Severity::Warning,
    "outside_serial_strings",
    "Once indirect registers 1 to 3 are written, chains show only the registers that they cover.",
);
const SHARED: FindingKind = FindingKind::new(
    Severity::Note,
    "shared_output",
    "An enabled chain, servo or stepper takes its pins of connector J8 from the LEDs.",
);
const OUT_OF_REACH: FindingKind = FindingKind::new(
    Severity::Note,
    "out_of_reach",
    "If they should be lit, check the zones of the playlists and scenes, and which channels the sender sends.",
);
const NO_SOURCE: FindingKind = FindingKind::new(
    Severity::Note,
    "no_source",
    "Start a sender, or add an input or a playlist to the board file.",
);
const NO_CHANNELS: FindingKind = FindingKind::new(
    Severity::Note,
    "no_channels",
    "They have their safe levels until a show or a sender that has no `zone` gives them.",
);
const ALL_ZERO: FindingKind = FindingKind::new(
    Severity::Note,
    "all_zero",
    "The output works as told. A test pattern shows whether its wiring does.",
);
const TOO_DIM: FindingKind = FindingKind::new(
    Severity::Note,
    "too_dim",
    "Check `brightness`, `gamma` and the supply's budget in the board file.",
);

pub fn is_dark(spec: &LightSpec, output: &OutputState) -> bool {
    all_dark(output, &spec.dark_levels(), 0..output.levels.len())
}

fn all_dark(output: &OutputState, dark: &[u16], span: Range<usize>) -> bool {
    let mut pairs = output.levels[span.clone()]
        .iter()
        .zip(dark.iter().skip(span.start));
    pairs.all(|(&level, dark)| level == dark & output.max_level)
}

/// Why segments are dark. The output's own fault and the controls are left to the caller.
///
/// A segment whose source merely sends black gets no finding while other segments are lit.
pub fn why_dark(
    state: &State,
    plan: &Plan,
    spec: &LightSpec,
    output: &OutputState,
) -> Vec<Finding> {
    let controls = &state.controls;
    let has_failed = output.fault.is_some() || output.unreachable.is_some();
    let explained = has_failed || controls.blackout || controls.brightness == 0.0;
    let dark = spec.dark_levels();
    let wholly_dark = all_dark(output, &dark, 0..output.levels.len());
    let mut findings: Vec<Finding> = Vec::new();
    for (place, ((segment, flags), (_, span))) in
        spec.spans().zip(spec.spans_in(output)).enumerate()
    {
        if segment.is_null() || !all_dark(output, &dark, span) {
            continue;
        }
        let source = output
            .segments
            .get(place)
            .map_or(&output.source, |segment| &segment.source);
        if let Some(fixture) = &segment.fixture {
            let unsent = fixture
                .channels
                .as_ref()
                .filter(|_| source.is_none() && !explained);
            findings.extend(unsent.map(|channels| {
                let (first, last) = (channels.start + 1, channels.end);
                NO_CHANNELS.says(match first == last {
                    true => format!("nothing gives channel {first}"),
                    false => format!("nothing gives channels {first} to {last}"),
                })
            }));
            continue;
        }
        let dark_segment = DarkSegment {
            segment,
            off_high: spec.off_high.get(flags).unwrap_or_default(),
            source: source.as_deref(),
            output,
        };
        let mut reasons = dark_segment.obstacles(state, plan);
        if reasons.is_empty() && !explained {
            let reason = dark_segment.why_no_light(state, plan);
            reasons.extend(reason.filter(|reason| {
                wholly_dark || [SHARED.code, UNSERVED.code].contains(&reason.code)
            }));
        }
        reasons.retain(|reason| {
            findings
                .iter()
                .all(|finding| finding.message != reason.message)
        });
        findings.extend(reasons);
    }
    findings
}

struct DarkSegment<'a> {
    segment: &'a Segment,
    off_high: &'a [bool],
    source: Option<&'a str>,
    output: &'a OutputState,
}

impl DarkSegment<'_> {
    /// Its view and that board's address and state, unless another source has taken over.
    fn bus<'a>(&self, state: &'a State, plan: &Plan) -> Option<(&PdbView, u8, &'a BoardState)> {
        let view = self.segment.pdb.as_ref();
        let view = view.filter(|_| matches!(self.source, Some("pdb") | None))?;
        let (address, board) = board(state, plan, view.board)?;
        Some((view, address, board))
    }

    /// What keeps any levels from reaching it.
    fn obstacles(&self, state: &State, plan: &Plan) -> Vec<Finding> {
        let mut reasons = Vec::new();
        if let Some((view, address, board)) = self.bus(state, plan) {
            reasons.extend(obstacle(state, address, board));
            reasons.extend(registers(&view.window, address, board).err());
        }
        // A sender that is heard but not shown has a finding of its own.
        let unheard = state
            .sources
            .values()
            .all(|source| source.problems.is_empty());
        if self.segment.pixels.is_some() && self.source.is_none() && unheard {
            reasons.push(no_source(state));
        }
        reasons
    }

    /// Why the levels that reach it give no light.
    fn why_no_light(&self, state: &State, plan: &Plan) -> Option<Finding> {
        if let Some((view, address, board)) = self.bus(state, plan) {
            let mut range = registers(&view.window, address, board).ok()?;
            range.end = range
                .end
                .min(range.start + self.segment.register_capacity());
            return Some(dark_registers(
                &self.segment.by_register(self.off_high),
                view,
                self.output,
                board,
                range,
            ));
        }
        let source = self
            .source
            .filter(|source| !["pdb", "test"].contains(source))?;
        let black = || ALL_ZERO.says(format!("source {source} sends black here"));
        Some(dimmed(&self.segment.canvas_color, self.output).unwrap_or_else(black))
    }
}

fn no_source(state: &State) -> Finding {
    if state.zones.values().any(|zone| zone.source.is_some()) {
        return OUT_OF_REACH.says("what is playing leaves these outputs dark");
    }
    let names: Vec<_> = state.sources.keys().map(String::as_str).collect();
    NO_SOURCE.says(if names.is_empty() {
        "the canvas has no source".to_owned()
    } else {
        format!("no source is live: waiting for {}", names.join(", "))
    })
}

/// The colour registers that a window shows, or why it shows none.
fn registers(window: &Window, address: u8, board: &BoardState) -> Result<Range<usize>, Finding> {
    let (kind, chain) = match window {
        Window::Chain(kind, chain) => (*kind, *chain),
        Window::Serial(range) | Window::Registers(range) | Window::Parallel(range) => {
            return Ok(range.clone());
        }
    };
    let (name, key) = (kind.chain_name(chain), kind.chain_key(chain));
    match board.chains.get(&key) {
        Some(Some([first, last])) => Ok(usize::from(*first)..usize::from(*last) + 1),
        Some(None) => {
            let ranges = match kind {
                ChainKind::Ws281x => indirect::WS_RANGES,
                ChainKind::Lpd8806 => indirect::LPD_RANGES,
            };
            let [first, last] = [0, 1].map(|end| indirect_value(board, ranges + 2 * chain + end));
            Err(IMPOSSIBLE_RANGE.says(format!(
                "{name} of board {address} has an impossible range, {first} to {last}"
            )))
        }
        None => Err(CHAIN_DISABLED.says(format!("{name} is not enabled on board {address}"))),
    }
}

fn dark_registers(
    off_high: &[bool],
    view: &PdbView,
    output: &OutputState,
    board: &BoardState,
    range: Range<usize>,
) -> Finding {
    let parallel = matches!(view.window, Window::Parallel(_));
    let first_lit = range.clone().find(|&register| {
        // Where 255 is off, a 0 that leaves the LED dark has never been written.
        let high_is_off = off_high.get(register - range.start) == Some(&true);
        let asks_for_light = |&level: &u8| level != 0 && !(high_is_off && level == u8::MAX);
        board.registers.get(register).is_some_and(asks_for_light)
    });
    let Some(register) = first_lit else {
        return ALL_ZERO.says(if parallel {
            "the master has these parallel outputs off".to_owned()
        } else if board.for_game {
            "the game has these lights off".to_owned()
        } else {
            format!("registers {} to {} are all off", range.start, range.end - 1)
        });
    };
    let sharing = !board.chains.is_empty()
        || !board.servos.is_empty()
        || board.steppers.values().any(|stepper| stepper.enabled);
    if parallel && sharing && register >= PARALLEL_OUTPUTS - SERVOS {
        return SHARED.says(format!("parallel output {register} has another use"));
    }
    if matches!(view.window, Window::Chain(..)) && !in_serial_strings(board, register) {
        return UNSERVED.says(format!("register {register} is in neither Serial String"));
    }
    dimmed(&view.color, output)
        .unwrap_or_else(|| TOO_DIM.says("the levels are too low to light this chip"))
}

/// Datasheet section 3.4. Until a master sets the strings, chains may show any register.
fn in_serial_strings(board: &BoardState, register: usize) -> bool {
    let strings = [
        indirect::STRING_A_START,
        indirect::STRING_A_END,
        indirect::STRING_B_START,
    ];
    let [a, end, b] = strings.map(|index| usize::from(indirect_value(board, index)));
    let length = (end + 1).saturating_sub(a);
    let within = |start: usize| (start..start + length).contains(&register);
    a + end + b == 0 || within(a) || within(b)
}

fn indirect_value(board: &BoardState, index: u8) -> u16 {
    let value = board.indirect.get(usize::from(index));
    value.copied().unwrap_or_default()
}

fn dimmed(color: &Correction, output: &OutputState) -> Option<Finding> {
    if color.brightness == 0.0 {
        Some(TOO_DIM.says("the board file sets brightness to 0"))
    } else {
        (output.limiter_scale < 1.0).then(|| TOO_DIM.says("the limiter leaves too little to see"))
    }
}
