//! Takes over every signal that would end or suspend the process with its outputs live.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::io;
use std::sync::OnceLock;
use std::time::Duration;

use crate::{PollBell, Stop};

/// Ctrl-\, Ctrl-Z, the limit on CPU time, and a failing power supply.
const STOPPING: [c_int; 4] = [libc::SIGQUIT, libc::SIGTSTP, libc::SIGXCPU, libc::SIGPWR];
/// These ask for a stop when another process sends them, as systemd's watchdog does.
const CRASHES: [c_int; 7] = [
    libc::SIGABRT,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGSEGV,
    libc::SIGSYS,
    libc::SIGTRAP,
];
/// These would end or suspend a node, though no sender means that. The real-time signals are ignored too.
const IGNORED: [c_int; 10] = [
    libc::SIGALRM,
    libc::SIGIO,
    libc::SIGPIPE,
    libc::SIGPROF,
    libc::SIGSTKFLT,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGUSR2,
    libc::SIGVTALRM,
    libc::SIGXFSZ,
];
/// How long a thread that has crashed gives the others to make the outputs safe.
const CRASH_DELAY: Duration = Duration::from_secs(1);

struct Targets {
    stop: Stop,
    reload: PollBell,
    /// The action that each of `CRASHES` had before `catch_signals`.
    earlier: Vec<libc::sigaction>,
}

static TARGETS: OnceLock<Targets> = OnceLock::new();

/// From now on SIGUSR1 rings `reload`, and every other signal that can be caught either requests
/// `stop` or is ignored. SIGINT, SIGTERM and SIGHUP are left to the caller. Call it once.
pub fn catch_signals(stop: &Stop, reload: &PollBell) -> io::Result<()> {
    let earlier = CRASHES.iter().map(|&signal| exchange(signal, None));
    let targets = Targets {
        stop: stop.clone(),
        reload: reload.clone(),
        earlier: earlier.collect::<io::Result<_>>()?,
    };
    TARGETS
        .set(targets)
        .map_err(|_| io::Error::from(io::ErrorKind::AlreadyExists))?;
    for signal in STOPPING.into_iter().chain(CRASHES).chain([libc::SIGUSR1]) {
        exchange(signal, Some(handle as *const () as libc::sighandler_t))?;
    }
    for signal in IGNORED
        .into_iter()
        .chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
    {
        // Emulators and debuggers keep a few real-time signals for themselves.
        let _ = exchange(signal, Some(libc::SIG_IGN));
    }
    Ok(())
}

/// Returns a signal's action, after setting `handler` if there is one.
fn exchange(signal: c_int, handler: Option<libc::sighandler_t>) -> io::Result<libc::sigaction> {
    // SAFETY: zeros are the default action, with no flags and an empty mask.
    let [mut new, mut old]: [libc::sigaction; 2] = unsafe { std::mem::zeroed() };
    new.sa_sigaction = handler.unwrap_or_default();
    new.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART | libc::SA_ONSTACK;
    let new = handler.map_or(std::ptr::null(), |_| &raw const new);
    // SAFETY: both structures outlive the call, and `handle` does only what a handler may.
    match unsafe { libc::sigaction(signal, new, &raw mut old) } {
        0 => Ok(old),
        _ => Err(io::Error::last_os_error()),
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let Some(targets) = TARGETS.get() else { return };
    if signal == libc::SIGUSR1 {
        return targets.reload.ring();
    }
    // SAFETY: SA_SIGINFO makes `info` valid, and a code of 0 or less means that it names a sender.
    let is_sent = unsafe { (*info).si_code <= 0 && (*info).si_pid() != libc::getpid() };
    let crash = CRASHES.iter().position(|&crash| crash == signal);
    let Some(earlier) = crash
        .filter(|_| !is_sent)
        .map(|place| &targets.earlier[place])
    else {
        return targets.stop.request();
    };
    if earlier.sa_flags & libc::SA_SIGINFO != 0 && earlier.sa_sigaction > libc::SIG_IGN {
        type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
        // SAFETY: with SA_SIGINFO that address is such a function. Rust's reports a stack overflow.
        let earlier =
            unsafe { std::mem::transmute::<libc::sighandler_t, Handler>(earlier.sa_sigaction) };
        earlier(signal, info, context);
        // A handler that cannot mend the fault puts the default action back, as Rust's does.
        if exchange(signal, None).is_ok_and(|action| action.sa_sigaction != libc::SIG_DFL) {
            return;
        }
    }
    targets.stop.request();
    std::thread::sleep(CRASH_DELAY);
    let _ = exchange(signal, Some(libc::SIG_DFL));
    // SAFETY: it has no preconditions. The signal arrives, and ends the process, on our return.
    unsafe { libc::raise(signal) };
}
