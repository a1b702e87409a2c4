//! From a path to a checked plan.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pdled_core::reader::{Source, Table, Value};
use pdled_core::{Diagnostic, Severity, reader};
use pdled_engine::compose::Correction;
use pdled_formats::{Layout, Patch};
use pdled_output::claims::Owner;

use crate::plan::Plan;
use crate::section::canvas::CanvasPlan;
use crate::section::{art, board, canvas, http, link, node, supply};
use crate::{file, output, rules, shipped};

const MAX_BOARDS: usize = 63;
const MAX_OUTPUTS: usize = 256;
const MAX_SUPPLIES: usize = 256;

/// Where a plan came from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BoardFile {
    pub path: PathBuf,
    pub text: String,
}

/// A board file without errors.
#[derive(Clone, Debug, PartialEq)]
pub struct Checked {
    pub plan: Plan,
    pub file: BoardFile,
    pub warnings: Vec<Diagnostic>,
    /// Those of `warnings` that hold only on a real Pi.
    hardware_only: Vec<Diagnostic>,
}

impl Checked {
    /// Another version of the file, with this one's warnings.
    pub(super) fn with(self, plan: Plan, file: BoardFile) -> Self {
        Self { plan, file, ..self }
    }

    /// The warnings that matter to a run. A simulated one is spared those about a Pi's own limits.
    pub fn warnings_for(&self, simulated: bool) -> impl Iterator<Item = &Diagnostic> {
        let matters =
            move |warning: &&Diagnostic| !(simulated && self.hardware_only.contains(warning));
        self.warnings.iter().filter(matters)
    }
}

/// Reads and checks a board file. Where there is no such file, `path` may name a shipped one.
pub fn load(path: &Path) -> Result<Checked, Vec<Diagnostic>> {
    let name = path.to_string_lossy();
    let dir = path.parent().unwrap_or(Path::new(""));
    match file::read_bounded(path) {
        Ok(bytes) => {
            let text = file::decode(&bytes, &name).map_err(|error| vec![error])?;
            parse(text, &name, dir)
        }
        Err(error) => match shipped::find(&name) {
            Some(text) if !path.is_file() => parse(text, &name, dir),
            _ => Err(vec![file::unreadable(&name, &error)]),
        },
    }
}

/// Checks the text of a board file, whose relative paths start from `dir`.
pub fn parse(text: &str, file_name: &str, dir: &Path) -> Result<Checked, Vec<Diagnostic>> {
    parse_with(text, file_name, dir, Art::Read)
}

/// The outputs of a board file that passed once, without the files that it names: its canvas is
/// taken to be a strip of `pixels`, and it has no inputs, playlists, page or link.
///
/// An earlier release may have passed it, so the rules that span sections are not applied again.
pub fn parse_outputs(text: &str, path: &Path, pixels: Option<usize>) -> Option<Plan> {
    let dir = path.parent().unwrap_or(Path::new(""));
    let checked = parse_with(text, &path.to_string_lossy(), dir, Art::Skip { pixels });
    Some(checked.ok()?.plan)
}

/// What to make of the sections that name other files.
#[derive(Clone, Copy)]
enum Art {
    Read,
    Skip { pixels: Option<usize> },
}

fn parse_with(
    text: &str,
    file_name: &str,
    dir: &Path,
    art: Art,
) -> Result<Checked, Vec<Diagnostic>> {
    file::check_size(text.as_bytes(), file_name).map_err(|error| vec![error])?;
    file::refuse_mpf(text, file_name).map_err(|error| vec![error])?;
    let text = reader::tidy(text);
    let source = Source::new(file_name, &text, dir);
    let read = reader::parse_toml(&source).map(|tree| {
        let root = Table::new(&source, &tree, 0..0, "the board file".into());
        read(&root, art)
    });
    match read {
        Some((plan, hardware_only)) if source.errors() == 0 => Ok(Checked {
            plan,
            file: BoardFile {
                path: file_name.into(),
                text: text.clone(),
            },
            warnings: source.findings(Severity::Warning),
            hardware_only,
        }),
        _ => Err(source.findings(Severity::Error)),
    }
}

/// Reads every section, then applies the rules that span sections.
/// With the plan come the warnings that hold only on hardware.
fn read(root: &Table, art: Art) -> (Plan, Vec<Diagnostic>) {
    let [node, bus, http, link] = ["node", "bus", "http", "link"].map(|key| root.table(key));
    let [http, link] = [http, link].map(|table| table.filter(|_| matches!(art, Art::Read)));
    let boards = root.tables("board", MAX_BOARDS);
    let supplies = root.tables("supply", MAX_SUPPLIES);

    let mut plan = Plan {
        node: node.as_ref().map(node::read).unwrap_or_default(),
        bus: bus.as_ref().map(node::read_bus).unwrap_or_default(),
        http: http.as_ref().map(http::read).unwrap_or_default(),
        link: link.as_ref().map(link::read).unwrap_or_default(),
        game: root.table("mpf").as_ref().and_then(link::read_game),
        supplies: supply::read_all(&supplies),
        canvas: match art {
            Art::Read => root.table("canvas").as_ref().and_then(canvas::read),
            Art::Skip { pixels } => pixels.map(|pixels| CanvasPlan {
                layout: Arc::new(Layout::strip(pixels)),
                color: Correction::default(),
            }),
        },
        ..Plan::default()
    };
    plan.boards = board::read_all(&boards, plan.node.platform.model);
    let outputs = output::read_all(root, root.tables("output", MAX_OUTPUTS), &mut plan);
    plan.note_servo_outputs();
    output::dpi::read_port(root, &outputs, &mut plan);
    if matches!(art, Art::Skip { .. }) {
        return (plan, Vec::new());
    }
    let segments = plan.lights().flat_map(|(_, light)| &light.spec.segments);
    let patch = Patch::of(segments.map(|segment| [segment.channels(), segment.pixels.clone()]));
    if let Some(canvas) = &mut plan.canvas {
        Arc::make_mut(&mut canvas.layout).set_patch(patch);
    }
    (plan.inputs, plan.lineup, plan.buttons) =
        art::read_sources(root, plan.canvas.as_ref(), plan.node.platform.model);
    root.finish();
    if plan.is_empty() {
        let help = "add a [[board]] and an [[output]]; `pdled init` writes a file to start from";
        root.warn("", "this file has no board and no output", help);
    }

    let canvas = root
        .get("canvas")
        .filter(|it| it.is_table())
        .and_then(Value::table);
    let buttons = match plan.buttons.len() {
        0 => Vec::new(),
        _ => root.tables("button", usize::MAX),
    };
    let mut hardware_only = Vec::new();
    for finding in rules::check(&plan, &outputs) {
        let table = match finding.owner {
            Owner::Node => node.as_ref(),
            Owner::Bus => bus.as_ref(),
            Owner::Canvas => canvas.as_ref(),
            Owner::Board(place) => boards.get(place),
            Owner::Supply(place) => supplies.get(place),
            Owner::Output(place) => outputs.get(place),
            Owner::Button(place) => buttons.get(place),
        };
        let diagnostic = match table {
            Some(table) => finding.placed_in(table),
            None => finding.diagnostic.clone(),
        };
        if finding.hardware_only {
            hardware_only.push(diagnostic.clone());
        }
        root.source().report(diagnostic);
    }
    (plan, hardware_only)
}
