//! Which outputs show a colour register.

use pdled_engine::compose::{Segment, Window};
use pdled_output::Role;
use pdled_pdb::model::Board;

use super::Plan;

/// One place where a register is seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Emitter {
    /// A place in `Plan::outputs`.
    pub output: usize,
    /// A place in that output's segments.
    pub segment: usize,
    /// Registers from the first that the segment shows.
    pub offset: usize,
}

impl Plan {
    /// Tells each board which of its servos have an output.
    pub(crate) fn note_servo_outputs(&mut self) {
        for output in &self.outputs {
            if let Role::Servo(servo) = &output.role
                && let Some(servo) = servo.on_board
                && let Some(board) = self.boards.get_mut(servo.board)
            {
                board.settings.servo_outputs |= 1 << servo.index;
            }
        }
    }

    /// The first place on its output's wire that shows `emitter`.
    pub fn place_on_wire(&self, emitter: Emitter) -> usize {
        let Role::Light(light) = &self.outputs[emitter.output].role else {
            return 0;
        };
        let Some((segment, span)) = light.spec.spans().nth(emitter.segment) else {
            return 0;
        };
        let channels = segment.order.channels();
        let leds = span.len().div_ceil(channels);
        let shows =
            |&led: &usize| segment.arrangement.pixel(led, leds) == emitter.offset / channels;
        span.start + (0..leds).find(shows).unwrap_or(0) * channels + emitter.offset % channels
    }

    /// The first place where an emitter of a pixel of the canvas is seen.
    pub fn on_canvas(&self, pixel: usize, emitter: usize) -> Option<Emitter> {
        self.lights().find_map(|(output, light)| {
            light
                .spec
                .segments
                .iter()
                .enumerate()
                .find_map(|(segment, spec)| {
                    let first = spec
                        .pixels
                        .as_ref()
                        .filter(|pixels| pixels.contains(&pixel))?
                        .start;
                    let offset = (pixel - first) * spec.order.channels() + emitter;
                    Some(Emitter {
                        output,
                        segment,
                        offset,
                    })
                })
        })
    }

    /// Where `register` of the board at `place` is seen, while that is set up as `board` is.
    pub fn emitters<'a>(
        &'a self,
        place: usize,
        board: &'a Board,
        register: usize,
    ) -> impl Iterator<Item = Emitter> + 'a {
        self.lights().flat_map(move |(output, light)| {
            let segments = light.spec.segments.iter().enumerate();
            segments.filter_map(move |(segment, spec)| {
                let offset = offset(spec, place, board, register)?;
                Some(Emitter {
                    output,
                    segment,
                    offset,
                })
            })
        })
    }
}

fn offset(segment: &Segment, place: usize, board: &Board, register: usize) -> Option<usize> {
    let view = segment.pdb.as_ref().filter(|view| view.board == place)?;
    let range = match &view.window {
        Window::Chain(kind, chain) => board.chain(*kind, *chain)?,
        Window::Parallel(_) if board.is_taken(register) => return None,
        Window::Parallel(range) | Window::Serial(range) | Window::Registers(range) => range.clone(),
    };
    let offset = range.contains(&register).then(|| register - range.start)?;
    (offset < segment.register_capacity()).then_some(offset)
}
