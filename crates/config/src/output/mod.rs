//! `[[output]]`.

mod colors;
pub mod dpi;
mod light;
mod motor;
mod my9221;
mod network;
mod polarity;
mod pulse;
mod segments;
mod shape;
mod sync;
mod types;
mod view;
mod ws281x;

use pdled_core::reader::{MAX_NAME_CHARS, Table};
use pdled_core::{join, quoted};
use pdled_linux::Model;
use pdled_output::transport::{Connection, Routed};
use pdled_output::{OutputPlan, Role};
use pdled_pdb::Address;

pub use self::light::{Hardware, LightKind, order_and_view};
use self::types::LightType;
use crate::plan::Plan;

#[derive(Clone, Copy)]
enum Kind {
    Light(LightType),
    Servo,
    Stepper,
}

/// One output's section, and what it needs to know of the rest of the file.
pub struct Section<'a> {
    pub table: &'a Table<'a>,
    /// Everything but the outputs.
    plan: &'a Plan,
    /// There is a `[canvas]`, though perhaps a bad one.
    has_canvas: bool,
    /// No other output could show the canvas.
    sole_display: bool,
}

/// Adds the outputs without mistakes to the plan, and returns their tables in the same order.
///
/// One with a mistake is left out: its defaults could raise conflicts that are not there.
pub(super) fn read_all<'a>(
    root: &Table,
    tables: Vec<Table<'a>>,
    plan: &mut Plan,
) -> Vec<Table<'a>> {
    let typed: Vec<_> = tables.into_iter().filter_map(with_kind).collect();
    let is_display =
        |kind| matches!(kind, Kind::Light(light) if light.kind != LightKind::OneEmitter);
    let displays = typed.iter().filter(|(_, _, kind)| is_display(*kind));
    let sole_display = displays.count() == 1;

    let mut names = Vec::new();
    let mut kept = Vec::new();
    for (number, (table, kind_name, kind)) in (1..).zip(typed) {
        let errors = table.source().errors();
        let name = table.get("name").and_then(|it| it.label(MAX_NAME_CHARS));
        let name = name.map_or_else(|| format!("{kind_name}_{number}"), str::to_owned);
        let section = Section {
            table: &table,
            plan,
            has_canvas: root.has("canvas"),
            sole_display,
        };
        let routed = match kind {
            Kind::Light(kind) => light::read(&section, kind),
            Kind::Servo => motor::servo(&section),
            Kind::Stepper => motor::stepper(&section).map(|it| (Role::Stepper(it), None)),
        };
        table.finish();
        if names.contains(&name) {
            let message = format!("two outputs are called {}", quoted(&name));
            table.error("name", message, "give each output a name of its own");
        }
        names.push(name.clone());
        if let Some((role, pin)) = routed.filter(|_| table.source().errors() == errors) {
            plan.overlay_pins.extend(pin.map(|pin| (name.clone(), pin)));
            plan.outputs.push(OutputPlan { name, role });
            kept.push(table);
        }
    }
    kept
}

/// Without a type there is no telling which other keys are right, so they go unread.
fn with_kind(table: Table<'_>) -> Option<(Table<'_>, &'static str, Kind)> {
    let lights = types::all().map(|light| (light.name, Kind::Light(light)));
    let kinds = lights.chain([("servo", Kind::Servo), ("stepper", Kind::Stepper)]);
    let choices: Vec<_> = kinds.map(|entry| (entry.0, entry)).collect();
    let (name, kind) = table.require("type", "\"ws281x\"")?.choice(&choices)?;
    Some((table.titled(format!("this {name} output")), name, kind))
}

impl Section<'_> {
    /// The Pi that the file is for, if it says.
    pub fn model(&self) -> Option<Model> {
        self.plan.node.platform.model
    }

    pub fn connection(&self) -> Connection<'_> {
        Connection {
            table: self.table,
            model: self.model(),
        }
    }

    /// The place in `Plan::boards` of the board that the output follows.
    fn board(&self) -> Option<usize> {
        let addresses: Vec<_> = self.plan.boards.iter().map(|it| it.address).collect();
        let named = match self.table.get("board") {
            Some(value) => Some(value.int(0..=Address::BROADCAST.get() - 1)?),
            None if addresses.len() == 1 => return Some(0),
            None => None,
        };
        let place = addresses.iter().position(|it| Some(it.get()) == named);
        // A board with a bad address is reported already, and may be the one that is meant.
        if place.is_some() || addresses.contains(&Address::BROADCAST) {
            return place;
        }
        let known = join(&addresses, "or");
        let (message, help) = match (named, addresses.is_empty()) {
            (_, true) => (
                "this output follows a board, but the file has none".into(),
                format!(
                    "add a [[board]] section with address = {}",
                    named.unwrap_or(2)
                ),
            ),
            (Some(named), _) => (
                format!("there is no board {named}"),
                format!("use {known}, or add a [[board]] section with address = {named}"),
            ),
            (None, _) => (
                "this output does not say which board it follows".to_owned(),
                format!("add board = {known}"),
            ),
        };
        self.table.error("board", message, help);
        None
    }
}
