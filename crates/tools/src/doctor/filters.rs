//! The conditional filters of config.txt, such as `[pi4]`.

use pdled_linux::{Identity, Model};

use super::SystemFiles;

/// Which filters hold. Filters of one kind replace each other; kinds combine.
#[derive(Default)]
pub struct Filters {
    /// The model filters that this Pi sees.
    names: &'static [&'static str],
    product: Option<u32>,
    serial: Option<u32>,
    other_model: bool,
    other_serial: bool,
    none: bool,
}

impl Filters {
    pub fn for_this_pi(system: &SystemFiles, identity: &Identity, model: Model) -> Self {
        let cpuinfo = system.text("/proc/cpuinfo");
        let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
        let serial = fields.find(|(key, _)| key.trim() == "Serial");
        let serial = serial.and_then(|(_, digits)| u64::from_str_radix(digits.trim(), 16).ok());
        Self {
            // Only the last eight digits count.
            serial: serial.map(|serial| serial as u32),
            ..Self::new(model, identity.product)
        }
    }

    pub fn new(model: Model, product: Option<u32>) -> Self {
        let names: &[&str] = match (product, model) {
            (Some(0x00..=0x03), _) => &["pi1"],
            (Some(0x04), _) => &["pi2"],
            (Some(0x06), _) => &["pi1", "cm1"],
            (Some(0x09), _) => &["pi0"],
            (Some(0x0a), _) => &["pi3", "cm3"],
            (Some(0x0c), _) => &["pi0", "pi0w"],
            (Some(0x0d | 0x0e), _) => &["pi3", "pi3+"],
            (Some(0x10), _) => &["pi3", "pi3+", "cm3+"],
            (Some(0x13), _) => &["pi4", "pi400"],
            (Some(0x14), _) => &["pi4", "cm4"],
            (Some(0x15), _) => &["pi4", "cm4s"],
            (Some(0x18 | 0x1a), _) => &["pi5", "cm5"],
            (Some(0x19), _) => &["pi5", "pi500"],
            (_, Model::Pi3) => &["pi3"],
            (_, Model::Zero2) => &["pi0", "pi0w", "pi02"],
            (_, Model::Pi4) => &["pi4"],
            (_, Model::Pi5) => &["pi5"],
            (_, Model::Generic) => &[],
        };
        Self {
            names,
            product,
            ..Self::default()
        }
    }

    /// `filter` is what stands between the brackets, in lower case.
    pub fn apply(&mut self, filter: &str) {
        let is_ours = |text, ours: Option<u32>| ours.is_some() && number(text) == ours;
        if filter == "all" {
            (self.other_model, self.other_serial, self.none) = (false, false, false);
        } else if let Some(product) = filter.strip_prefix("board-type=") {
            self.other_model = !is_ours(product, self.product);
        } else if filter.starts_with("pi") || filter.starts_with("cm") {
            self.other_model = !self.names.contains(&filter);
        } else if filter.starts_with("0x") {
            self.other_serial = !is_ours(filter, self.serial);
        } else {
            // A monitor or a pin's level cannot be relied on to match.
            self.none = true;
        }
    }

    /// Whether the lines that follow apply to this Pi.
    pub fn hold(&self) -> bool {
        !(self.other_model || self.other_serial || self.none)
    }
}

fn number(text: &str) -> Option<u32> {
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
