//! `[[scene]]` and its looks.

use std::sync::Arc;
use std::time::Duration;

use pdled_core::keys::{Form, Kind, MAX_NAME_CHARS, Table, Value, by_hand, label, sections, time};
use pdled_core::{keys, quoted};
use pdled_engine::playlist::Lineup;
use pdled_engine::{Look, Scene, Zone};

use super::zone::{self, KnownZones, MAX_ZONES};

/// The seconds that a fade may take.
pub const FADES: std::ops::RangeInclusive<f64> = 0.0..=600.0;

keys! {
    pub struct SceneKeys {
        /// what playlists, buttons and commands call it
        name: Option<String> = label(MAX_NAME_CHARS).page().required("night"),
        /// the seconds in which it fades in
        fade: Duration = time(FADES).page().or(0),
        /// what it shows on each zone
        look = sections(MAX_ZONES, look_forms).page(),
    }

    struct LookZoneKey {
        /// where it is shown
        zone = by_hand(Kind::Text).page().required("roof"),
    }
}

fn look_forms() -> Vec<Form> {
    Form::only([vec![LookZoneKey::group()], Look::groups()].concat())
}

pub fn read_all(tables: Vec<Table>, zones: &KnownZones) -> Vec<Scene> {
    let mut scenes: Vec<Scene> = Vec::new();
    for table in tables {
        let SceneKeys { name, fade } = SceneKeys::read(&table);
        let looks = table.tables("look");
        if looks.is_empty() {
            let help = "add a line such as: look = [{ zone = \"all\", color = \"2700K\" }]";
            table.error("look", "this scene has no looks", help);
        }
        let looks = read_looks(looks, zones);
        table.finish();
        let Some(name) = name else { continue };
        if scenes.iter().any(|other| other.name == name) {
            let message = format!("two scenes are called {}", quoted(&name));
            table.error("name", message, "give each scene a name of its own");
        }
        scenes.push(Scene { name, fade, looks });
    }
    scenes
}

fn read_looks(tables: Vec<Table>, zones: &KnownZones) -> Vec<(Arc<Zone>, Arc<Look>)> {
    let mut looks: Vec<(Arc<Zone>, _)> = Vec::new();
    for table in tables.into_iter().map(|table| table.titled("a look")) {
        LookZoneKey::read(&table);
        let (zone, look) = (zones.of(&table), Look::read(&table));
        table.finish();
        let Some(zone) = zone else { continue };
        if looks.iter().any(|(other, _)| other.name == zone.name) {
            let message = format!("this scene has two looks for {}", quoted(&zone.name));
            table.error("zone", message, "remove one of them");
        }
        looks.push((zone, Arc::new(look)));
    }
    looks
}

/// The part within `zone` of the scene that `value` names.
pub fn named(value: Value, zone: &Arc<Zone>, lineup: &Lineup) -> Option<Scene> {
    let whole = lineup.scene(value.label(MAX_NAME_CHARS)?);
    let whole = whole.map_or_else(|error| zone::refuse(value, error), Some)?;
    let part = whole.within(zone, &lineup.zones);
    if part.looks.is_empty() && !whole.looks.is_empty() {
        let message = format!("this scene has no look within {}", quoted(&zone.name));
        return value.error(message, "remove `zone`, or give the scene a look there");
    }
    Some(part)
}
