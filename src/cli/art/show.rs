//! `pdled show`.

use std::io;
use std::io::Write;

use pdled_core::Failure;
use pdled_engine::Zone;
use pdled_engine::playlist::ShowCause;
use pdled_node::Control;
use pdled_node::state::{ShowState, ShowStatus, State};

use super::remote::{Remote, print};

/// Play, stop, pause or skip a show on a running node, or see what is playing
///
/// Its board file needs `listen` and `controls = true` under [http].
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// Only on this zone
    #[arg(long, global = true, value_name = "NAME")]
    zone: Option<String>,
    #[command(flatten)]
    remote: Remote,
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
    /// Do what a press of a [[button]] does, in simulation too
    Press {
        /// Its `name`, or else its GPIO
        button: String,
    },
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let zone = self.zone;
        let control = match self.action.unwrap_or(Action::Status { json: false }) {
            Action::Status { json } => {
                let State {
                    show, mut players, ..
                } = self.remote.state()?;
                if json {
                    return Ok(writeln!(io::stdout(), "{:#}", serde_json::json!(show))?);
                }
                let is_asked = |own: &String| {
                    zone.as_ref()
                        .is_none_or(|zone| zone.eq_ignore_ascii_case(own))
                };
                players.retain(|player| player.zone.as_ref().is_some_and(is_asked));
                if players.is_empty() {
                    players.push(if zone.is_some() {
                        ShowState::default()
                    } else {
                        show
                    });
                }
                return print(players.iter().map(describe));
            }
            Action::Play {
                file,
                playlist,
                repeat,
            } => Control::Play {
                file,
                playlist,
                repeat,
                zone,
            },
            Action::Press { button } => Control::Press { button },
            Action::Stop => Control::Stop { zone },
            Action::Pause => Control::Pause { zone },
            Action::Resume => Control::Resume { zone },
            Action::Next => Control::Next { zone },
        };
        self.remote.control(&control)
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
        show.zone
            .as_ref()
            .filter(|zone| *zone != Zone::ALL)
            .map(|zone| format!("on {zone}")),
        listed.map(|(list, item)| format!("item {item} of {list}")),
        show.file.clone(),
        show.audio.clone(),
        Some(place.collect::<Vec<_>>().join(" of ")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    format!("{status} {cause}: {}", parts.join(", "))
}
