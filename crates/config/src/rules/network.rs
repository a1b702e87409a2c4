//! Two outputs that would overwrite each other on one controller.

use pdled_output::claims::Owner;
use pdled_output::transport::{Destination, Span, Transport};

use super::KeyDiagnostic;
use crate::plan::Plan;

pub fn find(plan: &Plan) -> Vec<KeyDiagnostic> {
    let spans = plan.lights().filter_map(|(place, light)| {
        let Transport::Network(network) = &light.transport else {
            return None;
        };
        // Only the master knows how long some chains are.
        let channels = match plan.knows_length(light) {
            true => plan.fitted_emitters(&light.spec).max(1),
            false => 1,
        };
        Some((place, &network.to, network.protocol.span(channels)))
    });
    let spans: Vec<_> = spans.collect();
    let overlap = |(number, (place, to, span)): (usize, &(usize, &Destination, Span))| {
        let Span { unit, key, numbers } = span;
        let (other, _, taken) = spans[..number].iter().find(|(_, other_to, other)| {
            let meet = numbers.start < other.numbers.end && other.numbers.start < numbers.end;
            other_to == to && other.unit == *unit && meet
        })?;
        let first = numbers.start.max(taken.numbers.start);
        let other = plan.describe(Owner::Output(*other));
        let message = format!("{other} also sends {unit} {first} to {to}");
        let help = format!(
            "set {key} = {}, or make the two segments of one output",
            taken.numbers.end
        );
        Some(KeyDiagnostic::error(
            Owner::Output(*place),
            key,
            message,
            help,
        ))
    };
    spans.iter().enumerate().filter_map(overlap).collect()
}
