//! Finds out which computer this is.

use std::fs;
use std::path::Path;

use super::{Model, Platform};
use crate::HalError;

/// Marks a revision code whose fields give the processor and the product.
const NEW_STYLE: u32 = 1 << 23;
const ZERO_2: u32 = 0x12;
/// The product field of the Compute Module 5 Lite.
const LAST_KNOWN_PRODUCT: u32 = 0x1a;

/// What a machine says of itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// The Pi that it is, or that has its processor. Earlier Pis have the Pi 3's buses.
    pub pi: Option<Model>,
    /// The revision code of a Pi that is newer than this program.
    pub unknown_revision: Option<String>,
    /// The type field of a Pi's revision code, which tells a Compute Module from a Model B.
    pub product: Option<u32>,
    /// Single-board computers have one, and PCs do not.
    has_device_tree: bool,
}

impl Identity {
    /// Reads `/proc` and `/sys` under `root`.
    pub fn read(root: &Path) -> Self {
        let text = |path| fs::read_to_string(root.join(path)).unwrap_or_default();
        Self::parse(
            &text("proc/cpuinfo"),
            &text("sys/firmware/devicetree/base/compatible"),
        )
    }

    fn parse(cpuinfo: &str, compatible: &str) -> Self {
        let revision = cpuinfo
            .lines()
            .filter_map(|line| line.split_once(':'))
            .find(|(key, _)| key.trim() == "Revision")
            .and_then(|(_, code)| u32::from_str_radix(code.trim(), 16).ok())
            .filter(|code| code & NEW_STYLE != 0);
        let by_revision = revision.and_then(from_revision);
        Self {
            pi: by_revision.or_else(|| from_device_tree(compatible)),
            unknown_revision: revision
                .filter(|&code| by_revision.is_none() || product(code) > LAST_KNOWN_PRODUCT)
                .map(|code| format!("{code:x}")),
            product: revision.map(product),
            has_device_tree: !compatible.is_empty(),
        }
    }

    /// The model to drive this machine as.
    pub fn model_for(&self, platform: &Platform) -> Result<Model, HalError> {
        // A PC may have GPIO lines too, with unknown wiring, so they are never the default.
        let is_board = self.has_device_tree || platform.gpio_chip.is_some();
        let problem = match (platform.model, self.pi) {
            (Some(Model::Generic), _) => return Ok(Model::Generic),
            (_, Some(pi)) => return Ok(pi),
            _ if self.unknown_revision.is_some() => return Ok(Model::Generic),
            (None, None) if is_board => return Ok(Model::Generic),
            (None, None) => "this machine has no GPIO header".to_owned(),
            (Some(wanted), None) => {
                format!("the board file is for a {wanted}, and this machine is not a Pi")
            }
        };
        Err(HalError::Device(format!(
            "{problem}: `pdled run --simulate` works here, or set model = \"generic\" under [node] for another Linux board"
        )))
    }

    /// What the owner should know about the choice of `model_for`.
    pub fn warnings(&self, platform: &Platform) -> Vec<String> {
        let taken_as = self.pi.unwrap_or(Model::Generic);
        let unknown = self.unknown_revision.as_ref().map(|revision| {
            format!("board revision {revision} is unknown, and is treated as a {taken_as}")
        });
        // They share a processor, and one board file.
        let family = |model| match model {
            Model::Zero2 => Model::Pi3,
            model => model,
        };
        let mismatch = platform
            .model
            .zip(self.pi)
            .filter(|&(wanted, pi)| wanted != Model::Generic && family(wanted) != family(pi))
            .map(|(wanted, pi)| {
                format!(
                    "the board file is for a {wanted}, and this is a {pi}, whose buses and pins differ"
                )
            });
        let not_a_pi = self.pi.is_none() && unknown.is_none() && platform.model.is_none();
        let assumed = not_a_pi.then(|| {
            "this board is not a Pi, so pins are line offsets on its GPIO chip: set model = \"generic\" under [node] if that is meant".to_owned()
        });
        [unknown, mismatch, assumed].into_iter().flatten().collect()
    }
}

fn product(revision: u32) -> u32 {
    revision >> 4 & 0xff
}

fn from_revision(revision: u32) -> Option<Model> {
    match revision >> 12 & 0xf {
        2 if product(revision) == ZERO_2 => Some(Model::Zero2),
        0..=2 => Some(Model::Pi3),
        3 => Some(Model::Pi4),
        4 => Some(Model::Pi5),
        _ => None,
    }
}

/// Mainline kernels print no revision.
fn from_device_tree(compatible: &str) -> Option<Model> {
    compatible.split('\0').find_map(|name| match name {
        "raspberrypi,model-zero-2" | "raspberrypi,model-zero-2-w" => Some(Model::Zero2),
        "brcm,bcm2835" | "brcm,bcm2836" | "brcm,bcm2837" => Some(Model::Pi3),
        "brcm,bcm2711" => Some(Model::Pi4),
        "brcm,bcm2712" => Some(Model::Pi5),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn revision(code: &str) -> Identity {
        Identity::parse(&format!("CPU revision\t: 3\nRevision\t: {code}\n"), "")
    }

    fn file_for(model: Model) -> Platform {
        Platform {
            model: Some(model),
            gpio_chip: None,
        }
    }

    #[test]
    fn published_revision_codes_name_their_models() {
        for (code, model) in [
            ("a02082", Model::Pi3),
            ("a020d3", Model::Pi3),
            ("902120", Model::Zero2),
            ("c03114", Model::Pi4),
            ("c03130", Model::Pi4),
            ("d04170", Model::Pi5),
            ("d04190", Model::Pi5),
        ] {
            let identity = revision(code);
            assert_eq!(identity.pi, Some(model), "{code}");
            assert_eq!(identity.warnings(&file_for(model)), [""; 0]);
        }
    }

    #[test]
    fn a_mainline_kernel_is_recognised_by_its_device_tree() {
        let identity = Identity::parse("", "raspberrypi,4-model-b\0brcm,bcm2711\0");
        assert_eq!(identity.pi, Some(Model::Pi4));
    }

    #[test]
    fn an_unknown_pi_is_a_warning_and_goes_by_its_processor() {
        for (code, model) in [("d04ff0", Model::Pi5), ("d05200", Model::Generic)] {
            let (identity, file) = (revision(code), file_for(Model::Pi5));
            assert_eq!(identity.model_for(&file), Ok(model));
            assert!(identity.warnings(&file)[0].contains(code));
        }
    }

    #[test]
    fn a_file_for_another_pi_runs_on_this_one_with_a_warning() {
        let (identity, file) = (revision("d04170"), file_for(Model::Pi4));
        assert_eq!(identity.model_for(&file), Ok(Model::Pi5));
        assert!(identity.warnings(&file)[0].contains("is for a Raspberry Pi 4"));
        assert_eq!(revision("902120").warnings(&file_for(Model::Pi3)), [""; 0]);
    }

    #[test]
    fn another_board_is_generic_and_a_pc_is_told_to_simulate() {
        let board = Identity::parse("Revision\t: 0000\n", "pine64,rock64\0rockchip,rk3328\0");
        assert_eq!(board.model_for(&Platform::default()), Ok(Model::Generic));
        assert!(board.warnings(&Platform::default())[0].contains("line offsets"));
        assert!(board.model_for(&file_for(Model::Pi4)).is_err());
        let error = Identity::default().model_for(&Platform::default());
        assert!(error.unwrap_err().to_string().contains("--simulate"));
    }
}
