//! A scene: a look for each of some zones, and a move for each of some motors.

use std::sync::Arc;
use std::time::Duration;

use crate::motion::Move;
use crate::{Look, Nesting, Zone, Zones};

/// A `[[scene]]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    /// What the board file calls it.
    pub name: String,
    /// How long it takes to fade in.
    pub fade: Duration,
    /// No zone has two.
    pub looks: Vec<(Arc<Zone>, Arc<Look>)>,
    /// No motor has two. They belong to no zone.
    pub moves: Vec<Move>,
}

impl Scene {
    /// The part of it that is within `bounds`. A look that reaches beyond goes to `bounds` itself,
    /// or to those of `zones` that lie within both.
    pub fn within(&self, bounds: &Arc<Zone>, zones: &Zones) -> Self {
        let mut by_size = Vec::from_iter(&self.looks);
        by_size.sort_by_key(|(zone, _)| zone.size());
        let mut looks: Vec<(Arc<Zone>, Arc<Look>)> = Vec::new();
        for (zone, look) in by_size {
            let parts = match (bounds.holds(zone), zone.holds(bounds)) {
                (true, _) => vec![zone],
                (_, true) => vec![bounds],
                _ => Vec::from_iter(
                    zones
                        .0
                        .iter()
                        .filter(|part| zone.holds(part) && bounds.holds(part)),
                ),
            };
            for part in parts {
                if looks.iter().all(|(taken, _)| taken.name != part.name) {
                    looks.push((part.clone(), look.clone()));
                }
            }
        }
        Self {
            name: self.name.clone(),
            fade: self.fade,
            looks,
            moves: self.moves.clone(),
        }
    }

    /// Whether it hides all that is below it on `zone`.
    pub fn covers(&self, zone: &Zone) -> bool {
        let opaque = self
            .looks
            .iter()
            .filter(|(_, look)| look.style().is_opaque());
        Zone::new("", opaque.flat_map(|(zone, _)| zone.ranges()), Nesting::All).holds(zone)
    }
}
