//! Runs `pdled` and other programs, and reads what they print.

use std::io::Read;
use std::net::SocketAddr;
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use rustix::process::{Pid, Signal};
use serde_json::Value;

use crate::eventually;

/// The binary, which Cargo builds and names only for the tests under `tests/`.
pub fn pdled() -> Command {
    let path = std::env::var_os("CARGO_BIN_EXE_pdled");
    Command::new(path.expect("a test that runs pdled belongs under tests/"))
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// The standard output of a command that must succeed.
pub fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{command:?}: {text}\n{}",
        stderr(&output)
    );
    text
}

pub fn json_of(command: &mut Command) -> Value {
    serde_json::from_str(&stdout_of(command)).unwrap()
}

/// Runs a command that must exit with `status`, and say `words` on standard error. If it runs on
/// instead, as a node would, the test fails and does not hang.
#[track_caller]
pub fn assert_fails(command: &mut Command, status: i32, words: &str) -> Output {
    let output = Running::spawn(command).wait();
    let said = stderr(&output);
    assert_eq!(output.status.code(), Some(status), "{command:?}: {said}");
    assert!(said.contains(words), "no {words:?} in:\n{said}");
    output
}

/// Collects what a child prints, so that it never blocks on a full pipe.
struct Capture(Arc<Mutex<Vec<u8>>>, Option<JoinHandle<()>>);

impl Capture {
    fn new(mut pipe: impl Read + Send + 'static) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = bytes.clone();
        let reader = std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = pipe.read(&mut buffer) {
                shared.lock().unwrap().extend(&buffer[..count]);
            }
        });
        Self(bytes, Some(reader))
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.lock().unwrap()).into_owned()
    }

    /// Whether the pipe has closed, and all that came through it has been collected.
    fn is_complete(&self) -> bool {
        self.1.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn finish(&mut self) -> Vec<u8> {
        self.1.take().unwrap().join().unwrap();
        self.0.lock().unwrap().clone()
    }
}

/// A running process, killed when dropped.
pub struct Running {
    pub child: Child,
    stdout: Capture,
    stderr: Capture,
}

impl Running {
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        Self {
            stdout: Capture::new(child.stdout.take().unwrap()),
            stderr: Capture::new(child.stderr.take().unwrap()),
            child,
        }
    }

    /// Spawns a command that has been given its own standard output and error.
    pub fn uncaptured(command: &mut Command) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| Capture::new(std::io::empty()));
        Self {
            child: command.spawn().unwrap(),
            stdout,
            stderr,
        }
    }

    /// Spawns a `pdled run`, and waits until its outputs, inputs and port are open.
    pub fn node(command: &mut Command) -> Self {
        let mut node = Self::spawn(command);
        node.wait_for_log("node ready");
        node
    }

    pub fn stdout(&self) -> String {
        self.stdout.text()
    }

    pub fn log(&self) -> String {
        self.stderr.text()
    }

    /// The first line on stderr that holds `text`.
    pub fn wait_for_log(&mut self, text: &str) -> String {
        eventually(text, || {
            // A child's last words may still be in the pipe when it has exited.
            let ended = self.stderr.is_complete();
            let log = self.log();
            let mut lines = log
                .split_inclusive('\n')
                .filter(|line| line.ends_with('\n'));
            let line = lines.find(|line| line.contains(text));
            assert!(line.is_some() || !ended, "ended without {text:?}:\n{log}");
            line.map(|line| line.trim_end().to_owned())
        })
    }

    /// The address that the node serves, such as `http://127.0.0.1:40123`.
    pub fn url(&mut self) -> String {
        let line = self.wait_for_log("http://");
        let url = line[line.find("http://").unwrap()..]
            .split(' ')
            .next()
            .unwrap();
        url.trim_end_matches('/').to_owned()
    }

    /// Where the node's input of this name listens.
    pub fn input_address(&mut self, name: &str) -> SocketAddr {
        let line = self.wait_for_log(&format!("\"{name}\" is listening on"));
        line.rsplit(' ').next().unwrap().parse().unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn wait(mut self) -> Output {
        let status = eventually("the process exits", || self.child.try_wait().unwrap());
        Output {
            status,
            stdout: self.stdout.finish(),
            stderr: self.stderr.finish(),
        }
    }

    /// Stops a node that runs with `--json`, and returns its final state.
    pub fn final_state(self) -> Value {
        self.signal(Signal::TERM);
        let output = self.wait();
        assert!(output.status.success(), "{}", stderr(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Sends SIGUSR1, and says whether the node took its board file.
pub fn reload(node: &Running) -> bool {
    let outcomes = || {
        let log = node.log();
        [
            log.matches("INFO reloaded").count(),
            log.matches("not reloaded").count(),
        ]
    };
    let before = outcomes();
    node.signal(Signal::USR1);
    let after = eventually("the reload ends", || {
        Some(outcomes()).filter(|&now| now != before)
    });
    after[0] > before[0]
}
