//! Boots the image under QEMU, with a root shell and the monitor. It knows nothing of pdled.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use testkit::{Running, Scratch, require, stdout_of};

/// It only ends a test that has already failed. Emulation on a busy machine is very slow.
const TIMEOUT: Duration = Duration::from_secs(600);

const KERNEL_LINE: &str =
    "console=ttyAMA0 loglevel=1 systemd.show_status=0 systemd.wants=shell.service";
const PACK: &str = r#"set -e
chmod -R u=rwX,go=rX .
cat "$0/root.cpio"
find . -mindepth 1 -print0 | "$0/bin/cpio" --quiet -0 -o -H newc -R +0:+0"#;

/// `eventually`, at the pace of an emulated machine.
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed() < TIMEOUT, "never happened: {what}");
        std::thread::sleep(Duration::from_millis(300));
    }
}

/// The folder that `image/build.sh` makes, and the files to lay over its root at the next boot.
pub struct Image {
    dir: PathBuf,
    pub files: Scratch,
}

impl Image {
    /// `None` if the test should skip.
    pub fn find() -> Option<Self> {
        let dir = std::env::var_os("PDLED_IMAGE");
        require(dir.is_some(), "PDLED_IMAGE: see tests/emulated/run");
        let (dir, files) = (dir?.into(), Scratch::new());
        files.file("usr/local/bin/test-shell", include_str!("guest/shell.sh"));
        files.file(
            "etc/systemd/system/shell.service",
            include_str!("guest/shell.service"),
        );
        Some(Self { dir, files })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.join(name)
    }

    /// Returns once systemd has started everything. `machine` is QEMU's arguments, in which a
    /// relative path is one of [`Guest::path`].
    pub fn boot(&self, machine: &[&str], kernel_line: &str) -> Guest {
        let dir = Scratch::new();
        let mut pack = Command::new("sh");
        pack.args(["-c", PACK]).arg(&self.dir);
        pack.current_dir(self.files.path(""));
        stdout_of(pack.stdout(File::create(dir.path("initrd")).unwrap()));

        let mut qemu = Command::new(self.path("bin/qemu-system-aarch64"));
        qemu.current_dir(dir.path("")).args(machine);
        // Working time is counted in instructions, so a busy host trips no timeout in the guest.
        qemu.args(["-icount", "shift=1"]);
        qemu.args(["-nodefaults", "-no-user-config", "-display", "none"]);
        qemu.args(["-serial", "unix:console,server=on,wait=on"]);
        qemu.args(["-qmp", "unix:monitor,server=on,wait=off"]);
        qemu.arg("-kernel").arg(self.path("vmlinuz"));
        qemu.args(["-initrd", "initrd", "-no-reboot", "-append"]);
        let mut qemu = Running::spawn(qemu.arg(format!("{KERNEL_LINE} {kernel_line}")));

        let mut guest = Guest {
            console: connect(&mut qemu, &dir.path("console")),
            monitor: connect(&mut qemu, &dir.path("monitor")),
            qemu,
            dir,
        };
        guest.qmp(json!({"execute": "qmp_capabilities"}));
        guest.read_console();
        guest.sh("systemctl is-system-running --wait || { systemctl --failed; false; }");
        guest.sh("udevadm settle");
        guest
    }
}

fn connect(qemu: &mut Running, socket: &Path) -> BufReader<UnixStream> {
    let stream = wait_for("QEMU listens", || {
        assert!(qemu.child.try_wait().unwrap().is_none(), "{}", qemu.log());
        UnixStream::connect(socket).ok()
    });
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    BufReader::new(stream)
}

/// A running machine, which is switched off when dropped.
pub struct Guest {
    console: BufReader<UnixStream>,
    monitor: BufReader<UnixStream>,
    qemu: Running,
    dir: Scratch,
}

impl Guest {
    /// A file in QEMU's working folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path(name)
    }

    /// Runs a script as root under `bash -e`, and returns its status and all that it printed.
    pub fn run(&mut self, script: &str) -> (i32, String) {
        let start = Instant::now();
        write!(self.console.get_mut(), "{script}\0").unwrap();
        let text = self.read_console();
        let status = self.read_console().parse().unwrap();
        // A failed test shows this transcript. Long lines are the API's answers.
        println!("# {script}  [{status}, {:.1?}]", start.elapsed());
        text.lines().for_each(|line| println!("{line:.240}"));
        (status, text.trim_end().to_owned())
    }

    /// What a script that must succeed printed.
    #[track_caller]
    pub fn sh(&mut self, script: &str) -> String {
        let (status, text) = self.run(script);
        assert_eq!(status, 0, "{script}\n{text}");
        text
    }

    /// Runs a script again and again until it succeeds.
    pub fn until(&mut self, script: &str) {
        wait_for(script, || (self.run(script).0 == 0).then_some(()));
    }

    /// Runs a command of QEMU's human monitor, and returns its answer.
    pub fn monitor(&mut self, command: &str) -> String {
        let arguments = json!({"command-line": command});
        let answer = self.qmp(json!({"execute": "human-monitor-command", "arguments": arguments}));
        answer.as_str().unwrap().to_owned()
    }

    fn qmp(&mut self, request: Value) -> Value {
        writeln!(self.monitor.get_mut(), "{request}").unwrap();
        for line in (&mut self.monitor).lines().map_while(Result::ok) {
            let mut message: Value = serde_json::from_str(&line).unwrap();
            assert!(message.get("error").is_none(), "{request}: {message}");
            if let Some(answer) = message.get_mut("return") {
                return answer.take();
            }
        }
        panic!("QEMU ended: {}", self.qemu.log());
    }

    fn read_console(&mut self) -> String {
        let mut bytes = Vec::new();
        let result = self.console.read_until(0, &mut bytes);
        let text = String::from_utf8_lossy(&bytes);
        match text.strip_suffix('\0') {
            Some(text) => text.to_owned(),
            None => panic!("no answer ({result:?}):\n{text}\n{}", self.qemu.log()),
        }
    }
}

impl Drop for Guest {
    /// A failed test shows the journal, if the machine still answers.
    fn drop(&mut self) {
        if std::thread::panicking() {
            let (console, mut journal) = (self.console.get_mut(), Vec::new());
            let _ = console.set_read_timeout(Some(Duration::from_secs(20)));
            let _ = console.write_all(b"journalctl -n 60 --no-hostname\0");
            let _ = self.console.read_until(0, &mut journal);
            println!("{}", String::from_utf8_lossy(&journal));
        }
    }
}
