//! `pdled show`.

use std::io;
use std::io::Write;

use pdled_core::Failure;
use pdled_engine::playlist::ShowCause;
use pdled_node::Control;
use pdled_node::state::{ShowState, ShowStatus};
use pdled_tools::master::ApiClient;

/// Play, stop, pause or skip a show on a running node, or see what is playing
///
/// Its board file needs `listen` and `controls = true` under [http].
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// The node's HTTP address
    #[arg(
        long,
        global = true,
        value_name = "URL",
        default_value = "127.0.0.1:8080"
    )]
    node: String,
    /// The `token` under [http] in the node's board file [default: $PDLED_TOKEN]
    #[arg(long, global = true)]
    token: Option<String>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Say what is playing; this is the default
    Status {
        /// Print it as JSON
        #[arg(long)]
        json: bool,
    },
    /// Play a file or a playlist once; then the schedule comes back
    Play {
        /// A file's name in the node's shows folder
        #[arg(required_unless_present = "playlist")]
        file: Option<String>,
        /// A playlist's name, in place of a file
        #[arg(long, value_name = "NAME", conflicts_with = "file")]
        playlist: Option<String>,
        /// Play it until it is stopped
        #[arg(long = "loop")]
        repeat: bool,
    },
    /// End what `play` started. Otherwise, keep the schedule off until its hours
    /// next begin
    Stop,
    /// Hold the picture and the sound
    Pause,
    /// Go on after a pause or a stop
    Resume,
    /// Skip to the next item
    Next,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let api = ApiClient::new(&self.node)?;
        let control = match self.action.unwrap_or(Action::Status { json: false }) {
            Action::Status { json } => {
                let unreached = |error: pdled_core::Diagnostic| {
                    Failure::Fault(error.help("set `listen` under [http], and give it as --node"))
                };
                let show = api.first_state().map_err(unreached)?.show;
                let text = match json {
                    true => format!("{:#}", serde_json::json!(show)),
                    false => describe(&show).replace(char::is_control, "\u{fffd}"),
                };
                return Ok(writeln!(io::stdout(), "{text}")?);
            }
            Action::Play {
                file,
                playlist,
                repeat,
            } => Control::Play {
                file,
                playlist,
                repeat,
            },
            Action::Stop => Control::Stop,
            Action::Pause => Control::Pause,
            Action::Resume => Control::Resume,
            Action::Next => Control::Next,
        };
        let token = self.token.or_else(|| std::env::var("PDLED_TOKEN").ok());
        (api.control(&control, token.as_deref())).map_err(Failure::fault)
    }
}

fn describe(show: &ShowState) -> String {
    let status = match show.status {
        ShowStatus::Idle => return "nothing is playing".into(),
        ShowStatus::Stopped => return "stopped, until the schedule's hours next begin".into(),
        ShowStatus::Playing => "playing",
        ShowStatus::Paused => "paused",
    };
    let cause = match show.cause {
        Some(ShowCause::Cue) => "on cue",
        Some(ShowCause::Leader) => "with the leader",
        Some(ShowCause::Schedule) | None => "by the schedule",
    };
    let time = |ms: f64| format!("{}:{:02}", ms as u64 / 60_000, ms as u64 / 1000 % 60);
    let listed = show.playlist.as_ref().zip(show.item);
    let place = show.position_ms.into_iter().chain(show.length_ms).map(time);
    let parts = [
        listed.map(|(list, item)| format!("item {item} of {list}")),
        show.file.clone(),
        show.audio.clone(),
        Some(place.collect::<Vec<_>>().join(" of ")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    format!("{status} {cause}: {}", parts.join(", "))
}
