//! What Home Assistant's commands come to. They move only the motors that follow `"mqtt"`.

use std::error::Error;

use pdled_engine::look::LookJson;
use pdled_engine::motion::Caller;
use pdled_node::{Control, NodeView};
use serde::Deserialize;
use serde_json::json;

use super::entities::{NO_EFFECT, id_of};

/// What stands before `/set` in the topics that the node listens to.
pub const PATHS: [&str; 7] = [
    "zone/+",
    "scene",
    "playlist",
    "stop",
    "schedule",
    "blackout",
    "brightness",
];
/// The seconds in which a light changes, unless its command says.
const USUAL_FADE: f64 = 0.4;

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Switch {
    #[serde(rename = "ON")]
    On,
    #[serde(rename = "OFF")]
    Off,
}

#[derive(Deserialize)]
struct Rgb {
    r: u8,
    g: u8,
    b: u8,
}

/// A command of the JSON schema for lights.
#[derive(Deserialize)]
struct Light {
    state: Option<Switch>,
    brightness: Option<u8>,
    color: Option<Rgb>,
    color_temp: Option<u16>,
    effect: Option<String>,
    transition: Option<f64>,
}

impl Light {
    fn keys(self) -> LookJson {
        let rgb = self
            .color
            .map(|Rgb { r, g, b }| format!("#{r:02x}{g:02x}{b:02x}"));
        let color = rgb.or(self.color_temp.map(|kelvin| format!("{kelvin}K")));
        // Whoever switches a group off, or colours it, means all of it.
        let clear_parts =
            self.state == Some(Switch::Off) || color.is_some() || self.effect.is_some();
        let keys = [
            ("on", self.state.map(|state| json!(state == Switch::On))),
            (
                "brightness",
                self.brightness
                    .map(|level| json!((f64::from(level) / 0.255).round() / 1e3)),
            ),
            ("color", color.map(|color| json!(color))),
            (
                "effect",
                self.effect
                    .map(|name| json!(Some(name).filter(|name| name != NO_EFFECT))),
            ),
            ("fade", Some(json!(self.transition.unwrap_or(USUAL_FADE)))),
            ("clear_parts", Some(json!(clear_parts))),
        ];
        keys.into_iter()
            .filter_map(|(key, value)| Some((key.into(), value?)))
            .collect()
    }
}

fn caller() -> Caller {
    Caller::Outside(Caller::MQTT.into())
}

/// `path` is the middle of the command's topic, such as `zone/roof`.
pub fn obey(path: &str, payload: &str, view: &dyn NodeView) -> Result<(), Box<dyn Error>> {
    let (name, zone) = (payload.trim().to_owned(), None);
    let control = match path {
        "scene" => Control::Scene { name, zone },
        "playlist" => Control::Play {
            file: None,
            playlist: Some(name),
            repeat: false,
            zone,
        },
        "stop" => Control::Stop { zone },
        "schedule" => return back_to_schedule(view),
        "blackout" => Control::Blackout {
            on: Switch::deserialize(json!(name))? == Switch::On,
        },
        "brightness" => {
            let percent = name
                .parse()
                .ok()
                .filter(|percent: &f32| (0.0..=100.0).contains(percent));
            Control::Brightness {
                level: percent.ok_or("it takes 0 to 100")? / 100.0,
            }
        }
        _ => {
            let plan = view.plan();
            let mut zones = plan.lineup.zones.0.iter().map(|zone| &zone.name);
            let zone = zones.find(|name| path.strip_prefix("zone/") == Some(&id_of(name)));
            Control::Look {
                zone: zone.ok_or("there is no such zone or command")?.clone(),
                keys: serde_json::from_str(payload)
                    .map(Light::keys)
                    .map_err(|error| {
                        format!(r#"it takes JSON such as {{"state": "ON"}}: {error}"#)
                    })?,
            }
        }
    };
    Ok(view.control_as(caller(), control)?)
}

fn back_to_schedule(view: &dyn NodeView) -> Result<(), Box<dyn Error>> {
    view.control_as(
        caller(),
        Control::Release {
            zone: None,
            with_parts: true,
            fade: Some(USUAL_FADE),
        },
    )?;
    if view.plan().lineup.sources().next().is_some() {
        if view
            .state()
            .is_some_and(|state| state.show.cause == Some(pdled_engine::playlist::ShowCause::Cue))
        {
            view.control_as(caller(), Control::Stop { zone: None })?;
        }
        view.control_as(caller(), Control::Resume { zone: None })?;
    }
    Ok(())
}
