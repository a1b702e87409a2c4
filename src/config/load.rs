//! From a path to a checked plan.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::claims::Owner;
use super::reader::{self, Source, Table, Value, join, nearest, quoted};
use super::{Plan, art, board, http, node, output, rules, shipped, supply};
use crate::base::{Diagnostic, Excerpt, Severity};

const MAX_BYTES: usize = 1 << 20;
const MAX_BOARDS: usize = 63;
const MAX_OUTPUTS: usize = 256;
const MAX_SUPPLIES: usize = 256;

/// A board file without errors.
#[derive(Clone, Debug, PartialEq)]
pub struct Checked {
    pub plan: Plan,
    pub warnings: Vec<Diagnostic>,
}

/// Reads and checks a board file. Where there is no such file, `path` may name a shipped one.
pub fn load(path: &Path) -> Result<Checked, Vec<Diagnostic>> {
    let name = path.to_string_lossy();
    let dir = path.parent().unwrap_or(Path::new(""));
    match read_bounded(path) {
        Ok(bytes) => {
            let text = decode(&bytes, &name).map_err(|error| vec![error])?;
            parse(text, &name, dir)
        }
        Err(error) => match shipped::find(&name) {
            Some(text) if !path.is_file() => parse(text, &name, dir),
            _ => Err(vec![unreadable(&name, &error)]),
        },
    }
}

/// Checks the text of a board file, whose relative paths start from `dir`.
pub fn parse(text: &str, file_name: &str, dir: &Path) -> Result<Checked, Vec<Diagnostic>> {
    if text.len() > MAX_BYTES {
        return Err(vec![too_large(file_name)]);
    }
    let text = reader::tidy(text);
    let source = Source::new(file_name, &text, dir);
    let plan = reader::parse_toml(&source)
        .map(|tree| read(&Table::new(&source, &tree, 0..0, "the board file".into())));
    match plan {
        Some(plan) if source.errors() == 0 => Ok(Checked {
            plan,
            warnings: source.findings(Severity::Warning),
        }),
        _ => Err(source.findings(Severity::Error)),
    }
}

/// Reads every section, then applies the rules that span sections.
fn read(root: &Table) -> Plan {
    let [node, bus, http] = ["node", "bus", "http"].map(|key| root.table(key));
    let boards = root.tables("board", MAX_BOARDS);
    let supplies = root.tables("supply", MAX_SUPPLIES);

    let mut plan = Plan {
        node: node.as_ref().map(node::read).unwrap_or_default(),
        bus: bus.as_ref().map(node::read_bus).unwrap_or_default(),
        http: http.as_ref().map(http::read).unwrap_or_default(),
        supplies: supply::read_all(&supplies),
        art: art::read(root),
        ..Plan::default()
    };
    plan.boards = board::read_all(&boards, plan.node.platform.model);
    let outputs = output::read_all(root, root.tables("output", MAX_OUTPUTS), &mut plan);
    root.finish();
    if plan.boards.is_empty() && plan.outputs.is_empty() {
        let help = "add a [[board]] and an [[output]]; `pdled init` writes a file to start from";
        root.warn("", "this file has no board and no output", help);
    }

    let canvas = root
        .get("canvas")
        .filter(|it| it.is_table())
        .and_then(Value::table);
    for finding in rules::check(&plan, plan.node.platform.model) {
        let table = match finding.owner {
            Owner::Node => node.as_ref(),
            Owner::Bus => bus.as_ref(),
            Owner::Canvas => canvas.as_ref(),
            Owner::Board(place) => boards.get(place),
            Owner::Supply(place) => supplies.get(place),
            Owner::Output(place) => outputs.get(place),
        };
        let source = root.source();
        match table {
            Some(table) => {
                let key = finding.keys().find(|key| table.has(key));
                let span = table.span(key.unwrap_or_default());
                source.report_at(span, &finding.label, finding.diagnostic);
            }
            None => source.report(finding.diagnostic),
        }
    }
    plan
}

/// Stops just past the limit, so that an endless file is refused too.
fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut file = File::open(path)?.take(MAX_BYTES as u64 + 1);
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn decode<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str, Diagnostic> {
    const SAVE: &str = "save it as plain text with the encoding UTF-8";
    if bytes.len() > MAX_BYTES {
        return Err(too_large(name));
    }
    if let [0xff, 0xfe, ..]
    | [0xfe, 0xff, ..]
    | [1..=255, 0, 1..=255, 0, ..]
    | [0, 1..=255, 0, 1..=255, ..] = bytes
    {
        return Err(Diagnostic::error(format!("{name} is UTF-16 text")).help(SAVE));
    }
    if bytes.contains(&0) {
        return Err(Diagnostic::error(format!("{name} is not a text file")).help(SAVE));
    }
    std::str::from_utf8(bytes).map_err(|error| {
        let at = error.valid_up_to();
        let span = at..at + char::REPLACEMENT_CHARACTER.len_utf8();
        let excerpt = Excerpt::in_source(name, &String::from_utf8_lossy(bytes), span);
        let error = Diagnostic::error("this character is not UTF-8");
        error.at(excerpt).help(SAVE)
    })
}

fn too_large(name: &str) -> Diagnostic {
    Diagnostic::error(format!(
        "{name} is larger than 1 MiB, the most for a board file"
    ))
    .help("check that it is the right file; long lists of coordinates go in a CSV file")
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let diagnostic = Diagnostic::error(format!("cannot read {name}: {error}"));
    match error.kind() {
        io::ErrorKind::NotFound => diagnostic.help(match nearest(name, shipped::names()) {
            Some(near) => format!("did you mean the shipped board file {}?", quoted(near)),
            None => format!(
                "`pdled init` writes a board file; the shipped ones are {}",
                join(shipped::names(), "and")
            ),
        }),
        io::ErrorKind::IsADirectory => diagnostic.help("name the .toml file itself"),
        _ => diagnostic,
    }
}
