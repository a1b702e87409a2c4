//! Motors that follow channels: how they keep step with a show's lights, and what they cost the rest.

use std::f64::consts::TAU;
use std::net::{SocketAddr, UdpSocket};
use std::thread;
use std::time::Duration;

use pdled_engine::compose::OutputState;
use pdled_formats::net::send::Encoder;
use pdled_formats::net::send::ddp::Ddp;
use pdled_linux::{Clock, Stop, SystemClock};
use pdled_node::{Control, Node};
use pdled_sim::{Change, Event};

use super::process::TempFolder;
use super::{BenchResult, Row, Target, latency, plan, simulated, state, stops};

const FRAME: Duration = Duration::from_millis(25);
pub const SERVO_PINS: [u8; 12] = [2, 3, 4, 5, 6, 12, 13, 14, 15, 16, 18, 19];
pub const STEPPER_PINS: [[u8; 2]; 2] = [[20, 21], [23, 24]];
/// A stepper's. To and fro in `SWING`, it peaks at 630 steps a second.
const TRAVEL: u32 = 800;
const SWING: Duration = Duration::from_secs(4);
const SHOW_FRAMES: u32 = 800;

/// From 0 to 1 and back.
fn swing(time: Duration) -> f64 {
    0.5 - 0.5 * (TAU * time.div_duration_f64(SWING)).cos()
}

fn channels(position: f64) -> [u8; 2] {
    (1 + (position * 65534.0) as u16).to_be_bytes()
}

/// Motors with the usual limits, each with `keys`, whose channels begin at `first`.
fn outputs(servos: &[u8], steppers: &[[u8; 2]], first: usize, keys: &str) -> String {
    let servos = servos.iter().map(|pin| {
        format!("name = 'servo {pin}'\ntype = 'servo'\ndriver = 'software'\npin = {pin}\nmin_us = 1000\nmax_us = 2000")
    });
    let steppers = steppers.iter().map(|[step, dir]| {
        format!("name = 'stepper {step}'\ntype = 'stepper'\nstep = {step}\ndir = {dir}\ntravel = {TRAVEL}")
    });
    let numbered = servos.chain(steppers).zip((first..).step_by(2));
    numbered
        .map(|(own, channel)| format!("[[output]]\n{own}\nstart_channel = {channel}\n{keys}\n"))
        .collect()
}

fn zero_steppers(node: &Node, steppers: &[[u8; 2]]) -> BenchResult<()> {
    for [step, _] in steppers {
        let motor = format!("stepper {step}");
        node.view().control(Control::Home {
            motor: motor.clone(),
        })?;
        let is_homed = |output: &OutputState| {
            output
                .motor
                .as_ref()
                .is_some_and(|it| it.position.is_some())
        };
        while !state(node)?.outputs.get(&motor).is_none_or(is_homed) {
            thread::sleep(FRAME);
        }
        node.view()
            .control(Control::ReleaseMotor { motor: Some(motor) })?;
    }
    Ok(())
}

/// A sender that keeps twelve servos and two steppers on the move.
pub struct Desk(SocketAddr);

impl Desk {
    pub fn new() -> BenchResult<Self> {
        Ok(Self(UdpSocket::bind("127.0.0.1:0")?.local_addr()?))
    }

    /// Its input, which lies below any show, and its motors.
    pub fn sections(&self) -> String {
        let input = format!(
            "[[input]]\nname = 'desk'\ntype = 'ddp'\nlisten = '{}'\npriority = 1\n",
            self.0
        );
        input + &outputs(&SERVO_PINS, &STEPPER_PINS, 1, "follows = 'desk'")
    }

    /// Sends 40 frames a second while `work` runs.
    pub fn during<T>(&self, node: &Node, work: impl FnOnce() -> BenchResult<T>) -> BenchResult<T> {
        zero_steppers(node, &STEPPER_PINS)?;
        let (socket, done) = (UdpSocket::bind("127.0.0.1:0")?, Stop::new()?);
        let mut ddp = Ddp {
            offset: 0,
            pixel_size: 1,
            separate_push: false,
        };
        let result = thread::scope(|scope| {
            scope.spawn(|| {
                let start = SystemClock.now();
                while !done.sleep(FRAME) {
                    let time = SystemClock.now() - start;
                    let motors =
                        (0..14).flat_map(|motor| channels(swing(time + SWING / 14 * motor)));
                    for packet in ddp.frame(&Vec::from_iter(motors)) {
                        // A packet that is lost shows below.
                        let _ = socket.send_to(&packet.bytes, self.0);
                    }
                }
            });
            let result = work();
            done.request();
            result
        });
        let mut motors = state(node)?
            .outputs
            .into_values()
            .filter(|output| output.motor.is_some());
        match motors.all(|motor| motor.frames > 0) {
            true => result,
            false => Err("a motor did not follow its sender".into()),
        }
    }
}

pub fn measure() -> BenchResult<Vec<Row>> {
    Ok(vec![
        in_step()?,
        latency::edges_on_channels()?,
        stops::beside_motors()?,
    ])
}

/// The times at which something passes the middle of its way, either way.
fn crossings(history: Vec<Change>) -> Vec<f64> {
    let share = |change: &Change| match change.event {
        Event::Level { emitter: 0, level } => Some(f64::from(level) / 255.0),
        Event::Pulse(width) => Some(width.as_secs_f64() * 1e3 - 1.0),
        Event::Step(position) => Some(position as f64 / f64::from(TRAVEL)),
        _ => None,
    };
    let sides = history
        .iter()
        .filter_map(|change| Some((change.time, share(change)? > 0.5)));
    let (sides, mut times) = (Vec::from_iter(sides), Vec::new());
    // A pulse that one late edge has stretched is no crossing: it would have to stay.
    for run in sides.windows(3) {
        if run
            .iter()
            .all(|&(_, is_past)| is_past == (times.len() % 2 == 0))
        {
            times.push(run[0].0.as_millis_f64());
        }
    }
    times
}

/// An FSEQ swings a strip's level, a servo and a stepper alike. Each passes its middle at top speed.
fn in_step() -> BenchResult<Row> {
    let folder = TempFolder::new_in(std::env::temp_dir())?;
    let frames = (0..SHOW_FRAMES).flat_map(|frame| {
        let position = swing(FRAME * frame + FRAME / 2);
        [
            &[(position * 255.0).round() as u8; 3][..],
            &channels(position),
            &channels(position),
        ]
        .concat()
    });
    let header = [
        &b"PSEQ\x1c\0\0\x01\x1c\0\x07\0\0\0"[..],
        &SHOW_FRAMES.to_le_bytes(),
        &[25],
        &[0; 9],
    ];
    let show = folder.0.join("swing.fseq");
    std::fs::write(&show, [header.concat(), frames.collect()].concat())?;
    let node = simulated(plan(&format!(
        "canvas = {{ length = 1 }}\nplaylist = {{ name = 'swing', on_cue = true, item = {{ file = {show:?} }} }}
         [[output]]\nname = 'strip'\ntype = 'ws281x'\n{}",
        outputs(&SERVO_PINS[..1], &STEPPER_PINS[..1], 4, "")
    ))?)?;
    let bench = node.bench().ok_or("it is not simulated")?;
    bench.keep_history();
    zero_steppers(&node, &STEPPER_PINS[..1])?;
    node.view().control(Control::Play {
        file: None,
        playlist: Some("swing".into()),
        repeat: false,
        zone: None,
    })?;
    thread::sleep(FRAME * SHOW_FRAMES);
    let lights = crossings(bench.history("strip"));
    let mut lags = Vec::new();
    for motor in ["servo 2", "stepper 20"] {
        let times = crossings(bench.history(motor));
        if times.len() != lights.len() || times.is_empty() {
            return Err(format!("{motor} did not swing with the lights").into());
        }
        let lag = times
            .iter()
            .zip(&lights)
            .map(|(motor, light)| (motor - light).abs());
        lags.push(lag.fold(0.0, f64::max));
    }
    Ok(Row::new(
        "a motor in mid-swing, in frames from its show's lights",
        lags[0].max(lags[1]) / (FRAME.as_secs_f64() * 1e3),
        Target::AtMost(1.0),
        format!(
            "the worst of {}: {:.1} ms for a servo and {:.1} ms for a stepper",
            lights.len(),
            lags[0],
            lags[1]
        ),
    ))
}
