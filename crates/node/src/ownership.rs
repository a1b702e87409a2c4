//! Keeps two pdled processes off the same pin or device.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use pdled_config::Plan;
use pdled_core::Diagnostic;
use pdled_linux::{Backend, HalError, Holder, Identity, Locks, Model, Platform, Slot, lock};
use pdled_output::claims::{Claim, Resource};
use pdled_output::{Precondition, header};

/// The most chip selects that a Pi's SPI bus has.
const SPI_SELECTS: u8 = 3;
/// Stands for the display port, among the lines of the GPIO chip.
const DPI_SLOT: u8 = u8::MAX;

/// The pins and devices that this command has taken. They are free again when the last clone is
/// dropped, or the process dies.
#[derive(Clone)]
pub struct Ownership {
    locks: Arc<Mutex<Locks>>,
    model: Model,
    gpio_chip: Option<PathBuf>,
}

impl Ownership {
    pub fn new(platform: &Platform) -> Self {
        Self {
            locks: Arc::default(),
            model: Identity::read(Path::new("/")).pi.unwrap_or(Model::Generic),
            gpio_chip: pdled_linux::gpio_chip(platform),
        }
    }

    /// The Pi whose pins come with each bus.
    pub fn model(&self) -> Model {
        self.model
    }

    /// Locks every claim, or names the first that another process has. It drives no pin.
    pub fn take(&self, claims: &[Claim]) -> Result<(), Diagnostic> {
        self.take_each(
            claims
                .iter()
                .map(|claim| (claim.resource.clone(), claim.shared)),
        )
    }

    /// Takes what a bus master or a tester drives: an SPI bus with its pins, and some GPIOs.
    pub fn take_for_master(&self, spi: Option<&Path>, pins: &[u8]) -> Result<(), Diagnostic> {
        let bus = spi.and_then(header::spi_numbers).map(|(bus, _)| bus);
        let lines = bus.and_then(|bus| header::spi_pins(Some(self.model), bus));
        let lines = lines
            .into_iter()
            .flat_map(|lines| [lines.mosi, lines.sclk, lines.miso]);
        let resources = (spi.map(|path| Resource::Spi(path.to_owned())).into_iter())
            .chain(bus.map(Resource::SpiBus))
            .chain(lines.chain(pins.iter().copied()).map(Resource::Gpio));
        self.take_each(resources.map(|resource| (resource, false)))
    }

    /// Each resource comes with whether it may be shared.
    fn take_each(
        &self,
        resources: impl Iterator<Item = (Resource, bool)>,
    ) -> Result<(), Diagnostic> {
        let mut locks = lock(&self.locks);
        for (resource, shared) in resources {
            let holder = match &resource {
                // The port locks itself, and must be closed whenever its adapter is unplugged.
                Resource::Serial(port) => pdled_linux::port_holder(port),
                _ => self
                    .slots(&resource, shared)
                    .iter()
                    .find_map(|slot| locks.take(slot).err()),
            };
            holder.map_or(Ok(()), |holder| Err(refusal(&resource, holder)))?;
        }
        Ok(())
    }

    /// Gives up every lock that these claims do not need.
    pub fn keep_only(&self, claims: &[Claim]) {
        let slots: Vec<_> = claims
            .iter()
            .flat_map(|claim| self.slots(&claim.resource, claim.shared))
            .collect();
        lock(&self.locks).keep_only(&slots);
    }

    /// A device that comes late, or comes back, is a new file that has to be taken afresh.
    pub fn precondition(&self, claims: Vec<Claim>) -> Precondition {
        let ownership = self.clone();
        Box::new(move || {
            ownership
                .take(&claims)
                .map_err(|error| HalError::Device(error.message))
        })
    }

    fn slots(&self, resource: &Resource, shared: bool) -> Vec<Slot> {
        let slot = |file: PathBuf, number| Slot {
            file,
            number,
            shared,
        };
        match resource {
            Resource::Gpio(pin) => {
                Vec::from_iter(self.gpio_chip.clone().map(|chip| slot(chip, *pin)))
            }
            Resource::Spi(file) | Resource::Stream(file) => vec![slot(file.clone(), 0)],
            Resource::SpiBus(bus) => (0..SPI_SELECTS)
                .map(|select| slot(format!("/dev/spidev{bus}.{select}").into(), 1))
                .collect(),
            // Its channels share one frequency, so a chip has one owner.
            Resource::Pca9685(at) => vec![slot(at.i2c.clone(), at.address)],
            Resource::Pwm(id) => {
                let chip = pdled_linux::pwm_chip_dir(Path::new("/"), self.model, id.chip);
                Vec::from_iter(chip.map(|chip| slot(chip.join("export"), id.channel)))
            }
            // Opening the card to lock it would make this the one file that may drive it.
            Resource::Dpi(_) => {
                Vec::from_iter(self.gpio_chip.clone().map(|chip| slot(chip, DPI_SLOT)))
            }
            Resource::I2c(_) | Resource::Serial(_) => Vec::new(),
        }
    }
}

fn refusal(resource: &Resource, holder: Holder) -> Diagnostic {
    let help = match holder.pid() {
        // Another program's lock on a whole file may name no process, and `kill 0` ends the shell.
        0 => "stop the program that has it open, which `fuser` can name".to_owned(),
        _ if holder.is_service() => {
            "use its page instead, or stop it first: sudo systemctl stop pdled".to_owned()
        }
        pid => format!("let that end, or stop it: kill {pid}"),
    };
    Diagnostic::error(format!("{resource} is in use by {holder}")).help(help)
}

/// This machine's pins, unless the plan has conflicts on it.
pub fn open_hardware(plan: &Plan) -> Result<Arc<dyn Backend>, Diagnostic> {
    check_against_this_pi(plan)?;
    pdled_linux::open_backend(&plan.node.platform())
        .map_err(|error| Diagnostic::error(error.to_string()))
}

/// A board file that names no model was checked only against what all Pis have in common.
pub fn check_against_this_pi(plan: &Plan) -> Result<(), Diagnostic> {
    let model = pdled_linux::detect_model().filter(|_| plan.node.model.is_none());
    let problems = model.map(|model| pdled_config::problems_on(plan, model));
    problems.into_iter().flatten().next().map_or(Ok(()), Err)
}
