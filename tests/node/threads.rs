//! However a node with threads ends, its outputs end safe.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use pdled_config::Plan;
use pdled_linux::*;
use pdled_node::{Node, Options, wiring};
use pdled_pdb::Timestamp;
use pdled_sim::{Bench, Signal, Time};
use testkit::{Pty, colors, eventually, indirect, uart};

use crate::plan;

const BOARD: &str = "[node]\nready_led = 4\n[[board]]\naddress = 2\n\
    [board.preset]\nservos = [0, 1]\nsteppers = [0]\n\
    [[output]]\nname = 'chain'\ntype = 'ws281x'\nregisters = [0, 2]\n\
    [[output]]\nname = 'strip'\ntype = 'my9221'\nregisters = [0, 11]\ndata = 23\nclock = 24\n\
    [[output]]\nname = 'soft'\ntype = 'pwm'\nindex = 0\npin = 6\n\
    [[output]]\nname = 'hard'\ntype = 'pwm'\nindex = 1\npin = 13\n\
    [[output]]\nname = 'gpio servo'\ntype = 'servo'\nindex = 0\npin = 5\n\
    [[output]]\nname = 'pwm servo'\ntype = 'servo'\nindex = 1\npin = 12\n\
    [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 0\nstep = 17\ndir = 27\nsleep = 22";

/// Virtual chips, behind a clock that panics once in the thread of one output.
struct PanickingBackend {
    bench: Bench,
    victim: &'static str,
    armed: Arc<AtomicBool>,
}

struct PanickingClock(Arc<AtomicBool>);

impl Clock for PanickingClock {
    fn now(&self) -> Timestamp {
        assert!(!self.0.swap(false, Ordering::Relaxed), "a seeded panic");
        SystemClock.now()
    }

    fn wait_until(&self, deadline: Timestamp) -> Timestamp {
        SystemClock.wait_until(deadline)
    }
}

impl Backend for PanickingBackend {
    fn clock(&self, output: &str) -> SharedClock {
        Arc::new(PanickingClock(if output == self.victim {
            self.armed.clone()
        } else {
            Arc::default()
        }))
    }
    fn min_hold(&self) -> Duration {
        self.bench.min_hold()
    }
    fn output_pin(&self, pin: u8, high: bool) -> Result<OutputPin, HalError> {
        self.bench.output_pin(pin, high)
    }
    fn input_pin(&self, pin: u8, pull: Pull) -> Result<InputPin, HalError> {
        self.bench.input_pin(pin, pull)
    }
    fn spi(&self, path: &Path) -> Result<Spi, HalError> {
        self.bench.spi(path)
    }
    fn pwm(&self, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError> {
        self.bench.pwm(id, period, high)
    }
    fn i2c(&self, path: &Path) -> Result<I2c, HalError> {
        self.bench.i2c(path)
    }
    fn stream(&self, path: &Path) -> Result<Box<dyn Stream>, HalError> {
        self.bench.stream(path)
    }
    fn dmx(&self, path: &Path) -> Result<Box<dyn pdled_linux::DmxPort>, HalError> {
        self.bench.dmx(path)
    }

    fn dpi(
        &self,
        setup: &pdled_linux::DpiSetup,
    ) -> Result<Box<dyn pdled_linux::DpiPort>, HalError> {
        self.bench.dpi(setup)
    }
    fn remote(&self, output: &str) -> Result<pdled_linux::Remote, HalError> {
        self.bench.remote(output)
    }
}

struct Rig {
    node: Node,
    plan: Plan,
    backend: Arc<PanickingBackend>,
    _pty: Pty,
}

/// Which outputs are lit or pulsing.
fn active(bench: &Bench, plan: &Plan) -> Vec<bool> {
    let is_active = |output: &pdled_output::OutputPlan| {
        let reading = wiring::reading(bench, output, SystemClock.now());
        let is_awake = output.name == "motor" && bench.tap("motor").unwrap().is_high(Signal::Sleep);
        is_awake
            || reading.levels.iter().any(|&level| level > 0)
            || reading.pulse > Some(Duration::ZERO)
    };
    plan.outputs.iter().map(is_active).collect()
}

fn busy_node(victim: &'static str) -> Rig {
    let (mut pty, mut plan) = (Pty::open().unwrap(), plan(BOARD));
    plan.bus.port = Some(pty.path.clone());
    let backend = Arc::new(PanickingBackend {
        bench: Bench::new(Time::Real),
        victim,
        armed: Arc::default(),
    });
    wiring::wire(&backend.bench, &plan);
    let options = Options {
        backend: Some(backend.clone()),
        ..Options::default()
    };
    let node = Node::start(plan.clone(), options).unwrap();
    let traffic = [
        colors(2, 0, &[128; 3]),
        colors(2, 72, &[160; 2]),
        indirect(2, &[(23, 0x7fff)]),
    ];
    pty.write_all(&uart(&traffic.concat())).unwrap();
    eventually("all is active", || {
        active(&backend.bench, &plan)
            .iter()
            .all(|&on| on)
            .then_some(())
    });
    assert_eq!(backend.bench.pin_level(4), Some(true));
    Rig {
        node,
        plan,
        backend,
        _pty: pty,
    }
}

fn assert_safe(bench: &Bench, plan: &Plan) {
    eventually("all is safe", || {
        (!active(bench, plan).contains(&true)).then_some(())
    });
    eventually("Ready is off", || {
        (bench.pin_level(4) == Some(false)).then_some(())
    });
    let stopped_at = bench.reading("motor", SystemClock.now()).position;
    std::thread::sleep(Duration::from_millis(50));
    assert_eq!(
        bench.reading("motor", SystemClock.now()).position,
        stopped_at
    );
    assert!(stopped_at < Some(0x7fff));
}

#[test]
fn stopping_reports_the_lit_state_and_leaves_everything_safe() {
    let rig = busy_node("");
    assert_eq!(rig.node.final_state().outputs["chain"].levels, [128; 3]);
    drop(rig.node);
    assert_safe(&rig.backend.bench, &rig.plan);
}

#[test]
fn a_panic_in_any_output_thread_makes_every_output_safe_its_own_too() {
    for victim in ["chain", "strip", "motor"] {
        let rig = busy_node(victim);
        rig.backend.armed.store(true, Ordering::Relaxed);
        assert_safe(&rig.backend.bench, &rig.plan);
        assert!(rig.node.failed());
    }
}

#[test]
fn outputs_of_every_kind_of_thread_fail_and_come_back() {
    let rig = busy_node("");
    for name in ["chain", "strip", "gpio servo"] {
        let fault = || rig.node.view().state().unwrap().outputs[name].fault.clone();
        rig.backend.bench.set_failing(name, true);
        eventually("it fails", fault);
        rig.backend.bench.set_failing(name, false);
        eventually("it is mended", || fault().is_none().then_some(()));
    }
    eventually("all is active", || {
        active(&rig.backend.bench, &rig.plan)
            .iter()
            .all(|&on| on)
            .then_some(())
    });
    assert!(!rig.node.failed() && rig.node.view().stalled().is_empty());
}

#[test]
fn dip_switches_set_the_address_the_reset_level_and_the_watchdog() {
    let dips = "[board.dips]\naddress = [4, 5, 6, 16, 17]\nreset_level = 22\nwatchdog_disable = 23";
    let bench = Arc::new(Bench::new(Time::Real));
    [4, 6, 17, 22, 23]
        .into_iter()
        .for_each(|closed| bench.set_input(closed, false));
    let plan = plan(&format!(
        "[[board]]\naddress = 2\nwatchdog_ms = 100\n{dips}"
    ));
    let node = Node::start(
        plan,
        Options {
            backend: Some(bench),
            ..Options::default()
        },
    )
    .unwrap();
    let board = &node.final_state().boards[&0b10101];
    assert_eq!((board.reset_level, board.watchdog_ms), (255, 0));
}
