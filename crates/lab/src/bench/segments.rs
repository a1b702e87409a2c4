//! What segments cost, and what leaving a sync group gains.

use super::kernels::WALL_PIXELS;
use super::rates::frame_rate;
use super::throughput::best_times;
use super::{BenchResult, Row, Target, kernels, plan, simulated};

const SEGMENTS: usize = 100;
const SHORT_PIXELS: usize = 100;

/// The whole art pipeline, where each segment differs from its neighbours in direction and order.
pub fn cost() -> BenchResult<Vec<Row>> {
    let segment = |place: usize| {
        let [first, end] = [place, place + 1].map(|boundary| boundary * WALL_PIXELS / SEGMENTS);
        let keys = ["order = 'rgb'", "reverse = true"][place % 2];
        format!(
            "[[output.segment]]\npixels = [{first}, {}]\n{keys}\n",
            end - 1
        )
    };
    let segments: String = (0..SEGMENTS).map(segment).collect();
    let [many, one] = best_times([
        kernels::pipeline_with(WALL_PIXELS, &segments)?,
        kernels::pipeline(WALL_PIXELS)?,
    ]);
    Ok(vec![Row::new(
        format!("time for {SEGMENTS} segments, times one run of the same pixels"),
        many / one,
        Target::AtMost(1.2),
        format!("{many:.2} and {one:.2} ns a pixel"),
    )])
}

pub fn groups() -> BenchResult<Vec<Row>> {
    let pixels = SHORT_PIXELS + WALL_PIXELS;
    // The rate is that of the first output by name.
    let short = format!(
        "[node]\nmodel = 'pi5'\n[canvas]\nwidth = {pixels}\n\
         [[output]]\nname = 'a'\ntype = 'ws281x'\npixels = [0, {}]\nsync_group = false\n",
        SHORT_PIXELS - 1
    );
    let both = format!(
        "{short}[[output]]\nname = 'b'\ntype = 'ws281x'\nspi = '/dev/spidev1.0'\n\
         pixels = [{SHORT_PIXELS}, {}]",
        pixels - 1
    );
    let rate = |text| frame_rate(&simulated(plan(text)?)?, pixels);
    let (alone, beside) = (rate(&short)?, rate(&both)?);
    Ok(vec![Row::new(
        "frame rate of a short lane outside a long lane's group, as a share of its own",
        beside / alone,
        Target::AtLeast(0.95),
        format!("{beside:.1} of {alone:.1} fps"),
    )])
}
