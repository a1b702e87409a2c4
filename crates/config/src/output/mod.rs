//! `[[output]]`.

mod colors;
pub mod dpi;
mod fixture;
mod game;
mod light;
mod motor;
pub mod motor_sources;
mod my9221;
mod network;
mod polarity;
mod pulse;
mod segments;
mod shape;
mod sync;
mod types;
mod wire;
mod ws281x;

use pdled_chips::{ColorOrder, Signaling};
use pdled_core::keys::{Form, MAX_NAME_CHARS, Table, choice, label};
use pdled_core::{join, keys, quoted};
use pdled_linux::Model;
use pdled_output::transport::{Connection, Routed, Transport};
use pdled_output::{OutputPlan, Role, transport};
use pdled_pdb::Address;

use self::fixture::Channels;
pub use self::light::{Hardware, LightKind, order_and_wire};
use self::types::LightType;
use crate::plan::Plan;
use crate::section::board::bus_address;

#[derive(Clone, Copy)]
enum OutputType {
    Light(LightType),
    Servo,
    Stepper,
}

keys! {
    struct TypeKey {
        /// what it drives
        of_type as "type": Option<(&'static str, OutputType)> =
            choice(output_types().map(|named| (named.0, named))).page_if_new().required("ws281x"),
    }

    struct NameKey {
        /// unique, up to 100 characters. A named output that shows the canvas is [a zone](zones.md#zones)
        name: Option<String> = label(MAX_NAME_CHARS).page().usually("type and place, as `servo_3`"),
    }

    struct BoardKey {
        /// the address of the board that it follows
        board: Option<Address> = bus_address().page().usually("the only board"),
    }
}

fn output_types() -> impl Iterator<Item = (&'static str, OutputType)> {
    let lights = types::all().map(|light| (light.name, OutputType::Light(light)));
    lights.chain([
        ("servo", OutputType::Servo),
        ("stepper", OutputType::Stepper),
    ])
}

pub fn forms() -> Vec<Form> {
    let form = |(name, of_type)| {
        let own = match of_type {
            OutputType::Light(light) => light::groups(light),
            OutputType::Servo => motor::servo_groups(),
            OutputType::Stepper => motor::stepper_groups(),
        };
        let common = vec![TypeKey::group(), NameKey::group(), BoardKey::group()];
        Form {
            of_type: Some(name),
            groups: [common, own].concat(),
        }
    };
    output_types().map(form).collect()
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
    channels: Channels,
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
    let displays = typed.iter().filter(|(table, _, kind)| {
        matches!(kind, OutputType::Light(light) if light.kind.is_display())
            && !fixture::is_all(table)
    });
    let sole_display = displays.count() == 1;

    game::add_boards(typed.iter().map(|(table, ..)| table), plan);

    let mut names = Vec::new();
    let mut kept = Vec::new();
    for (number, (table, kind_name, kind)) in (1..).zip(typed) {
        let errors = table.document().errors();
        let name = NameKey::read(&table)
            .name
            .unwrap_or_else(|| format!("{kind_name}_{number}"));
        let section = Section {
            table: &table,
            plan,
            has_canvas: root.has("canvas"),
            sole_display,
            channels: match kind {
                OutputType::Light(light) => light.channels,
                OutputType::Servo | OutputType::Stepper => Channels::None,
            },
        };
        let routed = match kind {
            OutputType::Light(kind) => light::read(&section, kind),
            OutputType::Servo => motor::servo(&section),
            OutputType::Stepper => {
                motor::stepper(&section).map(|stepper| (Role::Stepper(stepper), None))
            }
        };
        let is_motor = !matches!(kind, OutputType::Light(_));
        let sources = is_motor.then(|| motor_sources::read(&table, &name));
        table.finish();
        if names.contains(&name) {
            let message = format!("two outputs are called {}", quoted(&name));
            table.error("name", message, "give each output a name of its own");
        }
        names.push(name.clone());
        if let Some((role, pin)) = routed.filter(|_| table.document().errors() == errors) {
            plan.overlay_pins.extend(pin.map(|pin| (name.clone(), pin)));
            let output = OutputPlan { name, role };
            plan.motors
                .extend(sources.filter(|_| output.limits().is_some()));
            plan.outputs.push(output);
            kept.push(table);
        }
    }
    kept
}

/// Without a type there is no telling which other keys are right, so they go unread.
fn with_kind(table: Table<'_>) -> Option<(Table<'_>, &'static str, OutputType)> {
    let (name, kind) = TypeKey::read(&table).of_type?;
    Some((table.titled(format!("this {name} output")), name, kind))
}

impl Section<'_> {
    /// The Pi that the file is for, if it says.
    pub fn model(&self) -> Option<Model> {
        self.plan.node.model
    }

    /// Reads the keys of whichever transport is to carry this signal.
    pub fn transport(&self, order: ColorOrder, signaling: Signaling) -> Option<Routed<Transport>> {
        let (table, model) = (self.table, self.model());
        transport::choose(
            &Connection {
                table,
                model,
                order,
            },
            signaling,
        )
    }

    /// The place in `Plan::boards` of the board that the output follows.
    fn board(&self) -> Option<usize> {
        let addresses: Vec<_> = self.plan.pd_leds().map(|board| board.address).collect();
        let named = match (BoardKey::read(self.table).board, self.table.has("board")) {
            (None, true) => return None,
            (None, false) if addresses.len() == 1 => return Some(0),
            (named, _) => named,
        };
        let place = addresses.iter().position(|&address| Some(address) == named);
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
                    named.map_or(2, Address::get)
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

/// An output's segments, for a look ahead. Their mistakes are reported when they are read.
fn peek_segments<'a>(output: &Table<'a>) -> impl Iterator<Item = Table<'a>> {
    let list = output.get("segment").filter(|list| list.is_list());
    let items = list.and_then(|list| list.items(usize::MAX));
    let tables = items.into_iter().flatten().filter(|item| item.is_table());
    tables.filter_map(|item| item.table())
}
