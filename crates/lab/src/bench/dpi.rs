//! The DPI port with 24 lanes of 800 pixels.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Duration;

use pdled_dpi::{Mode, PINS};
use pdled_engine::compose::{Light, deliver};
use pdled_formats::Picture;
use pdled_linux::{Clock, DpiPort, HalError, ManualClock, SystemClock};
use pdled_output::transport::{Drive, LightEnd, Transport};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Boards;

use super::kernels::{Kernel, compositor_for, kernel, random_bytes};
use super::probe::Probe;
use super::process::{NodeProcess, TempFolder};
use super::rates::frame_rate;
use super::throughput::best_times;
use super::{BenchResult, Row, Target, plan, probed};

const LANE_PIXELS: usize = 800;
pub(super) const PIXELS: usize = 24 * LANE_PIXELS;
const PAGE_PIXELS: usize = 1024;

/// A serpentine canvas, and a supply that is too small for a random picture.
pub(super) fn board_file(width: usize) -> String {
    let mut text = format!(
        "[canvas]\nwidth = {width}\nheight = {}\nserpentine = true\n\
         [[supply]]\nmax_ma = {}\nsoft_start_ms = 0\n",
        PIXELS / width,
        PIXELS * 10
    );
    for (first, pin) in (0..).step_by(LANE_PIXELS).zip(PINS) {
        let last = first + LANE_PIXELS - 1;
        text += &format!(
            "[[output]]\ntype = 'ws281x'\ndriver = 'dpi'\npin = {pin}\npixels = [{first}, {last}]\n"
        );
    }
    text
}

/// Its pixels start on a page boundary, as those of the kernel's framebuffers do.
struct Framebuffer(Vec<u32>);

impl Framebuffer {
    fn new(mode: Mode) -> Self {
        // Pages that were never written would all be one page.
        let mut pixels = vec![1; mode.pixels() + PAGE_PIXELS];
        black_box(&mut pixels).fill(0);
        Self(pixels)
    }

    fn pixels(&mut self) -> &mut [u32] {
        let start = self.0.as_ptr().align_offset(4 * PAGE_PIXELS);
        let length = self.0.len() - PAGE_PIXELS;
        &mut self.0[start..][..length]
    }
}

/// A port whose framebuffers nothing reads.
pub(super) struct NullPort {
    framebuffers: [Framebuffer; 2],
    front: usize,
    /// A flip waits for the next multiple of this.
    period: Option<Duration>,
}

impl NullPort {
    pub fn new(mode: Mode, is_paced: bool) -> Self {
        Self {
            framebuffers: [mode; 2].map(Framebuffer::new),
            front: 0,
            period: is_paced.then(|| mode.frame_time()),
        }
    }
}

impl DpiPort for NullPort {
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError> {
        self.front = 1 - self.front;
        draw(
            self.front,
            black_box(self.framebuffers[self.front].pixels()),
        );
        if let Some(period) = self.period {
            let next = SystemClock
                .now()
                .as_nanos()
                .next_multiple_of(period.as_nanos() as u64);
            SystemClock.wait_until(Timestamp::from_nanos(next));
        }
        Ok(())
    }
}

/// A new picture each run, all of whose pixels differ from the last's: handed over, mapped,
/// corrected, dimmed by the limiter, and drawn into a framebuffer by the port's state machine.
pub fn pipeline() -> BenchResult<Kernel> {
    const WIDTH: usize = 160;
    let plan = plan(&board_file(WIDTH))?;
    let (mut compositor, feed) = compositor_for(&plan);
    let mut ends = Vec::new();
    for (place, light) in plan.lights() {
        let (sender, frames) = deliver(Waker::noop(), Waker::noop());
        let (name, light) = (plan.outputs[place].name.clone(), light.clone());
        compositor.attach(Light::new(name.clone(), light.spec.clone(), sender));
        ends.push(LightEnd {
            name,
            light,
            frames,
        });
    }
    let Some(Drive::Machine { build, .. }) = ends.first().map(|end| end.light.transport.drive())
    else {
        return Err("no lanes".into());
    };
    let clock = Arc::<ManualClock>::default();
    let mut port = build(ends, Arc::default(), clock.clone());
    port.open(&Probe::default())?;

    // With only two pictures, each framebuffer would always get the same one.
    let pictures = [1, 2, 3].map(|seed| Picture {
        data: random_bytes(PIXELS * 3, seed),
        ..Picture::rgb(WIDTH, PIXELS / WIDTH)
    });
    let (boards, mut sent) = (Boards::default(), 0);
    kernel(PIXELS, move || {
        sent += 1;
        let now = clock.wait_until(Timestamp::from_millis(sent * 25));
        feed.publish(&pictures[sent as usize % 3], now);
        compositor.compose(&boards, now);
        assert_eq!(port.poll(now), Ok(Some(now)), "every picture makes a frame");
        // This poll confirms it.
        drop(port.poll(now));
    })
}

fn mode() -> BenchResult<Mode> {
    let plan = plan(&board_file(PIXELS))?;
    let lane = plan.lights().find_map(|(_, light)| match &light.transport {
        Transport::Dpi(lane) => Some(lane),
        _ => None,
    });
    Ok(lane.ok_or("no lanes")?.port.mode)
}

fn memcpy(mode: Mode) -> BenchResult<Kernel> {
    let [mut from, mut to] = [mode; 2].map(Framebuffer::new);
    kernel(PIXELS, move || {
        black_box(to.pixels()).copy_from_slice(black_box(from.pixels()));
    })
}

/// The most that a node has had resident after three seconds of an effect, in megabytes.
fn peak_memory() -> BenchResult<f64> {
    let text = board_file(160) + "[[playlist]]\n[[playlist.item]]\neffect = 'plasma'\n";
    let folder = TempFolder::new_in(std::env::temp_dir())?;
    let node = NodeProcess::start(&folder, &text, None)?;
    std::thread::sleep(Duration::from_secs(3));
    node.peak_mb()
}

pub fn measure() -> BenchResult<Vec<Row>> {
    let mode = mode()?;
    let probe = Arc::new(Probe::default());
    probe.0.paces_flips.store(true, Relaxed);
    let rate = frame_rate(&probed(plan(&board_file(PIXELS))?, &probe)?, PIXELS)?;
    let [ours, copy] =
        best_times([pipeline()?, memcpy(mode)?]).map(|time| time * PIXELS as f64 / 1e3);
    let (peak, framebuffer) = (peak_memory()?, 4.0 * mode.pixels() as f64 / 1e6);
    Ok(vec![
        Row::new(
            "24 DPI lanes of 800 pixels, frames a second",
            rate,
            Target::AtLeast(40.0),
            format!(
                "the mode has {:.2}",
                mode.frame_time().as_secs_f64().recip()
            ),
        ),
        Row::new(
            "their picture to framebuffer, times one memcpy of it",
            ours / copy,
            Target::AtMost(1.0),
            format!("{ours:.0} us, and {copy:.0} us for {framebuffer:.1} MB"),
        ),
        Row::new(
            "their peak resident MB, besides the framebuffers",
            peak - 2.0 * framebuffer,
            Target::AtMost(20.0),
            format!("{peak:.1} in all, simulator included"),
        ),
    ])
}
