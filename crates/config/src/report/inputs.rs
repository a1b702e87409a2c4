//! The report's line for each source of light: the bus, lighting protocols and playlists.

use pdled_engine::playlist::{SyncPlan, SyncRole};
use serde::Serialize;

use crate::plan::Plan;
use crate::section::input::{InputKind, Protocol};

#[derive(Serialize)]
pub struct Input {
    pub name: String,
    pub from: String,
    pub priority: u8,
    /// The zone that it is confined to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
}

pub fn of(plan: &Plan) -> Vec<Input> {
    let bus = plan.bus.port.as_ref().map(|port| {
        let framing = plan.bus.framing.to_string().to_uppercase();
        Input {
            name: "pdb".into(),
            from: format!(
                "{} at {} baud, {framing} framing",
                port.display(),
                plan.bus.baud
            ),
            priority: plan.bus.priority,
            zone: None,
        }
    });
    let link = plan.link.listen.map(|address| Input {
        name: "pdb".into(),
        from: format!("a master on the link, at {address}"),
        priority: plan.bus.priority,
        zone: None,
    });
    let inputs = plan.inputs.iter();
    let inputs = inputs.map(|input| (&input.source, transport(&input.kind)));
    let playlists = plan.lineup.playlists.iter();
    let playlists = playlists.map(|list| {
        let when = if list.on_cue { ", on cue" } else { "" };
        (
            &list.source,
            format!("a playlist of {}{when}", list.items.len()),
        )
    });
    let shows = plan.lineup.shows.iter();
    let shows = shows.map(|shows| {
        (
            &shows.source,
            format!("files in {}, on cue", shows.folder.display()),
        )
    });
    let sync = plan
        .lineup
        .sync
        .iter()
        .map(|section| (&section.source, sync(section)));
    let art = inputs
        .chain(playlists)
        .chain(shows)
        .chain(sync)
        .map(|(source, from)| Input {
            name: source.name.clone(),
            from,
            priority: source.priority,
            zone: (!source.zone.is_all()).then(|| source.zone.name.clone()),
        });
    bus.into_iter().chain(link).chain(art).collect()
}

fn sync(sync: &SyncPlan) -> String {
    match &sync.role {
        SyncRole::Follower => format!("a MultiSync leader, heard on {}", sync.listen),
        SyncRole::Leader(_) => format!("this node, which leads {}", sync.followers().join(", ")),
    }
}

fn transport(transport: &InputKind) -> String {
    match transport {
        InputKind::Network { listen, protocol } => match protocol {
            Protocol::Sacn { numbering, .. } => {
                format!("sACN on {listen}, from universe {}", numbering.universe)
            }
            Protocol::ArtNet(numbering) => {
                format!("Art-Net on {listen}, from universe {}", numbering.universe)
            }
            Protocol::Ddp { .. } => format!("DDP on {listen}"),
            Protocol::Opc(_) => format!("OPC on {listen}"),
        },
        InputKind::Osc { listen } => format!("OSC on {listen}"),
        InputKind::Stream { fifo, channels, .. } => {
            let from = fifo
                .as_ref()
                .map_or("standard input".into(), |at| at.to_string_lossy());
            format!("frames of {channels} bytes on {from}")
        }
    }
}
