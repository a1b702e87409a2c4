//! The README's steps: the package, `pdled setup`, and a game's lights, with no file edited.

use testkit::checkpoints;

use crate::guest::{Image, wait_for};
use crate::pi::{ADAPTER, BOARD_FILE, Pi, api, package};

const TRACE: &str = "mpf_ws281x_defaults";
/// The game's first chain is 50 pixels of board 0. The first Enter takes the default for a Pi with
/// an adapter, and the last answer declines the reboot.
const ANSWERS: &str = r"\n0\n50\n\n3 A\ny\nn\n";
/// The firmware would obey the new lines. The kernel has what they ask for already.
const REBOOT: &str = "rm /run/reboot-required; systemctl start multi-user.target";

#[test]
fn after_setup_a_recorded_game_lights_the_strip() {
    let Some(image) = Image::find() else {
        return;
    };
    let Some(deb) = package(&image.files.path("root")) else {
        return;
    };
    std::fs::rename(deb, image.files.path("root/pdled.deb")).unwrap();
    image.files.file("boot/firmware/config.txt", "[all]\n");
    image.files.file("boot/firmware/cmdline.txt", "rootwait\n");
    image.files.file("etc/hostname", "cabinet\n");
    let pi = &mut Pi::boot(&image, &[ADAPTER]);
    pi.sh("systemd-sysusers --inline 'u pi 1000'; apt install -qy /root/pdled.deb");
    pi.until("udevadm settle && test -e /dev/ttyUSB0");

    let mut said = String::new();
    let setup = "SUDO_USER=pi script -qec 'pdled setup --baud 3000000' /dev/null";
    pi.untouched_by(|pi| said = pi.sh(&format!("printf '{ANSWERS}' | {setup}")));
    let token = pi.sh(&format!(
        r#"sed -n 's/^token = "\(.*\)"/\1/p' {BOARD_FILE}"#
    ));
    assert!(
        said.contains(&format!("http://cabinet.local:8080/#token={token}")),
        "{said}"
    );
    assert_eq!(
        pi.sh("cat /boot/firmware/config.txt"),
        "[all]\ncore_freq=500\ncore_freq_min=500"
    );
    assert_eq!(pi.unit("ActiveState"), "inactive");

    pi.sh(REBOOT);
    assert_eq!(pi.unit("ActiveState"), "active");
    let doctor = pi.sh("setpriv --reuid pi --regid pi --init-groups pdled doctor");
    assert!(
        doctor.ends_with("the pdled service: nothing to fix"),
        "{doctor}"
    );
    pi.connect();
    for (writes, checkpoint) in checkpoints(TRACE) {
        pi.send(writes);
        let level = |register: u16| {
            checkpoint["registers"][register.to_string()]
                .as_u64()
                .unwrap() as u8
        };
        let wanted = Vec::from_iter((100..250).map(level));
        wait_for("the strip has MPF's values", || {
            pi.shown().strip.starts_with(&wanted).then_some(())
        });
    }

    // This kernel has no /dev/gpiomem, so the test can drive the strip but not see it.
    let before = pi.unit("MainPID");
    let (status, said) = pi.run("pdled selftest");
    assert!(
        status == 1 && said.contains("0 passed, 0 failed, 1 not measurable"),
        "{said}"
    );
    assert_ne!(pi.unit("MainPID"), before);
    assert_eq!(api(pi, "/api/state")["outputs"]["strip"]["chip"], "ws2812b");

    let before = pi.unit("MainPID");
    assert!(
        pi.sh("SUDO_USER=pi pdled setup")
            .contains("nothing to change")
    );
    assert_eq!(pi.unit("MainPID"), before);

    pi.sh("pdled setup --undo --yes");
    assert_eq!(
        pi.sh("cat /boot/firmware/config.txt; ls /etc/pdled; id -nG pi"),
        "[all]\npi"
    );
    assert_eq!(
        (pi.unit("ActiveState"), pi.unit("UnitFileState")),
        ("inactive".into(), "disabled".into())
    );
    assert!(pi.shown().strip.iter().all(|&level| level == 0));
}
