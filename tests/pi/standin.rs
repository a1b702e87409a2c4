//! Runs an unmodified `pdled` in a private mount namespace, where a `Tree` is its machine.

use std::ffi::OsStr;
use std::io::Write;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, OnceLock};

use testkit::{
    Pty, Running, colors, eventually, has_tool, repo, require, stdout_of, succeeds, uart,
};

use crate::tree::{Computer, Tree};
use crate::wires::Wires;

/// The host's devices are out of reach behind these mounts. `$0` is the tree.
const MOUNTS: &str = r#"set -e
mount --bind /dev/null "$0/dev/null"
mount --bind /dev/urandom "$0/dev/urandom"
mount --rbind /dev/pts "$0/dev/pts"
mount --bind -o ro "$0/read-only" "$0/read-only"
mount --bind "$0/proc/cpuinfo" /proc/cpuinfo
mount --bind "$0/proc/cmdline" /proc/cmdline
mount --bind "$0/sys" /sys
mount --rbind "$0/dev" /dev
exec "$@""#;

/// The flags with which `unshare` makes a namespace where this user may mount, if there are any.
static UNSHARE: LazyLock<Option<&str>> = LazyLock::new(|| {
    let mount = ["mount", "--bind", "/dev/null", "/proc/cpuinfo"];
    let works = |flags: &&str| succeeds(Command::new("unshare").arg(flags).args(mount));
    ["-Urm", "-m"].into_iter().find(works)
});

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cpu {
    Host,
    Arm64,
}

impl Cpu {
    /// A release build, where one is named. CI always names the arm64 one.
    pub fn binary(self) -> Option<PathBuf> {
        let named = |variable| std::env::var_os(variable).map(PathBuf::from);
        if self == Self::Host {
            return named("PDLED_RELEASE").or(Some(env!("CARGO_BIN_EXE_pdled").into()));
        }
        let binary = named("PDLED_ARM64");
        let runs = require(binary.is_some(), "PDLED_ARM64") && has_tool(QEMU[0]);
        binary.filter(|_| runs)
    }

    fn shim(self) -> Option<&'static Path> {
        static SHIMS: [OnceLock<PathBuf>; 2] = [OnceLock::new(), OnceLock::new()];
        let compiler = ["cc", "aarch64-linux-gnu-gcc"][self as usize];
        has_tool(compiler).then(|| {
            SHIMS[self as usize]
                .get_or_init(|| compile(compiler))
                .as_path()
        })
    }
}

pub const QEMU: [&str; 3] = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"];

fn compile(compiler: &str) -> PathBuf {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Another test process may be using the last one, so it is replaced in one step.
    let fresh = dir.join(format!("shim-{compiler}-{}.so", std::process::id()));
    let sources = [
        "calls.c",
        "card.c",
        "lines.c",
        "pwm.c",
        "registers.c",
        "wires.c",
    ];
    stdout_of(
        Command::new(compiler)
            .current_dir(repo("tests/pi/shim"))
            // Another compiler's new warnings must not fail a user's tests.
            .args(std::env::var_os("CI").map(|_| "-Werror"))
            .args(["-Wall", "-Wextra", "-O2", "-shared", "-fPIC", "-o"])
            .arg(&fresh)
            .args(sources),
    );
    let shim = dir.join(format!("shim-{compiler}.so"));
    std::fs::rename(fresh, &shim).unwrap();
    shim
}

pub struct StandIn {
    tree: Tree,
    cpu: Cpu,
    shim: &'static Path,
    pub binary: PathBuf,
    pub bus: Pty,
    pub wires: Wires,
}

impl Deref for StandIn {
    type Target = Tree;

    fn deref(&self) -> &Tree {
        &self.tree
    }
}

impl StandIn {
    /// `None` if a test must skip.
    pub fn new(machine: Computer, cpu: Cpu) -> Option<Self> {
        // The shim decodes the store instructions of these two.
        let knows_cpu = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
        require(knows_cpu, "an x86-64 or arm64 machine").then_some(())?;
        require(UNSHARE.is_some(), "mount namespaces").then_some(())?;
        let (binary, shim) = (cpu.binary()?, cpu.shim()?);
        let tree = Tree::new(machine);
        for file in ["null", "urandom", "pts/0", "standin/log"] {
            tree.write(&format!("dev/{file}"), "");
        }
        tree.write("dev/standin/pi", machine.key().trim_start_matches("pi"));
        std::fs::create_dir(tree.path("read-only")).unwrap();
        Some(Self {
            wires: Wires::new(&tree.path("dev/standin/log"), machine),
            bus: Pty::open().unwrap(),
            tree,
            cpu,
            shim,
            binary,
        })
    }

    /// Runs a program, which is built for this stand-in's CPU, on the stand-in.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new("unshare");
        command.args([UNSHARE.unwrap(), "sh", "-c", MOUNTS]);
        command.arg(self.path(""));
        match self.cpu {
            Cpu::Host => command.arg("env"),
            Cpu::Arm64 => command.args(QEMU).arg("-E"),
        };
        command.arg(format!("LD_PRELOAD={}", self.shim.display()));
        command.arg(program).current_dir(self.path(""));
        command.env("TMPDIR", self.path(""));
        command
    }

    pub fn pdled(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(&self.binary);
        command.args(arguments);
        command
    }

    /// A board file for board 7 on this stand-in's bus. `rest` goes on from the `[[board]]`.
    pub fn board_file(&self, rest: &str) -> String {
        format!(
            "[node]\nmodel = {:?}\n[bus]\nport = {:?}\n[[board]]\naddress = 7\n{rest}",
            self.machine.key(),
            self.bus.path
        )
    }

    /// Writes board.toml, and runs it.
    pub fn start(&self, rest: &str) -> Running {
        self.write("board.toml", self.board_file(rest));
        Running::node(&mut self.pdled(&["run", "-c", "board.toml"]))
    }

    pub fn send(&self, writes: impl IntoIterator<Item = [u8; 3]>) {
        (&self.bus)
            .write_all(&uart(&Vec::from_iter(writes)))
            .unwrap();
    }

    /// Sets colour registers from 0 up.
    pub fn send_levels(&self, board: u8, levels: &[u8]) {
        self.send(colors(board, 0, levels));
    }

    /// Makes the bus a new pty, and points the link `port` at it, as replugging an adapter does.
    pub fn replug(&mut self) {
        let _old = std::mem::replace(&mut self.bus, Pty::open().unwrap());
        self.remove("port");
        self.link("port", &self.bus.path);
    }

    /// While it is broken, every write to a device such as `spidev0.0`, or to all `pwm`, fails.
    pub fn set_broken(&self, device: &str, broken: bool) {
        let marker = self.path(&format!("dev/standin/broken-{device}"));
        match broken {
            true => std::fs::write(marker, "").unwrap(),
            false => drop(std::fs::remove_file(marker)),
        }
    }

    /// Waits until what `read` finds on the wires is `wanted`.
    pub fn expect<T: PartialEq + std::fmt::Debug>(
        &mut self,
        wanted: T,
        read: impl Fn(&Wires) -> T,
    ) {
        /// Shows what was there instead, if the wait fails.
        struct Last<T: std::fmt::Debug>(Option<T>);
        impl<T: std::fmt::Debug> Drop for Last<T> {
            fn drop(&mut self) {
                if std::thread::panicking() {
                    eprintln!("the wires had {:?}", self.0);
                }
            }
        }
        let mut last = Last(None);
        eventually(&format!("the wires have {wanted:?}"), || {
            self.wires.catch_up();
            (*last.0.insert(read(&self.wires)) == wanted).then_some(())
        });
    }
}
