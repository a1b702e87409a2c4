//! `[[board]]`.

use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{Declaration, Form, Kind, Table, Value, custom, flag, section, time, whole};
use pdled_linux::Model;
use pdled_output::header::gpio;
use pdled_pdb::Address;
use pdled_pdb::model::Settings;

use super::node::time_or_never;
use super::preset::{self, PresetKeys};

#[derive(Clone, Debug, PartialEq)]
pub struct BoardPlan {
    /// Never the broadcast address. Dip switches override it, except in simulation.
    pub address: Address,
    pub settings: Settings,
    pub dips: Dips,
    /// What a game calls it, if it is a port; or each of its servos, if it holds their pulses.
    pub names: Vec<String>,
}

keys! {
    pub struct BoardKeys {
        /// on the bus. Avoid 1, whose traffic is ambiguous, and any PD-16's address
        address: Option<Address> = bus_address().page().required(2),
        /// silence after which outputs go dark and motors stop; 0 turns it off, as dip 7 does
        watchdog as "watchdog_ms": Option<Duration> = time_or_never().or(0),
        /// a master's traffic for other boards feeds its watchdog too
        watchdog_any_address: bool = flag().or(true),
        /// 255 sets the parallel outputs high after reset, as dip 6 does
        reset_high as "reset_level": bool = custom(Kind::OneOf(vec![0, 255]), is_full_level).or(0),
        /// from one servo pulse to the next
        servo_period as "servo_period_ms": Duration = time(2.5..=100.0).or(20),
        /// a pulse lasts level x servo count ticks of this clock
        servo_clock_hz: u32 = whole(1_000_000..=1_000_000_000).or(32_000_000),
        /// a move adds to the steps that remain, instead of replacing them
        add_stepper_moves: bool = flag().or(false),
        /// LPD8806 chain 2 keeps its range when its two registers are reused for servos
        latch_lpd2_range: bool = flag().or(true),
        /// the LEDs that a master has lit go dark when it writes indirect 4 of any board, as MPF
        /// does [when it starts](mpf.md#restarts). Servos keep their levels
        dark_on_setup: bool = flag().or(false),
        /// [the indirect registers](board-file.md#presets) at start-up
        preset = section(|| Form::only([PresetKeys::group()])).page(),
        /// [switches](board-file.md#dip-switches) for the address and more
        dips = section(|| Form::only([Dips::group()])),
    }

    /// Switches to ground, read at start-up and on reload. Closed is on.
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct Dips(model: Option<Model> = None) {
        /// the pins of dips 1 to 5, lowest bit first
        address: Vec<u8> = gpio(model).list(5).or_default(),
        /// the pin of dip 6
        reset_level: Option<u8> = gpio(model),
        /// the pin of dip 7
        watchdog_disable: Option<u8> = gpio(model),
    }
}

/// One board for each table. A bad address is reported, and replaced by the broadcast address.
pub fn read_all(tables: &[Table], model: Option<Model>) -> Vec<BoardPlan> {
    let mut boards: Vec<BoardPlan> = Vec::new();
    for table in tables {
        let keys = BoardKeys::read(table);
        if let Some(twin) = boards
            .iter()
            .find(|board| Some(board.address) == keys.address)
        {
            let help = "give each [[board]] an address of its own; any number of outputs can show one board";
            table.error(
                "address",
                format!("board {} appears twice", twin.address),
                help,
            );
        }
        let mut settings = Settings {
            watchdog: keys.watchdog,
            watchdog_any_address: keys.watchdog_any_address,
            reset_high: keys.reset_high,
            latch_lpd2_range: keys.latch_lpd2_range,
            servo_period: keys.servo_period,
            servo_clock_hz: keys.servo_clock_hz,
            add_stepper_moves: keys.add_stepper_moves,
            dark_on_setup: keys.dark_on_setup,
            ..Settings::default()
        };
        if let Some(table) = table.table("preset") {
            preset::read(&table.titled("[board.preset]"), &mut settings);
        }
        boards.push(BoardPlan {
            address: keys.address.unwrap_or(Address::BROADCAST),
            settings,
            dips: table
                .section("dips", |table| Dips::read(table, model))
                .unwrap_or_default(),
            names: Vec::new(),
        });
        table.finish();
    }
    boards
}

pub fn bus_address() -> Declaration<'static, Address> {
    whole(0..=Address::BROADCAST.get() - 1).then(|_, number| Address::new(number))
}

/// A level that can only be 0 or 255; true for 255.
pub fn is_full_level(value: Value) -> Option<bool> {
    match value.int(0..=255)? {
        0 => Some(false),
        255 => Some(true),
        _ => value.error(
            format!("`{}` can only be 0 or 255", value.key()),
            "use 255 where the master inverts levels, as for MPF's `polarity: true`, and 0 otherwise",
        ),
    }
}
