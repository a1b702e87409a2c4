//! `pdled play`.

use std::fs::File;
use std::process::Command;

use gif::DisposalMethod::Keep;
use testkit::{Running, Scratch, api_state, assert_fails, eventually, json_of, pdled};

use crate::node::levels;
use crate::wire;
use crate::wire::{Fseq, frames, grb, serpentine};

/// With a bus and an input that `play` must leave alone.
const MATRIX: &str = "
    [bus]
    port = 'no-such-port'
    [[input]]
    type = 'ddp'
    listen = 0
    [canvas]
    width = 4
    height = 6
    serpentine = true
    [[output]]
    name = 'leds'
    type = 'ws281x'
    dither = 'off'
";

fn play(scratch: &Scratch, board_file: &str, arguments: &[&str]) -> Command {
    let mut command = pdled();
    command
        .current_dir(scratch.path(""))
        .args(["play", "--simulate", "--json", "-c"]);
    command
        .arg(scratch.file("board.toml", board_file))
        .args(arguments);
    command
}

fn linear() -> String {
    format!("{MATRIX}gamma = 1")
}

#[test]
fn an_fseq_reaches_the_chips_byte_exact_and_no_bus_or_input_opens() {
    let (scratch, frames) = (Scratch::new(), frames(5, 80));
    scratch.file("show.fseq", Fseq::packed(&frames, 2, 1, wire::zstd).bytes());
    let state = json_of(&mut play(
        &scratch,
        MATRIX,
        &["show.fseq", "--start-channel", "4"],
    ));
    assert_eq!(levels(&state, "leds"), grb(&frames[4][3..75]));
    assert!(state["bus"]["port"].is_null() && state["sources"]["ddp"].is_null());

    let state = json_of(&mut play(
        &scratch,
        &linear(),
        &["show.fseq", "--mapping", "CANVAS", "--order", "grb"],
    ));
    assert_eq!(levels(&state, "leds"), serpentine(&frames[4][..72], 4));
}

#[test]
fn raw_frames_and_images_go_through_the_layout_and_gamma() {
    let (scratch, picture) = (Scratch::new(), frames(1, 72).remove(0));
    let raw = scratch.file("frames.rgb", [&[9; 72][..], &picture].concat());
    scratch.file(
        "still.png",
        wire::png(4, 6, png::ColorType::Rgb, png::BitDepth::Eight, &picture),
    );
    let corrected = picture
        .iter()
        .map(|&level| ((f64::from(level) / 255.0).powf(2.2) * 255.0).round() as u8);
    let expected = grb(&serpentine(&corrected.collect::<Vec<_>>(), 4));
    for arguments in [&["-"][..], &["still.png", "--duration", "0.05"]] {
        let state = json_of(play(&scratch, MATRIX, arguments).stdin(File::open(&raw).unwrap()));
        assert_eq!(levels(&state, "leds"), expected, "{arguments:?}");
    }
}

#[test]
fn a_loop_goes_on_until_a_signal_and_serves_its_page() {
    let scratch = Scratch::new();
    scratch.file("show.fseq", Fseq::plain(2, &frames(2, 72)).bytes());
    let mut player = Running::spawn(&mut play(
        &scratch,
        MATRIX,
        &["show.fseq", "--loop", "--http", "0"],
    ));
    let url = player.url();
    eventually("three passes", || {
        api_state(&url)["sources"]["play"]["frames"]
            .as_u64()
            .filter(|&count| count > 6)
    });
    assert_eq!(player.final_state()["outputs"]["leds"]["source"], "play");
}

#[test]
fn effects_and_text_play_in_their_palette() {
    let scratch = Scratch::new();
    let state = json_of(&mut play(
        &scratch,
        MATRIX,
        &["Rainbow", "--palette", "blue", "--duration", "0.05"],
    ));
    assert_eq!(levels(&state, "leds"), [0, 0, 255].repeat(24));
    let slow = [
        "text:H",
        "--palette",
        "red",
        "--speed",
        "0.01",
        "--duration",
        "0.05",
    ];
    let lit = levels(&json_of(&mut play(&scratch, MATRIX, &slow)), "leds");
    // The H's first stroke, five rows tall, has come in at the right.
    let stroke = [[0; 9].as_slice(), &[255, 0, 0]].concat().repeat(5);
    assert_eq!(lit, grb(&serpentine(&[stroke, vec![0; 12]].concat(), 4)));
}

#[test]
fn a_recording_holds_what_the_chips_showed_after_the_limiter() {
    let scratch = Scratch::new();
    scratch.file(
        "in.gif",
        wire::gif(2, &[(0, &[1, 1], Keep), (0, &[0, 2], Keep)]),
    );
    // Half of the 40 mA that two emitters want.
    let limited =
        "[canvas]\nlength = 2\n[[supply]]\nmax_ma = 20\n[[output]]\ntype = 'spi'\nidle_ma = 0";
    json_of(&mut play(
        &scratch,
        limited,
        &["in.gif", "--record", "out.gif"],
    ));

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let decoder = options
        .read_info(File::open(scratch.path("out.gif")).unwrap())
        .unwrap();
    let last = decoder.into_iter().last().unwrap().unwrap();
    assert_eq!((last.width, last.height), (32, 16));
    let pixel = |x: usize| &last.buffer[x * 4..][..3];
    // Half the light is 186 on a screen.
    assert!(matches!(pixel(0), [184..=188, 0, 0]), "{:?}", pixel(0));
    assert!(matches!(pixel(16), [0, 0, 184..=188]), "{:?}", pixel(16));
    assert_eq!(pixel(15), [0; 3]);
}

#[test]
fn bad_input_exits_2_and_says_why() {
    let scratch = Scratch::new();
    scratch.file("cut.fseq", &Fseq::plain(2, &frames(9, 72)).bytes()[..400]);
    scratch.file("film.mp4", b"\0\0\0\x18ftypmp42");
    let gif = wire::gif(1, &[(0, &[0], Keep)]);
    scratch.file("in.gif", &gif);
    let raw = scratch.file("frames.rgb", [1; 100]);
    let strip = "[canvas]\nlength = 9\n[[output]]\ntype = 'spi'";
    for (board_file, arguments, cause) in [
        (MATRIX, &["cut.fseq"][..], "cut.fseq is cut short"),
        (
            MATRIX,
            &["in.gif", "--order", "grb"],
            "an image has no start channel",
        ),
        (MATRIX, &["film.mp4"], "not an FSEQ, GIF, PNG or JPEG"),
        (MATRIX, &["."], "not a plain file"),
        (MATRIX, &["-"], "ends after 28 of a frame's 72 bytes"),
        (MATRIX, &["text: "], "there are no words"),
        (MATRIX, &["show.fseq"], "there is no file \"show.fseq\""),
        (MATRIX, &["plazma"], "did you mean plasma?"),
        (
            MATRIX,
            &["fire", "--order", "grb"],
            "--order has no meaning for an effect",
        ),
        (MATRIX, &["fire", "--speed", "nan"], "use 0.01 to 100"),
        (
            MATRIX,
            &["in.gif", "--record", "./in.gif"],
            "would overwrite",
        ),
        (strip, &["text:Hi"], "text needs 5 rows"),
        ("", &["fire"], "has no canvas"),
    ] {
        let mut command = play(&scratch, board_file, arguments);
        let output = assert_fails(command.stdin(File::open(&raw).unwrap()), 2, cause);
        assert!(output.stdout.is_empty());
    }
    assert_eq!(std::fs::read(scratch.path("in.gif")).unwrap(), gif);
}
