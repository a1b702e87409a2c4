//! The Pi 5's `ws2812-pio` overlay, whose parameters must agree with the board file.

use pdled_output::claims::{Claim, Resource};
use pdled_output::transport::{Pio, Transport};

use super::boot::Overlay;
use super::{Fix, Host, SetupProblem};

const OVERLAY: &str = "ws2812-pio";
const DEFAULT_PIN: u8 = 4;
const DEFAULT_LEDS: usize = 60;
/// Sending this many LEDs more than the chain has costs a millisecond a frame.
const SPARE_LEDS: usize = 33;
/// Up to this kernel `brightness=0` is black, not pass-through.
const LAST_WITHOUT_PASS_THROUGH: [u32; 3] = [6, 12, 55];

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let mut streams = host
        .claims
        .iter()
        .filter(|claim| matches!(claim.resource, Resource::Stream(_)));
    let mut problems: Vec<_> = streams
        .clone()
        .filter_map(|stream| chain(host, stream))
        .collect();
    if streams.next().is_some() {
        problems.extend(kernel(host));
    }
    problems
}

/// The name in /dev that each overlay makes.
pub fn devices(host: &Host) -> impl Iterator<Item = (String, &Overlay)> {
    let overlays = host
        .boot
        .overlays
        .iter()
        .filter(|overlay| overlay.name == OVERLAY);
    overlays.enumerate().map(|(number, overlay)| {
        let pattern = overlay.params.get("dev_name").unwrap_or("leds%d");
        (pattern.replace("%d", &number.to_string()), overlay)
    })
}

fn chain(host: &Host, claim: &Claim) -> Option<SetupProblem> {
    let light = host.light(claim)?;
    let Transport::Pio(Pio { device, rgbw, .. }) = &light.transport else {
        return None;
    };
    let name = device.file_name()?.to_string_lossy();
    let overlay = devices(host).find_map(|(made, overlay)| (made == name).then_some(overlay));
    let params = overlay.map(|overlay| &overlay.params);
    let loaded_pin = params
        .and_then(|params| params.number("gpio"))
        .unwrap_or(DEFAULT_PIN);
    let pin = host.pin_of(claim).unwrap_or(loaded_pin);
    let leds = light.spec.capacity.div_ceil(if *rgbw { 4 } else { 3 });
    let white = if *rgbw { ",rgbw" } else { "" };
    // Naming the device frees it from the order in which the kernel finds the chains.
    let line = format!(
        "dtoverlay={OVERLAY},gpio={pin},num_leds={leds},brightness=0{white},dev_name={name}"
    );
    if !host.system.has(device) {
        let missing = host.missing("pio", claim, &line, params.is_some());
        let overlays = host.boot.overlays.iter();
        let loaded = overlays.filter(|overlay| [OVERLAY, "pwm-pio"].contains(&&*overlay.name));
        if loaded.count() + usize::from(params.is_none()) <= Pio::MOST {
            return Some(missing);
        }
        let fix = Fix::advice(format!(
            "the PIO has {} state machines, and each {OVERLAY} or pwm-pio line of {} takes one: \
             remove one that is not used",
            Pio::MOST,
            host.boot.file
        ));
        return Some(SetupProblem { fix, ..missing });
    }
    let (params, fix) = (params?, Fix::change(&overlay?.line, line));
    let loaded_leds = params.number("num_leds").unwrap_or(DEFAULT_LEDS);
    let fault = if params.number("brightness") != Some(0) {
        "applies its own gamma and brightness".to_owned()
    } else if loaded_leds < leds {
        format!("has fewer than {leds} LEDs")
    } else if params.is_on("rgbw") != *rgbw {
        "disagrees about white emitters".to_owned()
    } else if loaded_pin != pin {
        format!("is on GPIO {loaded_pin}, not {pin}")
    } else if loaded_leds > leds + (leds / 4).max(SPARE_LEDS) {
        let (who, device) = (host.who(claim), &claim.resource);
        let message =
            format!("{who} has {leds} LEDs, and {device} slows it by always sending {loaded_leds}");
        return Some(SetupProblem::warning("pio", message, fix));
    } else {
        return None;
    };
    let message = format!("{} uses {}, which {fault}", host.who(claim), claim.resource);
    Some(SetupProblem::error("pio", message, fix))
}

fn kernel(host: &Host) -> Option<SetupProblem> {
    let release = host.system.text("/proc/sys/kernel/osrelease");
    let numbers = release.split(|c: char| !c.is_ascii_digit()).take(3);
    let version: Vec<u32> = numbers
        .map(|number| number.parse().ok())
        .collect::<Option<_>>()?;
    (version[..] <= LAST_WITHOUT_PASS_THROUGH[..]).then(|| {
        let message = format!(
            "in Linux {}, ws2812-pio has no pass-through, and brightness=0 is black",
            release.trim()
        );
        let fix = Fix::run(
            "upgrade, and reboot",
            "sudo apt update && sudo apt full-upgrade",
        );
        SetupProblem::error("pio", message, fix)
    })
}
