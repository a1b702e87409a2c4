//! `demo`, `test` and `safe`.

use rustix::process::Signal;
use testkit::{Running, Scratch, api_state, assert_fails, eventually, json_of, pdled, stdout_of};

use crate::live::numbers;

#[test]
fn the_demo_lights_every_output_moves_the_motors_and_draws_in_colour() {
    let mut demo = Running::spawn(pdled().arg("demo"));
    let url = demo.url();
    let state = eventually("every output is active", || {
        let state = api_state(&url);
        let is_active = |output: &serde_json::Value| {
            let moved = ["pulse_us", "position"].map(|field| output[field].as_f64());
            numbers(&output["levels"]).iter().any(|&level| level > 0)
                || moved.iter().any(|value| *value > Some(0.0))
        };
        state["outputs"]
            .as_object()
            .unwrap()
            .values()
            .all(is_active)
            .then_some(state)
    });
    assert_eq!(state["bus"]["resyncs"], 0);
    eventually("a picture", || {
        (demo.stdout().contains(&url) && demo.stdout().contains("\x1b[38;2;255;")).then_some(())
    });
    demo.signal(Signal::INT);
    assert!(demo.wait().status.success());
}

#[test]
fn the_ruler_marks_the_first_tenth_and_last_pixel() {
    let scratch = Scratch::new();
    let text =
        "[[board]]\naddress = 2\n[[output]]\nname = 'a'\ntype = 'ws281x'\nchain = 0\nlength = 12";
    let mut command = pdled();
    command.args(["test", "a", "--simulate", "--json", "--duration", "0", "-c"]);
    let levels =
        numbers(&json_of(command.arg(scratch.file("board.toml", text)))["outputs"]["a"]["levels"]);
    let grb: Vec<_> = levels.chunks(3).collect();
    assert_eq!(grb.len(), 12);
    assert_eq!(
        [grb[0], grb[9], grb[11]],
        [[96, 0, 0], [0, 0, 96], [0, 96, 0]]
    );
}

#[test]
fn testing_an_unknown_output_lists_the_real_ones() {
    let arguments = ["test", "nothing", "--simulate", "-c", "strip"];
    assert_fails(pdled().args(arguments), 2, "[\"strip\"]");
}

#[test]
fn safe_succeeds_in_silence_on_the_full_board() {
    assert_eq!(
        stdout_of(pdled().args(["safe", "--simulate", "-c", "pd-led"])),
        ""
    );
}
