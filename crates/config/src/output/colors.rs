//! The colour keys of an LED output, and of its segments.

use pdled_chips::ColorOrder;
use pdled_core::keys;
use pdled_core::keys::{Group, Kind, Table, Value, custom, flag, whole};
use pdled_engine::compose::{Correction, Dither, PdbView, Segment};
use pdled_engine::{KELVINS, USUAL_WHITES};

use super::Section;
use super::wire::Shown;
use crate::section::color::{CorrectionKeys, output_order};

keys! {
    pub struct OrderKey {
        /// the emitters as they are sent; `c` is cool white. The master has already ordered PDB
        /// levels, so they are never reordered. `"w"` is LEDs of one colour, one to a pixel
        order: Option<ColorOrder> = output_order().page().usually("the chip's"),
    }

    /// A segment has its output's values by default.
    struct ColorKeys(usual: (bool, bool) = (true, true)) {
        /// `false` keeps the three keys above for the canvas, and PDB levels exact
        correct_pdb: bool = flag().page().or(usual.0),
        /// white emitters take over what red, green and blue share in a canvas picture
        extract_white: bool = flag().page().or(usual.1),
        /// the temperature of the white emitter, or a list of that and the cool white's, for
        /// [colours that are temperatures](zones.md#colours)
        white_kelvin: Vec<u16> = whole(KELVINS).list(2).page().usually("2700 and 6500").or_default(),
        /// dithers canvas pictures; `"auto"` does where the output is fast enough to hide it
        dither: Option<Dither> = custom(dither_kind(), dithering).page().usually("`\"auto\"`"),
    }
}

const DITHERS: [(&str, Dither); 3] = [
    ("auto", Dither::Auto),
    ("on", Dither::On),
    ("off", Dither::Off),
];

pub fn groups() -> Vec<Group> {
    vec![
        OrderKey::group(),
        CorrectionKeys::group(),
        ColorKeys::group(),
    ]
}

#[derive(Clone, Copy)]
pub struct Colors {
    pub order: ColorOrder,
    bus: Correction,
    canvas: Correction,
    wire: Correction,
    correct_pdb: bool,
    extract_white: bool,
    whites: [u16; 2],
    dither: Dither,
}

impl Colors {
    pub fn of_output(section: &Section, order: ColorOrder) -> Self {
        let canvas = section.plan.canvas.as_ref();
        let defaults = Self {
            order,
            bus: Correction::default(),
            canvas: canvas.map(|canvas| canvas.color).unwrap_or_default(),
            wire: Correction::default(),
            correct_pdb: true,
            extract_white: true,
            whites: USUAL_WHITES,
            dither: Dither::Auto,
        };
        let mut colors = defaults.changed_by(section.table);
        // A sender under `wire` mapping has done the gamma that an output gives its canvas.
        colors.wire.gamma = 1.0;
        colors
    }

    /// These colours, an output's, as one of its segments changes them.
    pub fn of_segment(self, table: &Table) -> Self {
        Self {
            order: OrderKey::read(table).order.unwrap_or(self.order),
            ..self.changed_by(table)
        }
    }

    fn changed_by(self, table: &Table) -> Self {
        let keys = CorrectionKeys::read(table);
        let own = ColorKeys::read(table, (self.correct_pdb, self.extract_white));
        Self {
            order: self.order,
            bus: keys.over(self.bus),
            canvas: keys.over(self.canvas),
            wire: Correction {
                white_balance: self.wire.white_balance,
                ..keys.over(self.wire)
            },
            correct_pdb: own.correct_pdb,
            extract_white: own.extract_white,
            whites: [0, 1].map(|n| own.white_kelvin.get(n).copied().unwrap_or(self.whites[n])),
            dither: own.dither.unwrap_or(self.dither),
        }
    }

    /// A segment in these colours, as yet without a size.
    pub fn segment(&self, shown: Shown) -> Segment {
        let color = Some(self.bus).filter(|_| self.correct_pdb);
        Segment {
            pdb: shown.registers.map(|(board, window)| PdbView {
                board,
                window,
                color: color.unwrap_or_default(),
            }),
            pixels: shown.pixels,
            canvas_color: self.canvas,
            wire_color: self.wire,
            extract_white: self.extract_white && self.order.channels() > 3,
            whites: self.whites,
            dither: self.dither,
            ..Segment::null(0, self.order)
        }
    }
}

fn dither_kind() -> Kind {
    Kind::Either(vec![
        Kind::Choice(DITHERS.map(|(word, _)| word).into()),
        Kind::Flag,
    ])
}

fn dithering(value: Value) -> Option<Dither> {
    if value.is_text() {
        return value.choice(&DITHERS);
    }
    let on = value.flag()?;
    Some(if on { Dither::On } else { Dither::Off })
}
