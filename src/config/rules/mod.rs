//! The rules that span sections. They look at the plan alone, and `load` finds their lines.

mod conflicts;

use super::Plan;
use super::claims::Owner;
use crate::base::{Diagnostic, Severity};
use crate::hal::Model;

/// A diagnostic, and the key that it is about.
pub(super) struct Finding {
    pub owner: Owner,
    pub key: &'static str,
    /// The words beside the underline.
    pub label: String,
    pub diagnostic: Diagnostic,
}

impl Finding {
    fn new(owner: Owner, key: &'static str, diagnostic: Diagnostic) -> Self {
        Self {
            owner,
            key,
            label: String::new(),
            diagnostic,
        }
    }
}

pub(super) fn check(plan: &Plan, model: Option<Model>) -> Vec<Finding> {
    conflicts::find(plan, model)
}

/// The errors that a checked plan has on this model of Pi, which a file without `model` leaves
/// open until the machine is known.
pub fn problems_on(plan: &Plan, model: Model) -> Vec<Diagnostic> {
    let findings = check(plan, Some(model)).into_iter();
    let errors = findings.filter(|it| it.diagnostic.severity == Severity::Error);
    errors
        .map(|finding| {
            let mut diagnostic = finding.diagnostic;
            let owner = finding.owner.describe(plan);
            diagnostic.message = format!("{owner}, `{}`: {}", finding.key, diagnostic.message);
            if !finding.label.is_empty() {
                diagnostic.message += &format!(": {}", finding.label);
            }
            diagnostic
        })
        .collect()
}
