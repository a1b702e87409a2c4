//! The rules that span sections. They look at the plan alone, and name the key that is at fault.

mod advice;
mod budget;
mod capacity;
mod conflicts;
mod joining;
mod network;
mod spi;
mod transports;
mod used_twice;

use pdled_core::keys::Table;
use pdled_core::{Diagnostic, Severity};
use pdled_linux::Model;
use pdled_output::claims::Owner;

use crate::plan::Plan;

/// A diagnostic, and the key that it is about.
pub(super) struct KeyDiagnostic {
    pub owner: Owner,
    /// The place of the output's segment that has the key, if it is a segment's.
    segment: Option<usize>,
    key: &'static str,
    /// The words beside the underline.
    label: String,
    pub diagnostic: Diagnostic,
    /// It is advice that means nothing in simulation.
    pub hardware_only: bool,
}

impl KeyDiagnostic {
    fn new(owner: Owner, key: &'static str, diagnostic: Diagnostic) -> Self {
        Self {
            owner,
            segment: None,
            key,
            label: String::new(),
            diagnostic,
            hardware_only: false,
        }
    }

    fn in_segment(self, segment: usize) -> Self {
        Self {
            segment: Some(segment),
            ..self
        }
    }

    fn on_hardware(self) -> Self {
        Self {
            hardware_only: true,
            ..self
        }
    }

    fn labelled(self, label: String) -> Self {
        Self { label, ..self }
    }

    /// The diagnostic, pointing at its key in the owner's section or in the segment's.
    pub fn placed_in(&self, section: &Table) -> Diagnostic {
        // A segment that lacks the key has it from its output.
        let segment = self.segment.and_then(|place| {
            let segments = section.get("segment")?.items(usize::MAX)?;
            segments
                .get(place)?
                .table()
                .filter(|segment| segment.has(self.key))
        });
        let table = segment.as_ref().unwrap_or(section);
        let stand_ins: &[_] = match self.key {
            "pin" => &["pwm_channel", "pwm_chip"],
            "address" | "channel" => &["channel", "address"],
            "t0h_ns" => &["t1h_ns", "period_ns"],
            _ => &[],
        };
        let key = [&self.key]
            .into_iter()
            .chain(stand_ins)
            .find(|key| table.has(key));
        let span = table.span(key.unwrap_or(&""));
        table
            .document()
            .placed(span, &self.label, self.diagnostic.clone())
    }

    fn error(owner: Owner, key: &'static str, message: String, help: impl Into<String>) -> Self {
        Self::new(owner, key, Diagnostic::error(message).help(help))
    }

    fn advice(
        owner: Owner,
        key: &'static str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self::new(owner, key, Diagnostic::warning(message).help(help))
    }
}

/// `outputs` are the sections of the plan's outputs.
pub(super) fn check(plan: &Plan, outputs: &[Table]) -> Vec<KeyDiagnostic> {
    let model = plan.node.model;
    let mut findings = conflicts::find(plan, model);
    findings.extend(transports::find(plan, model));
    findings.extend(capacity::find(plan, model));
    findings.extend(budget::find(plan, outputs));
    findings.extend(advice::find(plan, model));
    findings.extend(network::find(plan));
    findings.extend(spi::find(plan, model));
    findings
}

/// The errors that a checked plan has on this model of Pi, which a file without `model` leaves
/// open until the machine is known.
pub fn problems_on(plan: &Plan, model: Model) -> Vec<Diagnostic> {
    conflicts::find(plan, Some(model))
        .into_iter()
        .chain(transports::find(plan, Some(model)))
        .filter(|finding| finding.diagnostic.severity == Severity::Error)
        .map(|finding| {
            let mut diagnostic = finding.diagnostic;
            let owner = plan.describe(finding.owner);
            diagnostic.message = format!("{owner}, `{}`: {}", finding.key, diagnostic.message);
            if !finding.label.is_empty() {
                diagnostic.message += &format!(": {}", finding.label);
            }
            diagnostic
        })
        .collect()
}
