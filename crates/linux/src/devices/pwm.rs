//! PWM channels in sysfs, for both back ends.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::Model;
use super::fault::DeviceKind;
use crate::{HalError, Pwm, PwmChannel, PwmId};

/// How the names of the header's PWM block end, on a Pi 5 and on the others.
const OWN_BLOCKS: [&str; 2] = ["1f00098000.pwm", "20c000.pwm"];
/// udev grants access to a channel some time after its export; longest during boot.
const UDEV_TIMEOUT: Duration = Duration::from_secs(3);

/// The sysfs folder of a PWM chip under `root`, if it is there.
///
/// Without a number it is the Pi's own block, which goes by its device link: its number
/// changed with Linux 6.12, and a fan or `pwm-gpio` may come first.
pub fn pwm_chip_dir(root: &Path, model: Model, chip: Option<u8>) -> Option<PathBuf> {
    let class = root.join("sys/class/pwm");
    if let Some(number) = chip.or((model == Model::Generic).then_some(0)) {
        return Some(class.join(format!("pwmchip{number}"))).filter(|dir| dir.exists());
    }
    let is_own = |dir: &PathBuf| {
        let device = fs::read_link(dir.join("device")).unwrap_or_default();
        let device = device.to_string_lossy();
        OWN_BLOCKS.iter().any(|name| device.ends_with(name))
    };
    let chips = fs::read_dir(class).ok()?.flatten();
    chips.map(|entry| entry.path()).find(is_own)
}

pub fn open(model: Model, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError> {
    let Some(chip) = pwm_chip_dir(Path::new("/"), model, id.chip) else {
        let name = id.chip.map_or("PWM".into(), |n| format!("pwmchip{n}"));
        let error = io::Error::new(io::ErrorKind::NotFound, format!("there is no {name}"));
        return Err(DeviceKind::Pwm.fault(Path::new("/sys/class/pwm"), &error));
    };
    let dir = chip.join(format!("pwm{}", id.channel));
    let channel = export(&chip, &dir, id.channel).and_then(|()| Channel::start(&dir, period, high));
    match channel {
        Ok(channel) => Ok(Box::new(channel)),
        Err(error) => Err(DeviceKind::Pwm.fault(&dir, &error)),
    }
}

fn export(chip: &Path, dir: &Path, channel: u8) -> io::Result<()> {
    if dir.exists() {
        return Ok(());
    }
    let channels = read_number(&chip.join("npwm"))?;
    if u128::from(channel) >= channels {
        let last = channels.saturating_sub(1);
        return Err(io::Error::other(format!("the last channel is {last}")));
    }
    write_value(&open_attribute(&chip.join("export"))?, channel)
}

fn read_number(path: &Path) -> io::Result<u128> {
    let text = fs::read_to_string(path)?;
    text.trim().parse().map_err(io::Error::other)
}

fn open_attribute(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// Opens an attribute of a channel, waiting for udev if it must.
fn open_when_permitted(path: &Path) -> io::Result<File> {
    let start = Instant::now();
    loop {
        match open_attribute(path) {
            Err(error)
                if error.kind() == io::ErrorKind::PermissionDenied
                    && start.elapsed() < UDEV_TIMEOUT =>
            {
                std::thread::sleep(Duration::from_millis(20));
            }
            opened => return opened,
        }
    }
}

/// sysfs takes a value only in one write.
fn write_value(file: &File, value: impl ToString) -> io::Result<()> {
    file.write_all_at(value.to_string().as_bytes(), 0)
}

struct Channel {
    dir: PathBuf,
    duty: File,
    period: Duration,
}

impl Channel {
    /// A channel that is already running is not stopped, so that no pulse is cut short.
    fn start(dir: &Path, period: Duration, high: Duration) -> io::Result<Self> {
        let duty = open_when_permitted(&dir.join("duty_cycle"))?;
        let period_file = open_when_permitted(&dir.join("period"))?;
        let enable = open_when_permitted(&dir.join("enable"))?;
        // The kernel refuses any write that leaves the duty above the period, or no period.
        let mut writes = [(&period_file, period), (&duty, high.min(period))];
        if read_number(&dir.join("duty_cycle"))? > period.as_nanos() {
            writes.reverse();
        }
        for (file, span) in writes {
            write_value(file, span.as_nanos())?;
        }
        // Some chips start inverted, and change only while they are stopped.
        let polarity = dir.join("polarity");
        if fs::read_to_string(&polarity).is_ok_and(|text| text.trim() == "inversed") {
            write_value(&enable, 0)?;
            write_value(&open_when_permitted(&polarity)?, "normal")?;
        }
        write_value(&enable, 1)?;
        Ok(Self {
            dir: dir.to_owned(),
            duty,
            period,
        })
    }
}

impl PwmChannel for Channel {
    fn set_high(&mut self, high: Duration) -> Result<(), HalError> {
        write_value(&self.duty, high.min(self.period).as_nanos())
            .map_err(|error| DeviceKind::Pwm.fault(&self.dir, &error))
    }
}
