//! From a path to a checked plan.

use std::path::{Path, PathBuf};

use pdled_core::keys::{Document, Table};
use pdled_core::{Diagnostic, Severity, keys};
use pdled_output::claims::Owner;

use crate::declared::Sections;
use crate::plan::Plan;
use crate::section::canvas::CanvasPlan;
use crate::section::{board, canvas, supply};
use crate::{
    BusPlan, GamePlan, HttpPlan, LinkPlan, MqttPlan, NodePlan, art, file, output, rules, shipped,
};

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
    match file::read(path) {
        Ok(bytes) => parse(&file::decode(&bytes, &name)?, &name, dir),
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
    let text = file::decode(text.as_bytes(), file_name)?;
    let document = Document::new(file_name, &text, dir);
    let read = keys::parse_toml(&document).map(|tree| {
        let root = Table::new(&document, &tree, 0..0, "the board file".into());
        read(&root, art)
    });
    match read {
        Some((plan, hardware_only)) if document.errors() == 0 => Ok(Checked {
            plan,
            file: BoardFile {
                path: file_name.into(),
                text: text.clone(),
            },
            warnings: document.findings(Severity::Warning),
            hardware_only,
        }),
        _ => Err(document.findings(Severity::Error)),
    }
}

/// Reads every section, then applies the rules that span sections.
/// With the plan come the warnings that hold only on hardware.
fn read(root: &Table, art: Art) -> (Plan, Vec<Diagnostic>) {
    Sections::read(root);
    let (boards, supplies) = (root.tables("board"), root.tables("supply"));
    let mut plan = Plan {
        node: root.section("node", NodePlan::checked).unwrap_or_default(),
        bus: root.section("bus", BusPlan::styled).unwrap_or_default(),
        game: root.section("mpf", GamePlan::read),
        supplies: supply::read_all(&supplies),
        canvas: match art {
            Art::Read => root.section("canvas", canvas::read).flatten(),
            Art::Skip { pixels } => pixels.map(|pixels| CanvasPlan::strip(pixels, false)),
        },
        ..Plan::default()
    };
    plan.boards = board::read_all(&boards, plan.node.model);
    let outputs = output::read_all(root, root.tables("output"), &mut plan);
    plan.note_servo_outputs();
    output::dpi::read_port(root, &outputs, &mut plan);
    if matches!(art, Art::Skip { .. }) {
        return (plan, Vec::new());
    }
    plan.http = root.section("http", HttpPlan::checked).unwrap_or_default();
    plan.link = root.section("link", LinkPlan::checked).unwrap_or_default();
    plan.mqtt = root.section("mqtt", MqttPlan::checked);
    art::patch_canvas(root, &mut plan);
    (plan.inputs, plan.lineup, plan.buttons) = art::read_sources(root, &plan, &outputs);
    art::resolve_follows(&mut plan, &outputs);
    root.finish();
    if plan.is_empty() {
        let help = "add a [[board]] and an [[output]]; `pdled init` writes a file to start from";
        root.warn("", "this file has no board and no output", help);
    }

    let [node, bus, canvas] = ["node", "bus", "canvas"]
        .map(|key| root.get(key).filter(|value| value.is_table())?.table());
    let buttons = match plan.buttons.len() {
        0 => Vec::new(),
        _ => root.tables("button"),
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
        root.document().report(diagnostic);
    }
    (plan, hardware_only)
}
