//! The kernel's display device (KMS): our own mode on one connector, and flips.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use drm::control::{Device as _, Event, ModeFlags, PageFlipFlags, connector, crtc};
use drm::{Device as _, control};
use pdled_dpi::Mode;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::framebuffer::Framebuffer;
use super::{Connector, NO_CONSOLE, has_no_console};
use crate::HalError;

/// Ten times the longest frame.
const FLIP_TIMEOUT: Duration = Duration::from_secs(1);
/// An earlier user of the card may have left these set, and each would move bits between pins.
const COLOR_PROPERTIES: [&[u8]; 3] = [b"GAMMA_LUT", b"DEGAMMA_LUT", b"CTM"];

struct Device(File);

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Device {}
impl control::Device for Device {}

/// A card that this process holds, and on whose connector no console can appear.
pub struct Card {
    connector: connector::Info,
    crtc: crtc::Handle,
    device: Device,
    path: PathBuf,
}

/// A card that is sending our frames. Dropping it stops that.
pub struct Scanout {
    framebuffers: [Framebuffer; 2],
    /// The one that is being sent.
    front: usize,
    card: Card,
}

impl Card {
    /// Takes the card of the named connector.
    pub fn take(name: &str) -> Result<Self, HalError> {
        let Some(Connector { card: path, .. }) = Connector::find(Path::new("/"), name) else {
            return Err(HalError::Device(format!(
                "there is no display connector {name}: `pdled doctor` prints the lines for config.txt"
            )));
        };
        let failed = |step, error| fault(&path, step, &error);
        let file = File::options().read(true).write(true).open(&path);
        let device = Device(file.map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => HalError::Device(format!(
                "{}: {error}; run `sudo usermod -aG video $USER` and log in again",
                path.display()
            )),
            _ => failed("open it", error),
        })?);
        if device.acquire_master_lock().is_err() {
            return Err(HalError::Device(format!(
                "{}: a desktop or another program holds this card; `pdled doctor` names it",
                path.display()
            )));
        }
        let (connector, crtc) = device
            .route(name)
            .map_err(|error| failed("find the connector", error))?;
        let card = Self {
            connector,
            crtc,
            device,
            path,
        };
        let cmdline = fs::read_to_string("/proc/cmdline").unwrap_or_default();
        if !card.is_forced_off() && !has_no_console(cmdline.split_whitespace()) {
            return Err(HalError::Device(format!(
                "a console could take {name}, and light the LEDs at random: add {NO_CONSOLE} to \
                 cmdline.txt, or run `sudo pdled setup`; then reboot"
            )));
        }
        Ok(card)
    }

    /// A panel has no hot-plug wire, so it is disconnected only if the kernel was told so.
    pub fn is_forced_off(&self) -> bool {
        self.connector.state() == connector::State::Disconnected
    }

    /// Returns when the card is known to be sending zeros.
    pub fn start(self, mode: Mode) -> Result<Scanout, HalError> {
        let (device, failed) = (&self.device, |step, error| fault(&self.path, step, &error));
        let new = || Framebuffer::new(device, mode).map_err(|e| failed("make a framebuffer", e));
        let framebuffers = [new()?, new()?];
        device
            .clear_color_properties(self.crtc)
            .map_err(|error| failed("switch colour correction off", error))?;
        let (first, connectors) = (Some(framebuffers[0].handle), [self.connector.handle()]);
        let set = || device.set_crtc(self.crtc, first, (0, 0), &connectors, Some(timing(mode)));
        // A Pi 4's port works only on the compositor's first channel, which a screen that a
        // splash or a kiosk left on still has.
        let set_alone = |error: io::Error| match error.kind() {
            io::ErrorKind::InvalidInput => device.switch_outputs_off().and_then(|()| set()),
            _ => Err(error),
        };
        (set().or_else(set_alone)).map_err(|error| failed("set the mode", error))?;
        let mut scanout = Scanout {
            framebuffers,
            front: 0,
            card: self,
        };
        scanout.flip(&mut |_, _| ())?;
        Ok(scanout)
    }
}

impl Scanout {
    pub fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError> {
        let (card, back) = (&self.card, 1 - self.front);
        let framebuffer = &mut self.framebuffers[back];
        draw(back, framebuffer.pixels());
        card.device
            .page_flip(card.crtc, framebuffer.handle, PageFlipFlags::EVENT, None)
            .and_then(|()| card.device.wait_for_flip())
            .map_err(|error| fault(&card.path, "show a frame", &error))?;
        self.front = back;
        Ok(())
    }
}

impl Drop for Scanout {
    fn drop(&mut self) {
        // If this fails, closing the card takes the picture away.
        let _ = self.card.device.switch_off(self.card.crtc);
    }
}

impl Device {
    /// The named connector, and a scan-out engine that can feed it: an idle one if there is one.
    fn route(&self, name: &str) -> io::Result<(connector::Info, crtc::Handle)> {
        let resources = self.resource_handles()?;
        let is_named = |&handle: &connector::Handle| {
            let info = self.get_connector(handle, false);
            info.is_ok_and(|info| info.to_string() == name)
        };
        let handle = resources.connectors().iter().copied().find(is_named);
        // Probing is what gives the driver the panel's format.
        let connector = self.get_connector(handle.ok_or(io::ErrorKind::NotFound)?, true)?;
        let mut crtcs = Vec::new();
        for &encoder in connector.encoders() {
            crtcs.extend(resources.filter_crtcs(self.get_encoder(encoder)?.possible_crtcs()));
        }
        let is_busy = |&crtc: &crtc::Handle| self.get_crtc(crtc).is_ok_and(|c| c.mode().is_some());
        let crtc = crtcs.into_iter().min_by_key(is_busy);
        Ok((connector, crtc.ok_or(io::ErrorKind::NotFound)?))
    }

    fn switch_off(&self, crtc: crtc::Handle) -> io::Result<()> {
        self.set_crtc(crtc, None, (0, 0), &[], None)
    }

    fn switch_outputs_off(&self) -> io::Result<()> {
        for &crtc in self.resource_handles()?.crtcs() {
            if self.get_crtc(crtc)?.mode().is_some() {
                self.switch_off(crtc)?;
            }
        }
        Ok(())
    }

    fn clear_color_properties(&self, crtc: crtc::Handle) -> io::Result<()> {
        for (property, value) in self.get_properties(crtc)? {
            let info = self.get_property(property)?;
            if value != 0 && COLOR_PROPERTIES.contains(&info.name().to_bytes()) {
                self.set_property(crtc, property, 0)?;
            }
        }
        Ok(())
    }

    fn wait_for_flip(&self) -> io::Result<()> {
        let deadline = Instant::now() + FLIP_TIMEOUT;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            let left = Timespec::try_from(left).map_err(io::Error::other)?;
            match poll(&mut [PollFd::new(self, PollFlags::IN)], Some(&left)) {
                Ok(0) => return Err(io::ErrorKind::TimedOut.into()),
                Ok(_) => {
                    let mut events = self.receive_events()?;
                    if events.any(|event| matches!(event, Event::PageFlip(_))) {
                        return Ok(());
                    }
                }
                Err(rustix::io::Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}

/// Our own mode, as high as the longest lane needs.
fn timing(mode: Mode) -> control::Mode {
    let (width, height) = (Mode::WIDTH, mode.height());
    let mut timing = drm_ffi::drm_mode_modeinfo {
        clock: Mode::PIXEL_HZ / 1000,
        hdisplay: width,
        hsync_start: width,
        hsync_end: width + Mode::BLANK_PIXELS,
        htotal: width + Mode::BLANK_PIXELS,
        vdisplay: height,
        // Flips were seen to time out on a Pi 4 with no front porch.
        vsync_start: height + 1,
        vsync_end: height + 2,
        vtotal: height + Mode::BLANK_LINES,
        flags: (ModeFlags::PHSYNC | ModeFlags::PVSYNC).bits(),
        ..Default::default()
    };
    for (letter, &byte) in timing.name.iter_mut().zip(b"pdled") {
        *letter = byte as _;
    }
    timing.into()
}

fn fault(path: &Path, step: &str, error: &io::Error) -> HalError {
    HalError::Device(format!("{}: cannot {step}: {error}", path.display()))
}
