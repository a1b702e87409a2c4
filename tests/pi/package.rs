//! The Debian packages.

use std::path::Path;
use std::process::Command;

use testkit::{Scratch, has_tool, repo, stdout_of};

use crate::standin::Cpu;

/// Builds a package, unpacks it into `root`, and returns its control file.
fn build(cpu: Cpu, target: &str, root: &Scratch) -> Option<String> {
    (has_tool("dpkg-deb") && has_tool("readelf") && has_tool("dtc")).then_some(())?;
    let mut script = Command::new(repo("packaging/build-deb.sh"));
    script.arg("--binary").arg(cpu.binary()?);
    let deb = stdout_of(script.arg("--out").arg(root.path("out")).arg(target));
    let dpkg = |action: &str, rest: &[&Path]| {
        stdout_of(
            Command::new("dpkg-deb")
                .args([action, deb.trim()])
                .args(rest),
        )
    };
    for entry in dpkg("--contents", &[]).lines() {
        let writable = !entry.starts_with('l') && entry[4..10].contains('w');
        assert!(entry.contains(" root/root ") && !writable, "{entry}");
    }
    dpkg("--extract", &[&root.path("")]);
    Some(dpkg("--field", &[]))
}

fn assert_complete(root: &Scratch) {
    let has = |path: &str| assert!(root.path(path).exists(), "{path} is missing");
    has("etc/pdled");
    has("usr/lib/systemd/system/pdled.service");
    has("usr/lib/udev/rules.d/60-pdled.rules");
    has("usr/lib/sysusers.d/pdled.conf");
    has("usr/share/pdled/pdled-dpi.dtbo");
    has("usr/share/doc/pdled/copyright");
    has("usr/share/doc/pdled/docs/install.md");
    for entry in std::fs::read_dir(repo("boards")).unwrap() {
        let name = entry.unwrap().file_name();
        has(&format!("usr/share/pdled/boards/{}", name.display()));
    }
    for script in [
        "bash-completion/completions/pdled",
        "zsh/vendor-completions/_pdled",
        "fish/vendor_completions.d/pdled.fish",
    ] {
        let text = std::fs::read_to_string(root.path("usr/share").join(script)).unwrap();
        assert!(text.contains("doctor") && text.contains("simulate"));
    }
    for (page, word) in [("pdled", "doctor"), ("pdled-run", "simulate")] {
        let page = root.path(&format!("usr/share/man/man1/{page}.1.gz"));
        let text = stdout_of(Command::new("zcat").arg(page));
        assert!(text.contains(".TH ") && text.contains(word));
    }
}

#[test]
fn the_hosts_package_is_complete_and_its_binary_runs_outside_the_checkout() {
    let root = Scratch::new();
    let Some(control) = build(Cpu::Host, "host", &root) else {
        return;
    };
    assert!(control.contains(concat!("Version: ", env!("CARGO_PKG_VERSION"), "\n")));
    assert_complete(&root);
    for arguments in [&["init", "--from", "pi4"][..], &["check", "board.toml"]] {
        let mut command = Command::new(root.path("usr/bin/pdled"));
        stdout_of(command.current_dir(root.path("out")).args(arguments));
    }
}

#[test]
fn the_arm64_package_is_complete_and_suits_raspberry_pi_os_12() {
    let root = Scratch::new();
    let Some(control) = build(Cpu::Arm64, "arm64", &root) else {
        return;
    };
    assert_complete(&root);
    assert!(control.contains("Architecture: arm64\n"));
    let minor = control.split_once("libc6 (>= 2.").unwrap().1;
    assert!(minor[..2].parse::<u8>().unwrap() <= 36, "{control}");
    // e_machine in the ELF header.
    assert_eq!(std::fs::read(root.path("usr/bin/pdled")).unwrap()[18], 183);
}
