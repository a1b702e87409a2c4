//! `pdled scene`.

use pdled_core::Failure;
use pdled_node::Control;
use pdled_tools::master::Method;

use super::remote::{Remote, in_path};

/// Call a scene on a running node, or save one from what was set by hand
///
/// Its board file needs `listen` and `controls = true` under [http].
#[derive(clap::Args)]
pub struct Args {
    /// The scene's name
    name: String,
    /// Only its looks within this zone
    #[arg(long, value_name = "NAME")]
    zone: Option<String>,
    /// Write the looks that are set by hand into the board file, as this scene; needs `edit = true`
    #[arg(long, conflicts_with = "zone")]
    save: bool,
    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self) -> Result<(), Failure> {
        let Self {
            name,
            zone,
            save,
            remote,
        } = self;
        match save {
            true => remote.change(
                Method::PUT,
                &format!("scenes/{}", in_path(&name)),
                &().into(),
            ),
            false => remote.control(&Control::Scene { name, zone }),
        }
    }
}
