//! The back ends for real hardware.

mod buses;
mod edges;
mod fault;
mod identity;
mod linux;
mod model;
mod pads;
mod pio;
mod pwm;
mod raspberry;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::edges::{Edge, EdgeWatcher};
pub use self::identity::Identity;
pub use self::model::Model;
pub use self::pads::{Pads, PinFunction};
pub use self::pwm::pwm_chip_dir;
use crate::{Backend, HalError};

/// Chooses the back end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Platform {
    /// `None` is whatever this machine is.
    pub model: Option<Model>,
    /// The GPIO character device of a generic board; `None` is `/dev/gpiochip0`.
    pub gpio_chip: Option<PathBuf>,
}

/// The Pi that this is, or is most like; `None` on any other machine.
pub fn detect_model() -> Option<Model> {
    Identity::read(Path::new("/")).pi
}

/// The GPIO character device behind the pins, if this machine has one.
pub fn gpio_chip(platform: &Platform) -> Option<PathBuf> {
    Some(
        linux::GpioChip::find(platform.gpio_chip.clone())
            .ok()?
            .into_path(),
    )
}

/// The back end for this machine. No device is touched until an output asks for it.
pub fn open_backend(platform: &Platform) -> Result<Arc<dyn Backend>, HalError> {
    let identity = Identity::read(Path::new("/"));
    let model = identity.model_for(platform)?;
    for warning in identity.warnings(platform) {
        tracing::warn!("{warning}");
    }
    let chip = platform.gpio_chip.clone();
    Ok(match model {
        Model::Generic => Arc::new(linux::Linux::open(chip, identity.pi)?),
        _ if raspberry::is_supported(model) => Arc::new(raspberry::Raspberry(model)),
        _ => Arc::new(linux::Linux::open(chip, Some(model))?.in_place_of_registers()),
    })
}
