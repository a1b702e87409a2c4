use std::task::Waker;

use pdled_chips::{Charge, ColorOrder};
use pdled_formats::Picture;
use pdled_pdb::Address;
use pdled_pdb::model::Settings;

use crate::compose::compositor::*;
use crate::compose::*;

/// Attaches an output of these segments, in the group `g`.
fn attach(compositor: &mut Compositor, segments: Vec<Segment>) -> FrameReceiver {
    attach_on(compositor, segments, None)
}

fn attach_on(
    compositor: &mut Compositor,
    segments: Vec<Segment>,
    supply: Option<usize>,
) -> FrameReceiver {
    let (sender, receiver) = deliver(Waker::noop(), Waker::noop());
    let spec = LightSpec {
        capacity: segments.iter().map(|segment| segment.capacity).sum(),
        segments,
        order: ColorOrder::RGB,
        bits: 8,
        off_high: Vec::new(),
        invert: Vec::new(),
        load: Load {
            supply,
            ma_per_emitter: 20.0,
            charge: Charge::Sum,
            idle_ma: 0.0,
        },
        progressive: false,
        frame_time: Duration::from_millis(20),
        sync_group: Some("g".into()),
    };
    compositor.attach(Light::new("a".into(), spec, sender));
    receiver
}

/// One LED that shows the first board's registers.
fn on_bus() -> Segment {
    Segment {
        pdb: Some(PdbView {
            board: 0,
            window: Window::Serial(100..103),
            color: Correction::default(),
        }),
        ..Segment::null(1, ColorOrder::RGB)
    }
}

fn one_board() -> Boards {
    let mut boards = Boards::default();
    boards.configure(
        [(Address::new(2).unwrap(), Settings::default())],
        Timestamp::ZERO,
    );
    boards
}

#[test]
fn a_groups_frames_share_their_time_and_say_which_levels_came_from_the_bus() {
    let on_canvas = Segment {
        pixels: Some(0..1),
        ..Segment::null(1, ColorOrder::RGB)
    };
    let mut compositor = Compositor::default();
    compositor.configure(Rules::default(), Some(Arc::new(Layout::strip(1))), &[]);
    let mut mixed = attach(
        &mut compositor,
        vec![on_canvas.clone(), on_bus(), on_canvas.clone()],
    );
    let mut plain = attach(&mut compositor, vec![on_canvas]);
    let source = SourceSpec::new("source", 1);
    let feed = Feed::new(source, Waker::noop().clone());
    compositor.add_source(feed.clone());
    let boards = one_board();
    let mut show = |level, millis| {
        let mut picture = Picture::rgb(1, 1);
        picture.data.fill(level);
        feed.publish(&picture, Timestamp::from_millis(millis));
        compositor.compose(&boards, Timestamp::from_millis(millis));
    };

    show(1, 10);
    mixed.confirm(1);
    show(2, 15);
    plain.confirm(1);
    show(3, 30);
    for frame in [mixed.latest(), plain.latest()] {
        let due = Timestamp::from_millis(30);
        assert_eq!((frame.number, frame.due, frame.levels[0] >> 8), (2, due, 3));
    }
    let from_bus = mixed.latest().from_bus.iter().cloned().flatten();
    assert_eq!(from_bus.collect::<Vec<_>>(), [3, 4, 5]);
}

#[test]
fn an_output_that_fails_is_charged_only_if_it_has_taken_a_frame() {
    for (has_taken_frame, own_level) in [(false, 255), (true, 127)] {
        let supply = SupplySpec {
            name: "main".into(),
            max_ma: 60.5,
            soft_start: Duration::ZERO,
        };
        let (mut compositor, boards) = (Compositor::default(), one_board());
        compositor.configure(Rules::default(), None, &[supply]);
        let [mut working, mut failing] =
            [(); 2].map(|()| attach_on(&mut compositor, vec![on_bus()], Some(0)));
        let white = Pattern::Solid { rgb: [255; 3] };
        let started = compositor.start_test(None, white, Duration::from_secs(1), Timestamp::ZERO);
        started.unwrap();
        let mut settle = || {
            for _ in 0..=FRAMES_TO_SHOW {
                compositor.compose(&boards, Timestamp::ZERO);
                let number = working.latest().number;
                working.confirm(number);
            }
            working.latest().levels[0] >> 8
        };
        assert!(settle().abs_diff(127) <= 1);
        if has_taken_frame {
            failing.latest();
        }
        failing.fail();
        assert!(settle().abs_diff(own_level) <= 1);
        // What it finds when it comes has been paid for.
        assert!((failing.latest().levels[0] >> 8).abs_diff(255 - own_level) <= 1);
        assert!(settle().abs_diff(127) <= 1);
        assert!((failing.latest().levels[0] >> 8).abs_diff(127) <= 1);
    }
}

#[test]
fn an_effect_test_lights_a_segment_on_the_bus_beside_a_canvas_of_points() {
    let layout = Layout::from_points(&[[0.0, 0.0], [9.0, 9.0]], Default::default());
    let mut compositor = Compositor::default();
    compositor.configure(Rules::default(), layout.map(Arc::new), &[]);
    let mut output = attach(&mut compositor, vec![on_bus()]);
    let pattern = Pattern::Effect {
        effect: "rainbow".into(),
    };
    let started = compositor.start_test(None, pattern, Duration::from_secs(1), Timestamp::ZERO);
    started.unwrap();
    compositor.compose(&one_board(), Timestamp::ZERO);
    assert!(output.latest().levels.iter().any(|&level| level > 0));
}
