//! A board file after checking: defaults filled in, names resolved, no conflicts.

mod claims;
pub mod demand;
pub mod dma;
mod length;
pub mod reach;
pub mod shared_bus;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use pdled_engine::compose::SupplySpec;
use pdled_engine::playlist::Lineup;
use pdled_linux::Platform;
use pdled_output::{LightPlan, OutputPlan, Role};
use pdled_pdb::model::Settings;
use pdled_pdb::{Address, Framing};

pub use self::claims::claims;
use crate::section::button::ButtonPlan;
use crate::section::canvas::CanvasPlan;
use crate::section::input::InputPlan;
use crate::section::token;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub node: NodePlan,
    pub bus: BusPlan,
    pub boards: Vec<BoardPlan>,
    pub outputs: Vec<OutputPlan>,
    pub supplies: Vec<SupplySpec>,
    /// Without one there are no inputs, shows or buttons.
    pub canvas: Option<CanvasPlan>,
    pub inputs: Vec<InputPlan>,
    pub lineup: Lineup,
    pub buttons: Vec<ButtonPlan>,
    pub http: HttpPlan,
    pub link: LinkPlan,
    pub game: Option<GamePlan>,
    /// By output name, the GPIO on which an overlay brings out its PWM channel or PIO device.
    pub overlay_pins: BTreeMap<String, u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodePlan {
    pub platform: Platform,
    /// SCHED_FIFO priority of the edge scheduler, 3 to 99; 0 asks for none.
    pub priority: u8,
    /// The core for the edge scheduler.
    pub cpu: Option<usize>,
    /// The most frames a second that fades, tests and dithering ask of an output.
    pub max_fps: u32,
    /// Lit while the node runs.
    pub ready_led: Option<u8>,
    /// Lit while any board's watchdog has expired.
    pub watchdog_led: Option<u8>,
    /// Where the last configuration received is kept.
    pub state_file: Option<PathBuf>,
    /// LED levels come back after a short restart.
    pub keep_levels: bool,
}

impl Default for NodePlan {
    fn default() -> Self {
        Self {
            platform: Platform::default(),
            priority: 80,
            cpu: None,
            max_fps: 250,
            ready_led: None,
            watchdog_led: None,
            state_file: None,
            keep_levels: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BusPlan {
    /// `None` opens no bus.
    pub port: Option<PathBuf>,
    pub baud: u32,
    pub framing: Framing,
    /// Silence after which held transactions are applied.
    pub idle: Duration,
    /// A Clear with a payload counts as damage. No datasheet says so: it is inferred.
    pub strict_clear: bool,
    /// PDB's rank among the sources of an output that also shows the canvas.
    pub priority: u8,
    /// Silence after which a board gives way to any live source; `None` is never.
    pub timeout: Option<Duration>,
}

impl Default for BusPlan {
    fn default() -> Self {
        Self {
            port: None,
            baud: 8_000_000,
            framing: Framing::Pdb,
            idle: Duration::from_millis(3),
            strict_clear: true,
            priority: 150,
            timeout: Some(Duration::from_secs(60)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BoardPlan {
    /// Never the broadcast address. Dip switches override it, except in simulation.
    pub address: Address,
    pub settings: Settings,
    pub dips: Dips,
}

/// Switches to ground, read at start-up and on reload. Closed is on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dips {
    /// Up to five, lowest address bit first.
    pub address: Vec<u8>,
    pub reset_level: Option<u8>,
    pub watchdog_disable: Option<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HttpPlan {
    /// `None` serves nothing unless `--http` is given.
    pub listen: Option<SocketAddr>,
    pub controls: bool,
    /// The page may edit the board file.
    pub edit: bool,
    /// The page may change the shows folder.
    pub uploads: bool,
    /// The page is announced by mDNS.
    pub announce: bool,
    pub token: Option<String>,
    /// Names besides addresses and `localhost` that the Host header may hold.
    pub hosts: Vec<String>,
    /// A test override lapses after this.
    pub test_timeout: Duration,
}

impl Default for HttpPlan {
    fn default() -> Self {
        Self {
            listen: None,
            controls: false,
            edit: false,
            uploads: false,
            announce: false,
            token: None,
            hosts: Vec::new(),
            test_timeout: Duration::from_secs(60),
        }
    }
}

impl HttpPlan {
    /// Whether other machines could change anything without knowing a secret.
    pub fn is_unguarded(&self) -> bool {
        (self.controls || self.edit || self.uploads)
            && token::is_unguarded(self.listen, self.token.as_deref())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct LinkPlan {
    /// `None` lets no master connect.
    pub listen: Option<SocketAddr>,
    pub token: Option<String>,
    /// The silence after which a master's motors stop and the link is free.
    pub timeout: Duration,
}

impl Default for LinkPlan {
    fn default() -> Self {
        Self {
            listen: None,
            token: None,
            timeout: Duration::from_secs(1),
        }
    }
}

impl LinkPlan {
    /// Whether other machines could connect without knowing a secret.
    pub fn is_unguarded(&self) -> bool {
        token::is_unguarded(self.listen, self.token.as_deref())
    }
}

/// The name of the light at each board address and colour register.
pub type LightNames = BTreeMap<(u8, usize), String>;

/// The MPF game that the node serves.
#[derive(Clone, Debug, PartialEq)]
pub struct GamePlan {
    pub folder: PathBuf,
    /// Empty until a command has read the game: the node runs without it.
    pub names: LightNames,
}

impl Plan {
    /// Whether it has no board and no output.
    pub fn is_empty(&self) -> bool {
        self.boards.is_empty() && self.outputs.is_empty()
    }

    /// Keeps the LED outputs and the canvas: no bus, saved state, input, playlist or motor.
    pub fn lights_only(mut self) -> Self {
        self.outputs
            .retain(|output| matches!(output.role, Role::Light(_)));
        (self.bus.port, self.node.state_file) = (None, None);
        (self.link.listen, self.node.keep_levels) = (None, false);
        (self.inputs, self.lineup, self.buttons) = Default::default();
        self
    }

    /// The LED outputs, each with its place in `outputs`.
    pub fn lights(&self) -> impl Iterator<Item = (usize, &LightPlan)> {
        let outputs = self.outputs.iter().enumerate();
        outputs.filter_map(|(place, output)| match &output.role {
            Role::Light(light) => Some((place, light.as_ref())),
            Role::Servo(_) | Role::Stepper(_) => None,
        })
    }
}
