//! The colour keys of an LED output, and of its segments.

use pdled_chips::ColorOrder;
use pdled_core::reader::{Table, Value};
use pdled_engine::compose::{Correction, Dither, PdbView, Segment};

use super::Section;
use super::view::Shown;
use crate::section::color;
use crate::section::color::CorrectionKeys;

#[derive(Clone, Copy)]
pub struct Colors {
    pub order: ColorOrder,
    bus: Correction,
    canvas: Correction,
    wire: Correction,
    correct_pdb: bool,
    extract_white: bool,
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
            order: color::order(table).unwrap_or(self.order),
            ..self.changed_by(table)
        }
    }

    fn changed_by(self, table: &Table) -> Self {
        let keys = CorrectionKeys::read(table);
        Self {
            order: self.order,
            bus: keys.over(self.bus),
            canvas: keys.over(self.canvas),
            wire: Correction {
                white_balance: self.wire.white_balance,
                ..keys.over(self.wire)
            },
            correct_pdb: table.flag("correct_pdb").unwrap_or(self.correct_pdb),
            extract_white: table.flag("extract_white").unwrap_or(self.extract_white),
            dither: table.get("dither").and_then(dither).unwrap_or(self.dither),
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
            dither: self.dither,
            ..Segment::null(0, self.order)
        }
    }
}

fn dither(value: Value) -> Option<Dither> {
    if value.is_text() {
        return value.choice(&[
            ("auto", Dither::Auto),
            ("on", Dither::On),
            ("off", Dither::Off),
        ]);
    }
    let on = value.flag()?;
    Some(if on { Dither::On } else { Dither::Off })
}
