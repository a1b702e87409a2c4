//! Real-time threads allocate nothing once they have started.

// A global allocator cannot be written without it.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use pdled_node::{Node, Options};
use pdled_pdb::link::{GREETING, Message, Move, Outcome, Reply};
use pdled_pdb::{Address, Framing};
use pdled_tools::master::{Master, Setup};
use serde_json::json;
use testkit::{Pty, eventually, indirect, stdout_of};

use crate::plan;

struct Counting;

/// Calls to the allocator from threads whose name starts with `rt-`.
static CALLS: AtomicU64 = AtomicU64::new(0);

/// Set only in a process that runs nothing but this test.
static COUNTING: AtomicBool = AtomicBool::new(false);

fn count() {
    if !COUNTING.load(SeqCst) {
        return;
    }
    let mut name = [0u8; 16];
    // SAFETY: PR_GET_NAME writes at most 16 bytes.
    unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) };
    CALLS.fetch_add(name.starts_with(b"rt-").into(), SeqCst);
}

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        // SAFETY: the caller keeps `alloc`'s contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count();
        // SAFETY: the caller keeps `realloc`'s contract.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count();
        // SAFETY: the caller keeps `dealloc`'s contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const BOARD: &str = "[[board]]\naddress = 2\nwatchdog_ms = 300\n[[supply]]\nmax_ma = 900\n\
    [[output]]\nname = 'strip'\ntype = 'my9221'\nregisters = [0, 59]\ndata = 23\nclock = 24\n\
    [[output]]\nname = 'lpd'\ntype = 'lpd8806'\nchain = 0\ndata = 4\nclock = 14\n\
    [[output]]\nname = 'led'\ntype = 'pwm'\nindex = 0\npin = 6\n\
    [[output]]\nname = 'servo'\ntype = 'servo'\nindex = 0\npin = 5\n\
    [[output]]\nname = 'motor'\ntype = 'stepper'\nindex = 1\nstep = 17\ndir = 27\nsleep = 22\n\
    acceleration = 20000\nlimit = 16\n\
    [[output]]\nname = 'jaw'\ntype = 'servo'\npin = 20\nmin_us = 1000\nmax_us = 2000\nspeed = 20\npark = 0\n\
    [[output]]\nname = 'lift'\ntype = 'stepper'\nstep = 21\ndir = 25\nlimit = 26\ntravel = 200\npark = 0";

fn real_time_threads_asleep() -> usize {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap();
    let stats =
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("stat")).ok());
    stats
        .filter(|stat| stat.contains("(rt-") && stat.contains(") S "))
        .count()
}

/// As a master on the link, which then hangs up without a goodbye.
fn send_every_order(node: &str, board: Address) {
    let travel = |id, steps| {
        Message::Move(Move {
            board,
            stepper: 1,
            id,
            home: false,
            steps,
            speed: 1000,
            acceleration: 0,
        })
    };
    let on_wire = |[board, register, value]: [u8; 3]| [board, 1, register, value >> 4, value & 15];
    let enable_stepper = indirect(board.get(), &[(0, 1 << 9)]).into_iter();
    let enable_stepper: Vec<_> = enable_stepper.flat_map(on_wire).collect();
    let messages = [
        Message::Wire(&enable_stepper),
        Message::Levels {
            board,
            first: 0,
            fade: 10,
            levels: &[200; 60],
        },
        Message::Heartbeat {
            feeds_watchdogs: true,
        },
        travel(1, 10_000),
        travel(2, 5),
    ];
    let messages = messages.map(|message| message.encode()).concat();
    let mut stream = TcpStream::connect(node).unwrap();
    (stream.write_all(&[GREETING, b"\n", &messages].concat())).unwrap();
    let (mut unread, mut outcomes) = (Vec::new(), Vec::new());
    while outcomes.len() < 2 {
        let mut byte = [0];
        stream.read_exact(&mut byte).unwrap();
        unread.extend(byte);
        if let Some((reply, _)) = Reply::parse(&unread).unwrap() {
            unread.clear();
            if let Reply::Moved { outcome, .. } = reply {
                outcomes.push(outcome);
            }
        }
    }
    // On a busy machine the watchdog may end the second move too.
    assert!(matches!(
        outcomes[..],
        [Outcome::CutShort, Outcome::Done | Outcome::CutShort]
    ));
}

#[test]
fn real_time_threads_never_allocate_after_start_up() {
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    assert!(stdout_of(child.args(["--ignored", "count_allocations"])).contains("1 passed"));
}

#[test]
#[ignore = "run by the test above, away from the threads of other tests"]
fn count_allocations() {
    COUNTING.store(true, SeqCst);
    let probe = std::thread::Builder::new().name("rt-probe".into());
    probe
        .spawn(|| drop(std::hint::black_box(vec![1])))
        .unwrap()
        .join()
        .unwrap();
    assert!(CALLS.load(SeqCst) > 0, "the counter is blind");

    let mut pty = Pty::open().unwrap();
    let mut plan = plan(BOARD);
    plan.link.listen = Some(([127, 0, 0, 1], 0).into());
    plan.link.timeout = Duration::from_secs(60);
    plan.bus.port = Some(pty.path.clone());
    let node = Node::start(
        plan,
        Options {
            simulate: true,
            serve: Some(pdled_web::serve(None)),
            ..Options::default()
        },
    )
    .unwrap();
    let state = || node.view().state().unwrap();
    // The bus reader, the edge scheduler, and two bit-banged chains.
    eventually("start-up ends", || {
        (real_time_threads_asleep() == 4).then_some(())
    });
    let before = CALLS.load(SeqCst);

    let board = Address::new(2).unwrap();
    send_every_order(&state().link.listen.unwrap(), board);
    eventually("the master has gone", || {
        state().link.master.is_none().then_some(())
    });

    let mut random = fastrand::Rng::with_seed(1);
    for round in 1..=4u16 {
        let mut master = Master::new(&mut pty, Framing::Pdb);
        let frames = |name: &str| state().outputs[name].frames;
        let names = ["strip", "lpd", "led", "servo", "motor"];
        let counts = names.map(frames);
        eventually("every output works", || {
            master
                .setup(
                    board,
                    &Setup::new().lpd8806(0, 0..=round * 30).servo(0).stepper(1),
                )
                .unwrap();
            master
                .fade(
                    board,
                    0,
                    &[(); 120].map(|()| random.u8(100..)),
                    Duration::from_millis(40),
                )
                .unwrap();
            master
                .step(board, 1, if round % 2 == 0 { 50 } else { -50 })
                .unwrap();
            std::thread::sleep(Duration::from_millis(50));
            names
                .iter()
                .zip(counts)
                .all(|(name, count)| frames(name) > count + 3)
                .then_some(())
        });
        master.clear(board).unwrap();
        pty.master.write_all(&[0x7f, 0x10, 0x33]).unwrap();
    }
    for motor in ["jaw", "lift"] {
        let order = |order| {
            let control = serde_json::from_value(order).unwrap();
            node.view().control(control).unwrap();
        };
        order(json!({"action": "move", "motor": motor, "position": 0.5, "seconds": 0.1}));
        eventually("it arrives", || {
            (state().outputs[motor].motor.as_ref()?.position == Some(0.5)).then_some(())
        });
        order(json!({"action": "stop_motor", "motor": motor}));
        order(json!({"action": "release_motor", "motor": motor}));
    }
    eventually("the watchdog expires", || {
        state().boards[&2].watchdog_expired.then_some(())
    });
    drop(pty);
    eventually("the port has gone", || state().bus.fault);
    node.flush();
    assert!(state().bus.resyncs > 0);
    assert_eq!(CALLS.load(SeqCst), before);
}
