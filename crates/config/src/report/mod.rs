//! Everything that `check` says of a board file. Scripts rely on these field names.

mod inputs;
pub mod link;
pub mod outputs;
mod segments;
pub mod week;

use pdled_core::Diagnostic;
use pdled_linux::Model;
use pdled_output::claims::{Owner, Resource};
use pdled_output::header;
use serde::Serialize;

pub use self::inputs::Input;
pub use self::outputs::Output;
use crate::load::Checked;
use crate::plan::Plan;
use crate::plan::demand::Draw;

#[derive(Serialize)]
pub struct Report {
    pub valid: bool,
    pub model: Option<&'static str>,
    /// The models that can run it: its own, or each Pi on which nothing conflicts.
    pub fits: Vec<&'static str>,
    /// Bus addresses.
    pub boards: Vec<u8>,
    pub canvas: Option<Canvas>,
    /// Their names, without `all`.
    pub zones: Vec<String>,
    pub scenes: Vec<String>,
    pub inputs: Vec<Input>,
    pub week: Vec<week::Hours>,
    pub http: Option<String>,
    pub pins: Vec<Pin>,
    pub outputs: Vec<Output>,
    pub supplies: Vec<Supply>,
    pub warnings: Vec<Note>,
}

#[derive(Serialize)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: usize,
}

#[derive(Serialize)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct Pin {
    pub gpio: u8,
    /// Its place on the header, from 1.
    pub physical: Option<usize>,
    /// The output or other section that has it.
    pub user: String,
    /// What to wire to it; `None` for a pin that a bus takes but nothing needs.
    pub signal: Option<String>,
    pub function: Option<String>,
}

#[derive(Serialize)]
pub struct Supply {
    /// `None` stands for all the outputs that no supply limits.
    pub name: Option<String>,
    pub max_ma: Option<f64>,
    pub white_ma: f64,
    pub idle_ma: f64,
}

/// An error or a warning.
#[derive(Serialize)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct Note {
    message: String,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    label: Option<String>,
    help: Option<String>,
}

impl From<&Diagnostic> for Note {
    fn from(diagnostic: &Diagnostic) -> Self {
        let at = diagnostic.excerpt.as_deref();
        Self {
            message: diagnostic.message.clone(),
            file: at.map(|at| at.file.clone()),
            line: at.map(|at| at.line),
            column: at.map(|at| at.text[..at.span.start].chars().count() + 1),
            label: at
                .map(|path| path.label.clone())
                .filter(|label| !label.is_empty()),
            help: diagnostic.help.clone(),
        }
    }
}

impl Report {
    pub fn new(Checked { plan, warnings, .. }: &Checked) -> Self {
        let model = plan.node.model;
        let mut fits = match model {
            Some(model) => vec![model],
            None => vec![Model::Pi3, Model::Zero2, Model::Pi4, Model::Pi5],
        };
        fits.retain(|&model| crate::problems_on(plan, model).is_empty());
        // What one Pi alone can run may as well be drawn for that Pi.
        let drawn = if let [only] = fits[..] {
            Some(only)
        } else {
            model
        };
        let canvas = plan.drawn_canvas().map(|canvas| Canvas {
            width: canvas.layout.width(),
            height: canvas.layout.height(),
            pixels: canvas.layout.cells().len(),
        });
        Self {
            valid: true,
            model: model.map(crate::model_key),
            fits: fits.into_iter().map(crate::model_key).collect(),
            boards: plan.pd_leds().map(|board| board.address.get()).collect(),
            canvas,
            zones: Vec::from_iter(
                plan.lineup
                    .zones
                    .0
                    .iter()
                    .skip(1)
                    .map(|zone| zone.name.clone()),
            ),
            scenes: Vec::from_iter(plan.lineup.scenes.iter().map(|scene| scene.name.clone())),
            inputs: inputs::of(plan),
            week: week::of(plan),
            http: plan.http.listen.map(|address| format!("http://{address}")),
            pins: pins(plan, drawn),
            outputs: outputs::of(plan),
            supplies: supplies(plan),
            warnings: warnings.iter().map(Note::from).collect(),
        }
    }

    pub fn has_header(&self) -> bool {
        self.model != Some(crate::model_key(Model::Generic))
    }
}

/// By GPIO number. A pin of a shared bus appears once for each of its users.
fn pins(plan: &Plan, model: Option<Model>) -> Vec<Pin> {
    let claims = crate::claims(plan, model).into_iter();
    let mut pins: Vec<_> = claims
        .filter_map(|claim| {
            let Resource::Gpio(gpio) = claim.resource else {
                return None;
            };
            Some(Pin {
                gpio,
                physical: header::physical(gpio).filter(|_| model != Some(Model::Generic)),
                user: match claim.owner {
                    Owner::Output(place) => plan.outputs[place].name.clone(),
                    owner => plan.describe(owner).replace("the ", ""),
                },
                signal: claim.signal,
                function: claim.function,
            })
        })
        .collect();
    pins.sort_by_key(|pin| pin.gpio);
    pins
}

fn supplies(plan: &Plan) -> Vec<Supply> {
    let places = (0..plan.supplies.len()).map(Some).chain([None]);
    places
        .filter_map(|place| {
            let draw = Draw::on_supply(plan, place)?;
            let supply = place.map(|place| &plan.supplies[place]);
            Some(Supply {
                name: supply.map(|supply| supply.name.clone()),
                max_ma: supply.map(|supply| supply.max_ma),
                white_ma: draw.white_ma,
                idle_ma: draw.idle_ma,
            })
        })
        .collect()
}

/// What `--json` prints.
#[derive(Serialize)]
#[serde(untagged)]
pub enum CheckResult {
    Valid(Box<Report>),
    Invalid { valid: bool, errors: Vec<Note> },
}

impl CheckResult {
    pub fn of(checked: Result<&Checked, &[Diagnostic]>) -> Self {
        match checked {
            Ok(checked) => Self::Valid(Report::new(checked).into()),
            Err(errors) => Self::Invalid {
                valid: false,
                errors: errors.iter().map(Note::from).collect(),
            },
        }
    }
}
