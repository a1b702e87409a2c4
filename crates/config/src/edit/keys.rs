//! The keys that the page may change. A key that is not listed here is locked.

use std::collections::BTreeSet;
use std::ops::Range;

use pdled_core::reader::Source;
use pdled_core::{Diagnostic, nearest, quoted};
use pdled_output::Role;
use toml::de::{DeTable, DeValue};

use super::{Node, items, paths};
use crate::plan::Plan;

const COLORS: &str = "order gamma brightness white_balance correct_pdb extract_white dither";
const SHOWN: &str =
    "name board chain registers index pixels start_channel length group zigzag reverse";

/// A section can be added or removed only if all of its keys are listed.
const MAY_CHANGE: &[(&str, &[&str])] = &[
    ("node", &["max_fps"]),
    ("bus", &["priority timeout_ms"]),
    ("board", &["address"]),
    // LPD8806 chain 2 shares its registers with the servos.
    (
        "board.preset",
        &["ws281x_0 ws281x_1 ws281x_2 lpd8806_0 lpd8806_1 string_a string_b_start"],
    ),
    // `idle` puts `min_idle_ma` back if it is lowered.
    (
        "output",
        &[SHOWN, COLORS, "sync_group fine_dimming min_idle_ma"],
    ),
    ("output.segment", &[SHOWN, COLORS, "null overlap"]),
    (
        "canvas",
        &[
            "length width height file view y_up rotation start direction serpentine",
            "panel_width panel_height panel_start panel_direction panel_serpentine",
            "gamma brightness white_balance",
        ],
    ),
    (
        "input",
        &[
            "name priority timeout_ms start_channel order channels_per_pixel mapping",
            "universe channels_per_universe channel pixels_per_channel",
            "channel_offset split_pixels merge",
        ],
    ),
    (
        "playlist",
        &["name priority from until days dates on_cue finish shuffle crossfade"],
    ),
    ("location", &["latitude longitude"]),
    ("audio", &["volume offset_ms"]),
    (
        "playlist.item",
        &[
            "file effect text seconds palette speed fps brightness audio volume",
            "mapping fit order start_channel channels_per_pixel",
        ],
    ),
];

/// The further keys that a new output may have. `effects` checks that it is an LED strip.
const NEW_OUTPUT: &str = "type chip driver spi pin data clock supply";
/// Those of the keys above that name a file.
const FILES: [&str; 2] = ["file", "audio"];

/// Reports each difference between the trees that the page may not make.
pub fn compare(source: &Source, plan: &Plan, old: &DeTable, new: &DeTable) {
    let mut known_files = Vec::new();
    collect_files(old, &mut known_files);
    let comparison = Comparison {
        source,
        plan,
        known_files,
    };
    comparison.section("", &[], [Some(old), Some(new)], 0..0);
}

struct Comparison<'a> {
    source: &'a Source<'a>,
    plan: &'a Plan,
    /// Files that the owner has named, wherever they are.
    known_files: Vec<&'a str>,
}

impl Comparison<'_> {
    /// A section that is absent counts as empty.
    fn section(&self, path: &str, free: &[&str], tables: [Option<&DeTable>; 2], at: Range<usize>) {
        let keys = tables.into_iter().flatten().flat_map(|table| table.keys());
        for key in BTreeSet::from_iter(keys.map(|key| key.get_ref().as_ref())) {
            let [old, new] = tables.map(|table| table?.get(key));
            let inner = format!("{path}.{key}");
            let inner = inner.strip_prefix('.').unwrap_or(&inner);
            let at = new.map_or(at.clone(), Node::span);
            if MAY_CHANGE.iter().any(|(section, _)| *section == inner) {
                self.sections(inner, &items(old), &items(new), at);
            } else if free.contains(&key) {
                self.check_path(key, new);
            } else if !same(old, new) {
                self.refuse(inner, nearest(key, free.iter().copied()), at);
                // A section that was removed, or has moved, would list every key.
                if new.is_none() && !path.is_empty() {
                    return;
                }
            }
        }
    }

    fn sections(&self, path: &str, old: &[&Node], new: &[&Node], at: Range<usize>) {
        let listed = MAY_CHANGE.iter().filter(|(section, _)| *section == path);
        let listed: Vec<_> = listed.flat_map(|(_, keys)| keys.iter().copied()).collect();
        for place in 0..old.len().max(new.len()) {
            let role = self.plan.outputs.get(place).map(|output| &output.role);
            let lists = match role {
                _ if path != "output" => listed.clone(),
                Some(Role::Light(_)) => listed.clone(),
                Some(Role::Servo(_) | Role::Stepper(_)) => Vec::new(),
                None => [&listed[..], &[NEW_OUTPUT]].concat(),
            };
            let free: Vec<_> = lists.iter().flat_map(|keys| keys.split(' ')).collect();
            let tables = [old, new].map(|all| all.get(place)?.get_ref().as_table());
            let at = new.get(place).map_or(at.clone(), |table| table.span());
            self.section(path, &free, tables, at);
        }
    }

    fn check_path(&self, key: &str, value: Option<&Node>) {
        let Some((value, text)) = value.and_then(|it| Some((it, it.get_ref().as_str()?))) else {
            return;
        };
        let checked = match key {
            "spi" => paths::check_spi(text),
            _ if FILES.contains(&key) && !self.known_files.contains(&text) => {
                paths::check_file(text, self.source.dir(), self.plan)
            }
            _ => Ok(()),
        };
        if let Err(error) = checked {
            self.source.report_at(value.span(), "", error);
        }
    }

    fn refuse(&self, key: &str, near: Option<&str>, at: Range<usize>) {
        let help = match near {
            Some(near) => format!("did you mean `{near}`? If not, edit the file on the node"),
            None if key.starts_with("output.") => {
                "edit the file on the node itself; here, outputs stay in order and new ones go last"
                    .into()
            }
            None => "edit the file on the node itself".into(),
        };
        let error = Diagnostic::error(format!("the page may not change {}", quoted(key)));
        self.source.report_at(at, "", error.help(help));
    }
}

fn collect_files<'a>(table: &'a DeTable, files: &mut Vec<&'a str>) {
    for (key, value) in table {
        if FILES.contains(&key.get_ref().as_ref()) {
            files.extend(value.get_ref().as_str());
        }
        for item in items(Some(value)) {
            if let Some(inner) = item.get_ref().as_table() {
                collect_files(inner, files);
            }
        }
    }
}

/// Whether two values are equal, wherever they are written.
fn same(old: Option<&Node>, new: Option<&Node>) -> bool {
    use DeValue::{Array, Boolean, Datetime, Float, Integer, String, Table};
    let Some((old, new)) = old.zip(new) else {
        return old.is_none() && new.is_none();
    };
    match (old.get_ref(), new.get_ref()) {
        (String(a), String(b)) => a == b,
        (Integer(a), Integer(b)) => (a.as_str(), a.radix()) == (b.as_str(), b.radix()),
        (Float(a), Float(b)) => a.as_str() == b.as_str(),
        (Boolean(a), Boolean(b)) => a == b,
        (Datetime(a), Datetime(b)) => a == b,
        (Array(a), Array(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| same(Some(a), Some(b)))
        }
        (Table(a), Table(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| same(Some(a), b.get(key)))
        }
        _ => false,
    }
}
