//! The Pi firmware's config.txt and cmdline.txt, as they apply to one model.

use std::fmt::Display;
use std::path::PathBuf;
use std::rc::Rc;

use pdled_linux::Model;

use super::filters::Filters;
use super::{Action, Fix, SystemFiles};

/// Parameters of the base device tree. Any other after a `dtoverlay` belongs to that overlay.
const BASE_PARAMS: [&str; 12] = [
    "audio",
    "spi",
    "i2c",
    "i2c1",
    "i2c_arm",
    "i2c_baudrate",
    "i2c1_baudrate",
    "i2c_arm_baudrate",
    "i2s",
    "uart0",
    "uart0_console",
    "uart0_dma",
];
/// Overlays that give the good UART of a Pi 3 or 4 to the header, and not to Bluetooth.
pub const FREE_THE_UART: [&str; 2] = ["disable-bt", "miniuart-bt"];
/// Stops a file that includes itself.
const MOST_FILES: usize = 32;

/// A line of config.txt or of a file that it includes, without its comment.
#[derive(Debug)]
pub struct Line {
    pub file: String,
    /// From 0.
    number: usize,
    pub text: String,
}

impl Line {
    pub fn rewritten(&self, line: Option<String>) -> Action {
        Action::Rewrite {
            file: self.file.clone(),
            number: self.number,
            old: self.text.clone(),
            line,
        }
    }
}

#[derive(Debug)]
struct Param {
    name: String,
    value: String,
    line: Rc<Line>,
}

/// Names and values. The last of a name counts.
#[derive(Debug, Default)]
pub struct Params(Vec<Param>);

impl Params {
    fn set(&mut self, assignment: &str, line: &Rc<Line>) {
        let (name, value) = assignment.split_once('=').unwrap_or((assignment, "on"));
        self.0.push(Param {
            name: name.trim().into(),
            value: value.trim().into(),
            line: line.clone(),
        });
    }

    fn last(&self, name: &str) -> Option<&Param> {
        self.0.iter().rfind(|param| param.name == name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        Some(&self.last(name)?.value)
    }

    /// The line that gives a name its value.
    pub fn line(&self, name: &str) -> Option<&Line> {
        Some(&self.last(name)?.line)
    }

    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }

    pub fn is_on(&self, name: &str) -> bool {
        let value = self.get(name).map(str::to_ascii_lowercase);
        matches!(value.as_deref(), Some("on" | "1" | "true" | "yes" | "y"))
    }
}

#[derive(Debug)]
pub struct Overlay {
    pub name: String,
    pub params: Params,
    pub line: Rc<Line>,
}

impl Overlay {
    /// Whether a `dtparam` after this overlay is the overlay's. Where the base tree has one of the
    /// same name, the overlay's wins: the display driver's `audio` is that of HDMI.
    fn takes(&self, param: &str) -> bool {
        !BASE_PARAMS.contains(&param) || (param == "audio" && self.name.starts_with("vc4-kms-v3d"))
    }
}

#[derive(Debug, Default)]
pub struct Boot {
    dir: &'static str,
    /// From `dir`: the file of the kernel's command line, and what comes before an overlay's name.
    cmdline: String,
    overlay_prefix: String,
    /// The path of config.txt.
    pub file: String,
    /// Such as `core_freq`.
    pub settings: Params,
    /// From `dtparam` lines.
    pub params: Params,
    pub overlays: Vec<Overlay>,
    /// Every assignment that applies.
    pub lines: Vec<Rc<Line>>,
}

impl Boot {
    pub fn read(system: &SystemFiles, model: Model, filters: Filters) -> Self {
        // Raspberry Pi OS 12 moved the files, and left notes at their old paths.
        let moved = system.has("/boot/firmware/config.txt") || !system.has("/boot/config.txt");
        let dir = if moved { "/boot/firmware" } else { "/boot" };
        let mut boot = Self {
            dir,
            file: format!("{dir}/config.txt"),
            ..Self::default()
        };
        if model != Model::Generic {
            boot.parse(filters, |file| system.text(file));
        }
        // The firmware passes over an `os_prefix` under which it does not find the files.
        let os = boot
            .settings
            .get("os_prefix")
            .unwrap_or_default()
            .to_owned();
        let under_os = |name: &str, mark: &str| match system.has(format!("{dir}/{os}{name}{mark}"))
            && !name.starts_with('/')
        {
            true => format!("{os}{name}"),
            false => name.trim_start_matches('/').to_owned(),
        };
        let setting = |name, usual| boot.settings.get(name).unwrap_or(usual);
        (boot.cmdline, boot.overlay_prefix) = (
            under_os(setting("cmdline", "cmdline.txt"), ""),
            under_os(setting("overlay_prefix", "overlays/"), "README"),
        );
        boot
    }

    fn parse(&mut self, mut filters: Filters, read: impl Fn(&str) -> String) {
        let last_first = |file: String| -> Vec<Line> {
            let line = |(number, text): (usize, &str)| Line {
                file: file.clone(),
                number,
                text: text.split('#').next().unwrap_or_default().trim().to_owned(),
            };
            let mut lines = Vec::from_iter(read(&file).lines().enumerate().map(line));
            lines.reverse();
            lines
        };
        let (mut pending, mut files) = (last_first(self.file.clone()), 1);
        while let Some(line) = pending.pop() {
            if let Some(filter) = line.text.strip_prefix('[') {
                filters.apply(&filter.trim_end_matches(']').to_ascii_lowercase());
            } else if !filters.hold() {
                continue;
            } else if let Some(("include", name)) = line.text.split_once(char::is_whitespace) {
                files += 1;
                if files <= MOST_FILES {
                    pending.extend(last_first(format!("{}/{}", self.dir, name.trim())));
                }
            } else {
                self.assign(&Rc::new(line));
            }
        }
    }

    fn assign(&mut self, line: &Rc<Line>) {
        let Some((key, value)) = line.text.split_once('=') else {
            return;
        };
        self.lines.push(line.clone());
        let mut parts = value.split([',', ':']).map(str::trim);
        match key.trim() {
            // A `dtoverlay=` without a name only stops later parameters going to the one before.
            "dtoverlay" => {
                let mut overlay = Overlay {
                    name: parts.next().unwrap_or_default().to_owned(),
                    params: Params::default(),
                    line: line.clone(),
                };
                parts.for_each(|part| overlay.params.set(part, line));
                self.overlays.push(overlay);
            }
            "dtparam" => {
                for part in parts {
                    match self.overlays.last_mut() {
                        Some(last) if last.takes(name_of(part)) => last.params.set(part, line),
                        _ => self.params.set(part, line),
                    }
                }
            }
            _ => self.settings.set(&line.text, line),
        }
    }

    pub fn has_overlay(&self, name: &str) -> bool {
        self.overlays.iter().any(|overlay| overlay.name == name)
    }

    /// The path of the kernel's command line.
    pub fn cmdline_file(&self) -> String {
        format!("{}/{}", self.dir, self.cmdline)
    }

    pub fn overlay_file(&self, name: &str) -> PathBuf {
        format!("{}/{}{name}.dtbo", self.dir, self.overlay_prefix).into()
    }

    pub fn add(&self, line: impl Into<String>) -> Fix {
        Fix::add_under(
            Some(("[all]", true)),
            line.into(),
            &self.file,
            ", last and under [all], and reboot",
        )
    }

    /// For a line that takes the place of any that loads one of `overlays`.
    pub fn replace(&self, overlays: &[&str], line: impl Into<String>) -> Fix {
        match self
            .overlays
            .iter()
            .rfind(|overlay| overlays.contains(&&*overlay.name))
        {
            Some(overlay) => Fix::change(&overlay.line, line),
            None => self.add(line),
        }
    }

    /// Changes a base parameter where it is set, since a later line might be an overlay's.
    pub fn set_param(&self, name: &str, value: impl Display) -> Fix {
        let assignment = format!("{name}={value}");
        let Some(old) = self.params.line(name) else {
            return self.add(format!("dtparam={assignment}"));
        };
        let (_, parts) = old.text.split_once('=').unwrap_or_default();
        let parts = parts.split([',', ':']).map(str::trim);
        let parts = parts.map(|part| {
            if name_of(part) == name {
                &assignment
            } else {
                part
            }
        });
        Fix::change(old, format!("dtparam={}", Vec::from_iter(parts).join(",")))
    }
}

fn name_of(assignment: &str) -> &str {
    assignment.split('=').next().unwrap_or_default().trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn boot(model: Model, config: &str, extra: &str) -> Boot {
        let mut boot = Boot::default();
        let main = boot.file.clone();
        let read = |file: &str| if file == main { config } else { extra }.to_owned();
        boot.parse(Filters::new(model, None), read);
        boot
    }

    #[test]
    fn only_the_sections_for_this_model_count() {
        let text = "a=1\n[pi5]\na=5\n[PI4]\nb=4\n[cm4]\nb=cm\n[none]\n[pi4]\nb=no\n[all]\nc=1\n";
        let values = |model| {
            let settings = boot(model, text, "").settings;
            ["a", "b", "c"].map(|name| settings.get(name).unwrap_or("-").to_owned())
        };
        assert_eq!(values(Model::Pi4), ["1", "4", "1"]);
        assert_eq!(values(Model::Pi5), ["5", "-", "1"]);
    }

    #[test]
    fn the_last_value_wins_and_comments_are_ignored() {
        let text = "dtparam=audio=on,spi\r\n\t#dtparam=i2s=on\r\n dtparam=audio=off # quiet\r\n";
        let params = boot(Model::Pi4, text, "").params;
        assert_eq!(
            ["audio", "spi", "i2s"].map(|name| params.is_on(name)),
            [false, true, false]
        );
    }

    #[test]
    fn an_overlay_takes_parameters_from_later_lines_and_included_files() {
        let boot = boot(
            Model::Pi4,
            "dtoverlay=pwm:pin=12\ninclude more.txt\n",
            "dtparam=func=4,spi=on\ninclude more.txt\n",
        );
        let params = &boot.overlays[0].params;
        assert_eq!(params.number("pin"), Some(12));
        assert_eq!(params.number("func"), Some(4));
        assert!(boot.params.is_on("spi"));
    }
}
