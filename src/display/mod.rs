//! The library's way to drive a board file's LEDs.

mod canvas;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use pdled_config::Plan;
use pdled_core::Diagnostic;
use pdled_engine::compose::{Feed, SourceSpec};
use pdled_formats::{Layout, Picture};
use pdled_linux::{Clock, SystemClock};
use pdled_node::state::State;
use pdled_node::{Node, Options};
use pdled_output::{LightPlan, OutputPlan, Role};
use smart_leds::{RGB8, SmartLedsWrite};

pub use self::canvas::Canvas;

/// The LEDs of a board file, as one picture to draw on.
///
/// The file's layout, gamma, colour orders and current limits all apply. Its bus, inputs,
/// playlists and motors are left alone. Dropping the display turns the LEDs off.
///
/// ```no_run
#[doc = include_str!("../../examples/draw.rs")]
/// ```
pub struct Display {
    node: Node,
    feed: Feed,
    layout: Arc<Layout>,
    canvas: Canvas,
}

impl Display {
    /// Opens the outputs of a board file on this machine. Where there is no such file,
    /// `board_file` may name one that pdled carries, such as `"wall"`.
    ///
    /// # Errors
    ///
    /// If the file has a mistake or no `[canvas]`, or an output cannot be opened.
    pub fn open(board_file: impl AsRef<Path>) -> Result<Self, DisplayError> {
        Self::start(board_file.as_ref(), false)
    }

    /// As [`open`](Self::open), but the drivers talk to virtual chips. It works on any machine.
    ///
    /// # Errors
    ///
    /// If the file has a mistake or no `[canvas]`.
    pub fn simulate(board_file: impl AsRef<Path>) -> Result<Self, DisplayError> {
        Self::start(board_file.as_ref(), true)
    }

    fn start(board_file: &Path, simulate: bool) -> Result<Self, DisplayError> {
        let pdled_config::Checked { plan, file, .. } =
            pdled_config::load(board_file).map_err(DisplayError)?;
        let (plan, layout) = canvas_only(plan).map_err(DisplayError::new)?;
        let options = Options {
            simulate,
            file: Some(file),
            serve: Some(pdled_web::serve(None)),
            ..Options::default()
        };
        let node = Node::start(plan, options).map_err(DisplayError::new)?;
        let mut display = Self {
            feed: sole_feed(&node, "program"),
            canvas: Canvas(Picture::rgb(layout.width(), layout.height())),
            node,
            layout,
        };
        display.show()?;
        Ok(display)
    }

    /// The picture that the next [`show`](Self::show) sends. It keeps what was drawn on it.
    pub fn canvas(&mut self) -> &mut Canvas {
        &mut self.canvas
    }

    /// Sends the canvas to the LEDs, and returns when they show it.
    ///
    /// # Errors
    ///
    /// While an output has a fault. It is reopened by itself, so a later call may succeed.
    pub fn show(&mut self) -> Result<(), DisplayError> {
        self.feed.publish(&self.canvas.0, SystemClock.now());
        self.node.check_outputs().map_err(DisplayError::new)
    }

    /// The level of each emitter of the output with this name, in the order of the wire and at
    /// the chip's depth. In simulation that is what the virtual chips decoded from the waveform;
    /// otherwise it is what was last sent.
    pub fn levels(&self, output: &str) -> Option<Vec<u16>> {
        Some(self.node.view().state()?.outputs.remove(output)?.levels)
    }

    /// How those levels look on a screen, each pixel in its place.
    pub fn snapshot(&self) -> Canvas {
        let view = self.node.view();
        Canvas(appearance(
            &view.plan(),
            &self.layout,
            &view.state().unwrap_or_default(),
        ))
    }
}

/// Sets the pixels in the order of the wire, from the first, and shows them.
impl SmartLedsWrite for Display {
    type Error = DisplayError;
    type Color = RGB8;

    fn write<T, I>(&mut self, colors: T) -> Result<(), DisplayError>
    where
        T: IntoIterator<Item = I>,
        I: Into<RGB8>,
    {
        let width = self.layout.width();
        for (&cell, color) in self.layout.cells().iter().zip(colors) {
            self.canvas
                .set(cell as usize % width, cell as usize / width, color);
        }
        self.show()
    }
}

impl fmt::Debug for Display {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Display")
            .field("canvas", &self.canvas)
            .finish_non_exhaustive()
    }
}

/// Why a [`Display`] cannot be opened or shown. It prints the cause and the fix.
pub struct DisplayError(Vec<Diagnostic>);

impl DisplayError {
    fn new(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for DisplayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<_> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(texts.join("\n").trim_start_matches("error: "))
    }
}

/// The same as `Display`, because this is what `main` and `unwrap` print.
impl fmt::Debug for DisplayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for DisplayError {}

fn canvas_light(output: &OutputPlan) -> Option<&LightPlan> {
    match &output.role {
        Role::Light(light) if light.spec.is_on_canvas() => Some(light),
        _ => None,
    }
}

/// A plan for showing one source and nothing else: no bus, inputs, playlists or motors.
pub(crate) fn canvas_only(plan: Plan) -> Result<(Plan, Arc<Layout>), Diagnostic> {
    let Some(canvas) = plan.drawn_canvas() else {
        return Err(Diagnostic::error("the board file has no canvas")
            .help("add a [canvas] section, with `length = 60` for a strip of 60 pixels"));
    };
    if !plan
        .outputs
        .iter()
        .any(|output| canvas_light(output).is_some())
    {
        return Err(Diagnostic::error("no output shows the canvas")
            .help("give an [[output]] its share, as in: pixels = [0, 59]"));
    }
    let layout = canvas.layout.clone();
    // Other LEDs stay, dark, because their idle current counts against the supplies.
    Ok((plan.lights_only(), layout))
}

/// The one source of a node that runs a `canvas_only` plan.
pub(crate) fn sole_feed(node: &Node, name: &str) -> Feed {
    node.feed(SourceSpec::new(name, u8::MAX))
}

/// How the outputs' levels look on a screen, each pixel in its place.
pub(crate) fn appearance(plan: &Plan, layout: &Layout, state: &State) -> Picture {
    let mut picture = Picture::rgb(layout.width(), layout.height());
    for output in &plan.outputs {
        if let Some((light, report)) = canvas_light(output).zip(state.outputs.get(&output.name)) {
            for led in light.spec.appearance(report) {
                let cell = led.pixel.map(|pixel| layout.cells()[pixel] as usize);
                // LEDs that share a cell add up, and one that has no place is not drawn.
                if let Some(color) =
                    cell.and_then(|cell| picture.data.as_chunks_mut::<3>().0.get_mut(cell))
                {
                    *color = [0, 1, 2].map(|n| color[n].max(led.color[n]));
                }
            }
        }
    }
    picture
}
