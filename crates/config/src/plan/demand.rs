//! What LED outputs ask of their supplies.

use pdled_engine::compose::LightSpec;

use super::Plan;

/// The current of one output or of several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    /// What full white adds to the idle current, before any limiter.
    pub white_ma: f64,
    pub idle_ma: f64,
}

impl Draw {
    pub fn of(plan: &Plan, spec: &LightSpec) -> Self {
        let unlimited = spec
            .segments
            .iter()
            .filter(|segment| segment.is_unlimited());
        let unlimited: usize = unlimited.map(|segment| segment.capacity).sum();
        Self {
            white_ma: spec.load.white_ma(plan.fitted_emitters(spec) - unlimited),
            idle_ma: spec.load.idle_ma,
        }
    }

    /// The sum over a supply's outputs, or over those without one; `None` if there are none.
    pub fn on_supply(plan: &Plan, supply: Option<usize>) -> Option<Self> {
        let lights = plan
            .lights()
            .filter(|(_, light)| supply.is_some() || !light.needs_no_supply());
        let specs = lights.map(|(_, light)| &light.spec);
        let on_it = specs.filter(|spec| spec.load.supply == supply);
        on_it
            .map(|spec| Self::of(plan, spec))
            .reduce(|sum, next| Self {
                white_ma: sum.white_ma + next.white_ma,
                idle_ma: sum.idle_ma + next.idle_ma,
            })
    }
}

/// A current to three figures or so, such as `250 mA`, `1.44 A` or `108 A`.
pub fn amps(ma: f64) -> String {
    match ma.round() {
        ..1e3 => format!("{ma:.0} mA"),
        ..1e4 => format!("{} A", (ma / 10.0).round() / 100.0),
        ..1e5 => format!("{} A", (ma / 100.0).round() / 10.0),
        _ => format!("{:.0} A", ma / 1000.0),
    }
}
