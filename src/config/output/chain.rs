//! The keys of outputs that shift a frame down a wire: WS281x, LPD8806, MY9221 and raw SPI.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use super::Section;
use super::light::{Hardware, LightKind, order_and_view};
use crate::base::ColorOrder;
use crate::chips::lpd8806;
use crate::chips::my9221::{self, CommandWord, Map, STRIP_REPEAT};
use crate::chips::ws281x::{Chip, Encoder, Timing};
use crate::compose::Window;
use crate::config::plan::{LightDevice, Link};
use crate::config::reader::Table;

const MAX_MY9221_CHIPS: usize = 4096;
const SPI_HZ: RangeInclusive<u32> = 10_000..=125_000_000;
const LPD8806_HZ: RangeInclusive<u32> = 10_000..=20_000_000;
const STRIP_CHIPS: usize = 25;
const WS281X_TIMING_KEYS: [&str; 4] = ["t0h_ns", "t1h_ns", "period_ns", "reset_us"];

fn spi(table: &Table) -> PathBuf {
    table.device("spi").unwrap_or("/dev/spidev0.0".into())
}

pub fn ws281x(section: &Section) -> Option<Hardware> {
    let table = section.table;
    let chips: Vec<_> = Chip::ALL.iter().map(|&chip| (chip.name(), chip)).collect();
    let chip = table.choice("chip", &chips).unwrap_or_default();
    let (order, view) = order_and_view(section, LightKind::Ws281x, chip.order());
    let device = if table.has("device") {
        let when = "with `device`, whose driver does the timing";
        table.forbid(&["spi", "encoder"], when);
        table.forbid(&WS281X_TIMING_KEYS, when);
        if order.channels() > 4 {
            let message = "a ws2812-pio device has four emitters to a pixel at most";
            table.error("order", message, "use `spi` instead of `device`");
        }
        table.device("device").map(|device| LightDevice::Ws281xPio {
            device,
            rgbw: order.channels() == 4,
        })
    } else {
        if table.has("pin") {
            table.error(
                "pin",
                "a WS281x chain takes its data from an SPI bus, not from any pin",
                "use spi = \"/dev/spidev0.0\" for GPIO 10, or on a Pi 5 device = \"/dev/leds0\"",
            );
        }
        let encoders = [
            ("table", Encoder::Table),
            ("ws2812-spi", Encoder::Ws2812Spi),
        ];
        let encoder = table.choice("encoder", &encoders).unwrap_or_default();
        if encoder == Encoder::Ws2812Spi {
            table.forbid(
                &WS281X_TIMING_KEYS,
                "with this encoder, whose timing is fixed",
            );
        }
        Some(LightDevice::Ws281x {
            spi: spi(table),
            chip,
            timing: ws281x_timing(table, chip),
            encoder,
        })
    };
    Some(Hardware {
        chip: Some(chip),
        overlay_pin: section.pin("pin"),
        device: device?,
        view: view?,
        order,
        bits: 8,
    })
}

/// The chip's timing with the times that the section changes, if it changes any.
fn ws281x_timing(table: &Table, chip: Chip) -> Option<Timing> {
    let preset = chip.timing();
    let nanos = |key, default| table.duration(key, 100.0..=10_000.0).unwrap_or(default);
    let reset = table.duration("reset_us", 10.0..=10_000.0);
    let timing = Timing {
        zero_high: nanos("t0h_ns", preset.zero_high),
        one_high: nanos("t1h_ns", preset.one_high),
        period: nanos("period_ns", preset.period),
        reset: reset.unwrap_or(preset.reset),
    };
    let key = WS281X_TIMING_KEYS.into_iter().find(|key| table.has(key))?;
    if timing.zero_high >= timing.one_high || timing.one_high >= timing.period {
        let [zero, one, period] =
            [timing.zero_high, timing.one_high, timing.period].map(|time| time.as_nanos());
        table.error(
            key,
            format!("highs of {zero} and {one} ns in a period of {period} ns are impossible"),
            "`t0h_ns` must be below `t1h_ns`, and that below `period_ns`",
        );
    }
    Some(timing)
}

pub fn lpd8806(section: &Section) -> Option<Hardware> {
    let table = section.table;
    let (order, view) = order_and_view(section, LightKind::Lpd8806, ColorOrder::GRB);
    let hz = table.int("hz", LPD8806_HZ).unwrap_or(lpd8806::DEFAULT_HZ);
    let link = if table.has("data") | table.has("clock") {
        table.forbid(&["spi"], "with `data` and `clock`");
        let data = section.required_pin("data", 20);
        let clock = section.required_pin("clock", 21)?;
        Link::Pins { data: data?, clock }
    } else {
        Link::Spi(spi(table))
    };
    Some(Hardware {
        device: LightDevice::Lpd8806 { link, hz },
        chip: None,
        overlay_pin: None,
        view: view?,
        order,
        bits: 7,
    })
}

pub fn raw_spi(section: &Section) -> Option<Hardware> {
    let (order, view) = order_and_view(section, LightKind::Spi, ColorOrder::RGB);
    Some(Hardware {
        device: LightDevice::RawSpi {
            spi: spi(section.table),
            hz: section.table.int("hz", SPI_HZ).unwrap_or(4_000_000),
        },
        chip: None,
        overlay_pin: None,
        view: view?,
        order,
        bits: 8,
    })
}

pub fn my9221(section: &Section) -> Option<Hardware> {
    let table = section.table;
    let map = my9221_map(table);
    let (default_order, whole) = match map {
        Map::Linear => (ColorOrder::RGB, 1),
        Map::Strip { .. } => (ColorOrder::RGBWC, STRIP_CHIPS),
    };
    let (order, view) = order_and_view(section, LightKind::My9221, default_order);
    let data = section.required_pin("data", 23);
    let clock = section.required_pin("clock", 24);
    let (command, bits) = my9221_command(table);
    let (hold, max_gap) = my9221_times(table);
    let stated = table.int("chips", 1..=MAX_MY9221_CHIPS);
    let has_off_level = table.has("off_level");

    let view = view?;
    let needed = view.capacity.div_ceil(my9221::CHANNELS);
    let chips = stated.unwrap_or(needed.next_multiple_of(whole));
    if needed > chips.min(MAX_MY9221_CHIPS) {
        let message = format!("{} emitters need {needed} MY9221 chips", view.capacity);
        let most = chips.min(MAX_MY9221_CHIPS) * my9221::CHANNELS;
        let help = format!("this chain has {most} channels: show fewer emitters, or raise `chips`");
        table.error(view.sized_by, message, help);
    }
    if map != Map::Linear && !chips.is_multiple_of(STRIP_REPEAT) {
        let message = format!("the strip's map repeats every {STRIP_REPEAT} chips");
        table.error("chips", message, "a whole strip has chips = 25");
    }
    if map != Map::Linear && order.channels() != 5 {
        let message = "each bank of the strip has five emitters";
        table.error("order", message, "remove `order`, which is \"rgbwc\"");
    }
    if matches!(view.pdb, Some((_, Window::Parallel(_)))) && !has_off_level {
        table.warn(
            "index",
            "an MY9221 drives common-anode LEDs, for which a master may send inverted levels",
            "if it sends 255 for dark, set off_level = 255 and invert = true; if not, set off_level = 0",
        );
    }
    Some(Hardware {
        device: LightDevice::My9221 {
            data: data?,
            clock: clock?,
            chips,
            command,
            map,
            hold,
            max_gap,
        },
        chip: None,
        overlay_pin: None,
        view,
        order,
        bits,
    })
}

/// The time between clock edges, and the longest pause that leaves a frame sound.
fn my9221_times(table: &Table) -> (Option<Duration>, Duration) {
    let hold = table.duration("hold_ns", 50.0..=50_000.0);
    let latch_us = my9221::LATCH_GAP.as_micros() as f64;
    let max_gap = table.duration("max_gap_us", 4.0..=latch_us - 1.0);
    let max_gap = max_gap.unwrap_or(my9221::DEFAULT_MAX_GAP);
    if hold.is_some_and(|hold| hold * 4 > max_gap) {
        let message = format!("ordinary edges would count as pauses of {max_gap:?}");
        table.error(
            "hold_ns",
            message,
            "keep `hold_ns` under a quarter of `max_gap_us`",
        );
    }
    (hold, max_gap)
}

fn my9221_map(table: &Table) -> Map {
    let strip = Map::Strip {
        swap_whites: table.flag("swap_whites").unwrap_or(false),
        chip0_far: table.flag("chip0_far").unwrap_or(false),
    };
    let map = table.choice("map", &[("linear", Map::Linear), ("strip", strip)]);
    if map == Some(Map::Linear) || !table.has("map") {
        table.forbid(&["swap_whites", "chip0_far"], "without map = \"strip\"");
    }
    map.unwrap_or_default()
}

/// The command word, and its depth in bits.
fn my9221_command(table: &Table) -> (CommandWord, u8) {
    const BITS: [u16; 4] = [8, 12, 14, 16];
    const DIVIDERS: [u16; 8] = [1, 2, 4, 8, 16, 64, 128, 256];
    let place = |key, numbers| table.get(key).and_then(|it| it.place_among(numbers));
    let flag = |key| table.flag(key).unwrap_or(false);
    let depth = place("bits", &BITS).unwrap_or(0);
    let command = CommandWord {
        depth: depth as u8,
        grey_clock: place("gray_divider", &DIVIDERS).unwrap_or(0) as u8,
        fast_edges: flag("fast_edges"),
        apdm: flag("apdm"),
        external_clock: flag("external_clock"),
        waveform_generator: flag("waveform_generator"),
        counter_reset: flag("counter_reset"),
        one_shot: flag("one_shot"),
    };
    (command, BITS[depth] as u8)
}
