//! The DPI port.

use serde_json::Value;

use super::{BOARD, findings};
use crate::dpi::{DTBO, LANE, STATUS, add_port};
use crate::tree::Computer::{Pi3, Pi4, Pi5};
use crate::tree::{CMDLINE_TXT, CONFIG_TXT, Computer, Tree};

/// Each of `wanted` is a part of one finding, written as `message: line` or else `message: help`.
#[track_caller]
fn assert_finds(machine: Computer, wanted: &[&str], trap: impl FnOnce(&Tree)) {
    let tree = Tree::new(machine);
    add_port(&tree);
    tree.write(BOARD, format!("[[board]]\naddress = 2\n{LANE}"));
    trap(&tree);
    let words = |finding: &Value| {
        let fix = finding["line"].as_str().or(finding["help"].as_str());
        format!("{}: {}", finding["message"].as_str().unwrap(), fix.unwrap())
    };
    let found: Vec<_> = findings(&tree).iter().map(words).collect();
    assert_eq!(found.len(), wanted.len(), "{found:#?}");
    for (found, wanted) in found.iter().zip(wanted) {
        assert!(found.contains(wanted), "{found:?} lacks {wanted:?}");
    }
}

#[test]
fn it_prints_each_line_that_the_port_needs() {
    for machine in [Pi3, Pi4, Pi5] {
        assert_finds(machine, &[], |_| ());
    }
    let lines = [
        ": dtoverlay=vc4-kms-v3d",
        ": sudo cp /usr/share/pdled/pdled-dpi.dtbo /boot/firmware/overlays/pdled-dpi.dtbo",
        ": dtoverlay=pdled-dpi",
        ": remove `console=serial0,115200` from /boot/firmware/cmdline.txt",
        ": drm_kms_helper.fbdev_emulation=0",
        ": enable_uart=0",
    ];
    assert_finds(Pi4, &lines, |tree| {
        tree.write(CONFIG_TXT, "dtoverlay=disable-bt\n");
        tree.write(CMDLINE_TXT, "console=serial0,115200 console=tty1\n");
        tree.write("usr/share/pdled/pdled-dpi.dtbo", "");
        tree.remove(DTBO);
        tree.remove("sys/class/drm");
    });
    assert_finds(Pi4, &["asks for it already: reboot"], |tree| {
        tree.remove("sys/class/drm")
    });
    assert_finds(
        Pi4,
        &["reboot with `drm_kms_helper.fbdev_emulation=0`"],
        |tree| tree.write("proc/cmdline", "rootwait\n"),
    );
    assert_finds(Pi4, &["18-bit mode"], |tree| {
        tree.write(STATUS, "disconnected\n")
    });
    assert_finds(
        Pi5,
        &["`dtoverlay=vc4-kms-dpi-generic` would show the boot screen"],
        |tree| {
            tree.append(CONFIG_TXT, "dtoverlay=vc4-kms-dpi-generic,rgb888");
        },
    );
    assert_finds(Pi4, &["GPIO 20, which `dtparam=i2s=on` gives"], |tree| {
        tree.append(CONFIG_TXT, "dtparam=i2s=on");
    });
    assert_finds(Pi4, &[r#"KERNEL=="card1", GROUP="video""#], |tree| {
        tree.chmod("dev/dri/card1", 0o600);
    });
}

#[test]
fn it_names_a_program_that_holds_the_card() {
    let process = |name: &'static str, card: Option<&'static str>| {
        move |tree: &Tree| {
            tree.write("proc/812/comm", format!("{name}\n"));
            card.inspect(|card| tree.link("proc/812/fd/9", card));
        }
    };
    let holds = "(process 812) holds /dev/dri/card1, the card of the DPI port";
    let no_desktop = format!("labwc {holds}: sudo systemctl set-default multi-user.target");
    assert_finds(Pi4, &[&no_desktop], process("labwc", None));
    assert_finds(
        Pi4,
        &[&format!("kmscube {holds}")],
        process("kmscube", Some("/dev/dri/card1")),
    );
    assert_finds(Pi4, &[], process("pdled", Some("/dev/dri/card1")));
    assert_finds(Pi5, &["ID_SEAT"], process("labwc", Some("/dev/dri/card1")));
    assert_finds(Pi5, &[], process("labwc", Some("/dev/dri/card0")));
}
