//! A true-colour picture of the outputs, for a terminal.

use std::fmt::Write as _;
use std::io;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::compose::{Led, OutputState};
use pdled_formats::Layout;
use pdled_node::state::State;
use pdled_output::{OutputPlan, Role};

const LABEL: usize = 12;
const PLAIN: &str = "\x1b[0m";
/// A dark LED is drawn a little above black, so that it can be counted.
const UNLIT: u8 = 28;
/// No output takes more rows than this.
const MOST_ROWS: usize = 4;
/// Scattered LEDs are drawn on a raster up to this much finer than the canvas.
const SCATTERED_SCALE: f64 = 3.0;

type Rgb = [u8; 3];

#[derive(Clone, Copy)]
pub struct Size {
    pub columns: usize,
    pub rows: usize,
}

impl Size {
    pub fn of_terminal() -> Self {
        match rustix::termios::tcgetwinsize(io::stdout()) {
            Ok(size) if size.ws_col > 0 => Self {
                columns: size.ws_col.into(),
                rows: size.ws_row.into(),
            },
            _ => Self {
                columns: 80,
                rows: 40,
            },
        }
    }
}

/// Redraws in place on a terminal, and puts it back as it was when dropped.
pub struct Screen {
    is_terminal: bool,
}

impl Screen {
    pub fn open() -> io::Result<Self> {
        let is_terminal = io::stdout().is_terminal();
        if is_terminal {
            write!(io::stdout(), "\x1b[?1049h\x1b[?25l\x1b[?7l")?;
        }
        Ok(Self { is_terminal })
    }

    /// How long to wait between pictures: a pipe gets them one after another, so fewer.
    pub fn interval(&self) -> Duration {
        Duration::from_millis(if self.is_terminal { 40 } else { 500 })
    }

    pub fn show(&mut self, heading: &str, plan: &Plan, state: &State) -> io::Result<()> {
        let size = Size::of_terminal();
        let room = Size {
            rows: size.rows.saturating_sub(heading.lines().count() + 2),
            ..size
        };
        let mut text = format!("{heading}\n\n{}", draw(plan, state, room));
        if self.is_terminal {
            let lines: Vec<_> = text.lines().take(size.rows).collect();
            text = format!("\x1b[H{}\x1b[J", lines.join("\x1b[K\n"));
        }
        let mut out = io::stdout().lock();
        out.write_all(text.as_bytes())?;
        out.flush()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if self.is_terminal {
            // The terminal may be gone already.
            let _ = write!(io::stdout(), "\x1b[?7h\x1b[?25h\x1b[?1049l")
                .and_then(|()| io::stdout().flush());
        }
    }
}

/// One or more lines for each output, then the canvas in the rows that are left.
pub fn draw(plan: &Plan, state: &State, size: Size) -> String {
    let width = size.columns.saturating_sub(LABEL + 2).max(10);
    let layout = plan
        .canvas
        .as_ref()
        .map(|canvas| &*canvas.layout)
        .filter(|layout| layout.height() > 1);
    let mut colors = vec![None; layout.map_or(0, |layout| layout.cells().len())];
    let mut text = String::new();
    for output in &plan.outputs {
        let Some(report) = state.outputs.get(&output.name) else {
            continue;
        };
        let rows = match (&output.role, layout) {
            (Role::Light(light), Some(_))
                if light.spec.is_on_canvas() && report.fault.is_none() =>
            {
                for led in light.spec.appearance(report) {
                    if let Some(pixel) = led.pixel {
                        colors[pixel] = Some(visible(led));
                    }
                }
                // Segments that show only the bus have no place on the canvas.
                let mut segments = light.spec.segments.iter();
                if segments.all(|segment| segment.pixels.is_some() || segment.is_null()) {
                    continue;
                }
                rows(output, report, width)
            }
            _ => rows(output, report, width),
        };
        labelled(&mut text, &output.name, rows);
    }
    if let Some(layout) = layout.filter(|_| colors.iter().any(Option::is_some)) {
        let room = Size {
            columns: width,
            rows: size.rows.saturating_sub(text.lines().count()).max(4),
        };
        labelled(&mut text, "canvas", canvas_rows(layout, &colors, room));
    }
    text
}

fn labelled(text: &mut String, name: &str, rows: Vec<String>) {
    let name: String = name
        .chars()
        .filter(|c| !c.is_control())
        .take(LABEL)
        .collect();
    for (label, row) in std::iter::once(&*name)
        .chain(std::iter::repeat(""))
        .zip(rows)
    {
        let _ = writeln!(text, "{label:>LABEL$}  {row}{PLAIN}");
    }
}

fn rows(output: &OutputPlan, report: &OutputState, width: usize) -> Vec<String> {
    if let Some(fault) = &report.fault {
        return vec![format!("failed: {}", fault.escape_debug())];
    }
    match &output.role {
        Role::Servo(_) => {
            let pulse = report.pulse_us.unwrap_or_default();
            vec![format!("{} {pulse:.0} us", gauge((pulse - 500.0) / 2000.0))]
        }
        Role::Stepper(_) => {
            let position = report.position.unwrap_or_default();
            vec![format!(
                "{} at step {position}",
                gauge(position.rem_euclid(800) as f64 / 800.0)
            )]
        }
        Role::Light(light) => {
            let colors: Vec<_> = light
                .spec
                .appearance(report)
                .into_iter()
                .map(visible)
                .collect();
            let dots = |row: &[Rgb]| row.iter().map(|&color| paint(38, color) + "●").collect();
            let mut rows: Vec<String> = colors.chunks(width).take(MOST_ROWS).map(dots).collect();
            match colors.len().checked_sub(width * MOST_ROWS) {
                Some(more @ 1..) => rows.push(format!("and {more} more")),
                _ if rows.is_empty() => rows.push("nothing sent yet".into()),
                _ => {}
            }
            rows
        }
    }
}

fn gauge(share: f64) -> String {
    let at = (share.clamp(0.0, 1.0) * 30.0).round() as usize;
    format!("├{}●{}┤", "─".repeat(at), "─".repeat(30 - at))
}

/// Two rows of pixels to a line. Pixels that meet in the room there is are averaged.
fn canvas_rows(layout: &Layout, colors: &[Option<Rgb>], room: Size) -> Vec<String> {
    let across = room.columns as f64 / layout.width() as f64;
    let fit = across.min((room.rows * 2) as f64 / layout.height() as f64);
    let layout = layout.scaled(match layout.is_scattered() {
        true => fit.min(SCATTERED_SCALE),
        false => 1.0 / (1.0 / fit).ceil(),
    });
    let width = layout.width();
    let mut sums = vec![([0; 3], 0); width * layout.height().next_multiple_of(2)];
    for (&cell, color) in layout.cells().iter().zip(colors) {
        if let Some(((sum, count), color)) = sums.get_mut(cell as usize).zip(*color) {
            *sum = [0, 1, 2].map(|n| sum[n] + u32::from(color[n]));
            *count += 1;
        }
    }
    let mean = |(sum, count): ([u32; 3], u32)| sum.map(|sum| (sum / count.max(1)) as u8);
    let line = |rows: &[_]| {
        let cell = |x| paint(38, mean(rows[x])) + &paint(48, mean(rows[width + x])) + "▀";
        (0..width).map(cell).collect()
    };
    sums.chunks(2 * width).map(line).collect()
}

/// Layer 38 is the foreground, and 48 the background.
fn paint(layer: u8, [red, green, blue]: Rgb) -> String {
    format!("\x1b[{layer};2;{red};{green};{blue}m")
}

fn visible(led: Led) -> Rgb {
    led.color.map(|value| value.max(UNLIT))
}
