//! How cmdline.txt is read. `tests/pi/doctor.rs` has a trap for each check.

use std::fs;
use std::path::Path;

use testkit::Scratch;

use super::{Fix, SystemFiles, diagnose};

/// The fix for `check`, on a Pi 4 with this cmdline.txt and one output of 1,000 pixels.
fn fix_for(check: &str, output_keys: &str, cmdline: &str) -> Option<Fix> {
    let root = Scratch::new();
    for folder in ["boot/firmware", "proc"] {
        fs::create_dir_all(root.path(folder)).unwrap();
    }
    root.file("proc/cpuinfo", "Revision\t: c03114\n");
    root.file("boot/firmware/cmdline.txt", cmdline);
    let text = format!("[canvas]\nwidth = 1000\n[[output]]\ntype = 'ws281x'\n{output_keys}");
    let plan = pdled_config::parse(&text, "board.toml", Path::new("."))
        .unwrap()
        .plan;
    let (_, problems) = diagnose(
        SystemFiles::at(root.path("")).unwrap(),
        Path::new("board.toml"),
        &text,
        plan,
    );
    let found = problems.into_iter().find(|problem| problem.check == check);
    found.map(|problem| problem.fix)
}

#[test]
fn the_last_spidev_buffer_size_counts() {
    let fix = |cmdline| fix_for("spidev-buffer", "", cmdline);
    assert!(fix("spidev.bufsiz=8192\n").is_some());
    assert_eq!(fix("spidev.bufsiz=8192 spidev.bufsiz=65536\n"), None);
}

#[test]
fn a_second_line_does_not_reach_the_kernel() {
    let fix = |cmdline| fix_for("dpi-console", "driver = 'dpi'\npin = 4", cmdline);
    assert_eq!(fix("rootwait drm_kms_helper.fbdev_emulation=0\n"), None);
    let fix = fix("rootwait\ndrm_kms_helper.fbdev_emulation=0\n").unwrap();
    assert_eq!(fix.line.unwrap(), "drm_kms_helper.fbdev_emulation=0");
}
