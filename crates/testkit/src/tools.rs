//! Outside tools and namespaces, which a test skips without.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::parent_id;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::stdout_of;

/// Set in a test that runs again, to the first run's `skips_file`.
const RERUN: &str = "PDLED_TEST_RERUN";

/// False if a test should skip for want of `what`. With `CI` set, that is a failure.
pub fn require(present: bool, what: &str) -> bool {
    if !present {
        assert!(std::env::var_os("CI").is_none(), "CI needs {what}");
        let test = std::thread::current();
        let program = std::env::current_exe().unwrap();
        let line = format!(
            "{what}\t{}\t{}\n",
            program.display(),
            test.name().unwrap_or_default()
        );
        let file = File::options().append(true).create(true).open(skips_file());
        file.unwrap().write_all(line.as_bytes()).unwrap();
    }
    present
}

/// Where the tests of one `cargo test` note what they skipped, for the last to sum up.
pub fn skips_file() -> PathBuf {
    let inherited = std::env::var_os(RERUN).map(PathBuf::from);
    inherited.unwrap_or_else(|| {
        std::env::current_exe()
            .unwrap()
            .with_file_name(format!("skipped-{}", parent_id()))
    })
}

/// `require`, for a program on the PATH.
pub fn has_tool(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    require(
        std::env::split_paths(&path).any(|dir| dir.join(name).is_file()),
        name,
    )
}

/// `require`, for a module that `python3` can import.
pub fn has_python(module: &str) -> bool {
    let found = succeeds(Command::new("python3").args(["-c", &format!("import {module}")]));
    require(found, &format!("the Python module {module}"))
}

/// False also if the program is not installed.
pub fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}

/// The annotations that sigrok-cli decodes from a VCD, without their decoder's name.
pub fn sigrok(vcd: &Path, downsample: u32, decoder: &str, rows: &str) -> Vec<String> {
    let name = decoder.split(':').next().unwrap();
    let text = stdout_of(
        Command::new("sigrok-cli")
            .arg("-i")
            .arg(vcd)
            .args(["-I", &format!("vcd:downsample={downsample}")])
            .args(["-P", decoder, "-A", &format!("{name}={rows}")]),
    );
    let values = text.lines().filter_map(|line| line.split_once(": "));
    values.map(|(_, value)| value.to_owned()).collect()
}

/// Runs the calling test again, by the command that `wrap` makes for this test program.
pub fn rerun(wrap: impl FnOnce(PathBuf) -> Command) {
    let mut command = wrap(std::env::current_exe().unwrap());
    command.args(["--exact", std::thread::current().name().unwrap()]);
    let report = stdout_of(command.env(RERUN, skips_file()));
    assert!(report.contains("1 passed"), "{report}");
    print!("{report}");
}

/// Whether `rerun` started this process.
pub fn is_rerun() -> bool {
    std::env::var_os(RERUN).is_some()
}

/// Runs the calling test again with a network and mounts of its own, and returns true only there.
/// Nothing that it sends, or listens for, can then meet the machine's network.
pub fn in_private_network() -> bool {
    if is_rerun() {
        return true;
    }
    let private = |program: PathBuf| {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--net", "--mount", "sh", "-c"]);
        command.arg(r#"ip link set lo up multicast on && exec "$0" "$@""#);
        command.arg(program);
        command
    };
    if require(
        succeeds(&mut private("true".into())),
        "network namespaces and ip",
    ) {
        rerun(private);
    }
    false
}
