//! Real-time limits, and the settings of a unit that break the node.

use super::unit::Unit;
use super::{Fix, Host, SetupProblem};

/// Locking counts address space, of which each thread reserves some.
const ENOUGH_LOCKED: u64 = 256 << 20;
/// A unit's setting, a value that does no harm, and what any other value costs.
const HARMFUL: [(&str, &str, &str); 5] = [
    ("RestrictRealtime", "no", "forbids real-time threads"),
    ("PrivateDevices", "no", "hides the devices"),
    ("ProtectClock", "no", "forbids the devices"),
    ("ProtectKernelTunables", "no", "makes PWM read-only"),
    ("ProcSubset", "all", "hides the model in /proc/cpuinfo"),
];

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let mut problems = Vec::new();
    let priority = host.plan.node.priority;
    if priority > 0 && !host.account.is_root() {
        if RT_PRIORITY.of(host) < priority.into() {
            problems.push(RT_PRIORITY.problem(host));
        }
        if LOCKED_MEMORY.of(host) < ENOUGH_LOCKED {
            problems.push(LOCKED_MEMORY.problem(host));
        }
    }
    problems.extend(host.account.unit.iter().flat_map(sandbox));
    problems
}

/// One limit, as a unit, /proc/self/limits and limits.conf spell it.
struct Limit {
    in_unit: (&'static str, &'static str),
    in_proc: &'static str,
    in_conf: &'static str,
    without: &'static str,
}

const RT_PRIORITY: Limit = Limit {
    in_unit: ("LimitRTPRIO", "99"),
    in_proc: "Max realtime priority",
    in_conf: "rtprio 99",
    without: "have real-time priority",
};

const LOCKED_MEMORY: Limit = Limit {
    in_unit: ("LimitMEMLOCK", "infinity"),
    in_proc: "Max locked memory",
    in_conf: "memlock unlimited",
    without: "lock its memory",
};

impl Limit {
    /// The soft limit of the node's user.
    fn of(&self, host: &Host) -> u64 {
        let limits = host.system.text("/proc/self/limits");
        let values = match &host.account.unit {
            Some(unit) => unit.value(self.in_unit.0),
            None => limits
                .lines()
                .find_map(|line| line.strip_prefix(self.in_proc)),
        };
        let soft = values.and_then(|values| values.trim().split([' ', ':']).next());
        soft.and_then(amount).unwrap_or(0)
    }

    fn problem(&self, host: &Host) -> SetupProblem {
        let account = &host.account;
        let fix = match account.unit {
            Some(_) => Unit::add(format!("{}={}", self.in_unit.0, self.in_unit.1)),
            None => Fix::add(
                format!("{} - {}", account.name, self.in_conf),
                "/etc/security/limits.d/pdled.conf",
                ", and log in again",
            ),
        };
        let message = format!("{account} may not {}, so pulses will jitter", self.without);
        SetupProblem::warning("real-time", message, fix)
    }
}

fn amount(text: &str) -> Option<u64> {
    if matches!(text, "unlimited" | "infinity") {
        return Some(u64::MAX);
    }
    let mut suffixes = [("K", 10), ("M", 20), ("G", 30), ("", 0)].into_iter();
    suffixes.find_map(|(suffix, shift)| {
        let number: u64 = text.strip_suffix(suffix)?.parse().ok()?;
        Some(number.saturating_mul(1 << shift))
    })
}

fn sandbox(unit: &Unit) -> Vec<SetupProblem> {
    let mut problems = Vec::new();
    for (key, harmless, harm) in HARMFUL {
        if let Some(value @ ("yes" | "true" | "on" | "1" | "pid")) = unit.value(key) {
            let message = format!("the service has {key}={value}, which {harm}");
            let fix = Unit::add(format!("{key}={harmless}"));
            problems.push(SetupProblem::error("service", message, fix));
        }
    }
    let mut filters = unit.values("SystemCallFilter").into_iter();
    let last = filters.rfind(|filter| filter.contains("@resources"));
    if last.is_some_and(|filter| filter.starts_with('~')) {
        let message =
            "the service has SystemCallFilter=~@resources, which forbids real-time threads";
        let fix = Unit::add("SystemCallFilter=@resources");
        problems.push(SetupProblem::error("service", message, fix));
    }
    problems
}
