//! `[mqtt]`.

use pdled_core::keys::{MAX_NAME_CHARS, Table, Value, custom, label};
use pdled_core::{keys, quoted};

use super::address::host_and_port;

keys! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct MqttPlan {
        /// as `"HOST"` or `"HOST:PORT"`; the port is 1883 by default
        broker: (String, u16) = label(260).then(|value, text| host_and_port(value, &text, 1883))
            .required("homeassistant.local").or_default(),
        /// for a broker that asks for one
        username: Option<String> = label(256),
        /// that user's
        password: Option<String> = custom(keys::Kind::Text, |value| value.text().map(str::to_owned)),
        /// what Home Assistant calls the node. Each node on a broker needs its own
        name: Option<String> = label(MAX_NAME_CHARS).usually("the machine's"),
        /// the topic under which Home Assistant looks for devices
        discovery_prefix: String = label(MAX_NAME_CHARS).then(topic).or("homeassistant"),
    }
}

impl MqttPlan {
    pub(crate) fn checked(table: &Table) -> Self {
        if table.has("password") && !table.has("username") {
            table.error(
                "",
                "MQTT takes no password without a user",
                "add `username`",
            );
        }
        Self::read(table)
    }
}

fn topic(value: Value, topic: String) -> Option<String> {
    if topic.contains(['+', '#']) || topic.starts_with('$') {
        let help = "leave out `+`, `#` and `$`, as in \"homeassistant\"";
        return value.error(format!("{} is not a topic", quoted(&topic)), help);
    }
    Some(topic.trim_end_matches('/').into())
}
