//! The picture and the inspector.

use serde_json::json;

use super::browser::{BLUE, DOWN, END, GREEN, RED, RIGHT, TAB, UNLIT, connector, grid};
use super::devices::{on_desktops, on_every_device};
use crate::rig::{AWKWARD_NAME, CONTROLS, MOTORS, Rig, STRIP};

const MORE_LIGHTS: &str = r#"
    [[output]]
    name = "seven bits"
    type = "lpd8806"
    registers = [200, 205]
    order = "brg"
    data = 5
    clock = 6

    [[output]]
    name = "common anode"
    type = "pca9685"
    index = [12, 17]
    off_level = 255

    [[output]]
    name = "inverted"
    type = "pca9685"
    address = 0x41
    index = [25, 26]
    invert = true
    bits = 12

    [[output]]
    name = "banks"
    type = "my9221"
    map = "strip"
    registers = [400, 699]
    data = 23
    clock = 24
"#;

#[test]
fn pdb_writes_appear_in_the_canvas_pixels() {
    on_every_device(|browser| {
        let mut rig = Rig::start(&format!("{STRIP}{MORE_LIGHTS}"));
        browser.open(&rig.url);
        let strip = grid("strip");
        browser.expect_color(&strip, [0, 0], UNLIT);

        // WS2812B takes green first. In sRGB, 128/255 of full light is 188.
        rig.colors(100, &[255, 0, 0, 0, 255, 0, 0, 128, 255]);
        for (x, color) in (0..).zip([GREEN, RED, [188, 0, 255], UNLIT]) {
            browser.expect_color(&strip, [x, 0], color);
        }
        rig.colors(203, &[255]);
        browser.expect_color(&grid("seven bits"), [1, 0], BLUE);

        // The datasheet puts LEDs 12 to 23 on J9, and 24 to 35 on J6.
        rig.colors(12, &[255, 255, 255, 0, 255, 255]);
        browser.expect_color(&connector("J9"), [1, 0], RED);
        browser.expect_color(&connector("J9"), [0, 0], UNLIT);
        rig.colors(25, &[255]);
        browser.expect_color(&connector("J6"), [0, 0], GREEN);
        let names = "[...document.querySelectorAll('.connector h3')].map((h) => h.firstChild.data)";
        browser.expect(names, ["J5", "J9", "J6", "J10", "J7", "J11", "J8"]);

        // Bank 1 is blue, between its unlit whites; bank 2 has only its cool white on.
        rig.colors(405, &[0, 0, 255, 0, 0, 0, 0, 0, 0, 255]);
        browser.expect_color(&grid("banks"), [1, 1], BLUE);
        browser.expect_color(&grid("banks"), [2, 2], [221, 239, 255]);
        for led in [[1, 0], [1, 2], [2, 0], [2, 1]] {
            browser.expect_color(&grid("banks"), led, UNLIT);
        }
        browser.point_at(&grid("banks"), [2, 2]);
        browser.expect_text("#inspector", "banks, bank 2");
        browser.expect_text("#mpf", "start_channel: 2-410 subtype: led type: rgbww");
        browser.point_at(&connector("J6"), [0, 0]);
        browser.expect_text("#inspector", "red 24 0 unwired – green 25 255 0/4095");
        browser.assert_no_errors();
    });
}

#[test]
fn the_canvas_shows_its_layout_after_the_limiter() {
    on_desktops(|browser| {
        let mut rig = Rig::start(&format!(
            "[canvas]\nwidth = 4\nheight = 3\nserpentine = true\n\
             [[supply]]\nmax_ma = 70\n\
             {}pixels = [0, 11]\nidle_ma = 10",
            STRIP.replace("111", "135")
        ));
        browser.open(&rig.url);
        // The second row runs backwards, so pixel 4 is at its right end.
        rig.colors(112, &[0, 255, 0]);
        let canvas = grid("Canvas");
        browser.expect_color(&canvas, [3, 1], RED);
        browser.expect_color(&canvas, [0, 1], UNLIT);

        // Twelve reds want 240 mA and get 60: level 63, which is 136 in sRGB.
        rig.colors(100, &[0, 255, 0].repeat(12));
        browser.expect_color(&canvas, [3, 1], [136, 0, 0]);
        browser.expect_text("#findings", "the limiter dims supply main");
        browser.press_in(&canvas, DOWN);
        browser.expect_text("#inspector", "strip, pixel 7 (x 0, y 1)");
        browser.expect_text("#inspector", "red 122 255 63");
    });
}

#[test]
fn pointing_arrowing_and_tapping_describe_an_led() {
    on_every_device(|browser| {
        let mut rig = Rig::start(&format!("{STRIP}{MORE_LIGHTS}{MOTORS}{CONTROLS}"));
        rig.colors(103, &[10, 20, 30]);
        rig.fade(105, 31, 260_000);
        browser.open(&rig.url);

        // With the keyboard alone, from the top of the page.
        browser.expect_color(&grid("strip"), [0, 0], UNLIT);
        let presses = (0..12).take_while(|_| {
            browser.press(TAB);
            browser.eval("!document.activeElement.matches('.grid')") == true
        });
        assert!(presses.count() < 12);
        browser.expect_text("#inspector", "Board 2, J5 pins 2–4");
        browser.press(END);
        browser.expect_text("#inspector", "J5 pins 17–19");
        browser.press(RIGHT);
        browser.expect_text("#inspector", "J9 pins 2–4");
        browser.expect_text("#mpf", "number: 2-12-13-14 subtype: led type: rgb");

        // MPF's number is the board, then the red, green and blue registers.
        browser.point_at(&grid("strip"), [1, 0]);
        browser.expect_text("#inspector", "green 103 10 10 – red 104 20 20 – blue 105");
        browser.expect_text("#inspector", "to 31, ");
        browser.expect_text("#mpf", "number: 2-103-104-105 subtype: led type: grb");

        browser.click_led(&grid("seven bits"), [1, 0]);
        browser.expect_text("#mpf", "number: 2-203-204-205 subtype: led type: brg");
        browser.expect_to_fit();
        let in_view = "$('#mpf').getBoundingClientRect().bottom <= innerHeight";
        browser.expect(in_view, true);
    });
}

#[test]
fn names_that_look_like_markup_stay_text() {
    on_desktops(|browser| {
        let quoted = |ending: &str| json!(format!("{AWKWARD_NAME}{ending}")).to_string();
        let file = format!(
            "{STRIP}{MORE_LIGHTS}{MOTORS}{CONTROLS}[[supply]]\nname = \"5 V\"\nmax_ma = 900"
        )
        .replace("\"strip\"\n    type", &format!("{}\ntype", quoted("")))
        .replace("\"banks\"", "'__proto__'")
        .replace("\"inverted\"", &quoted("2"))
        .replace("\"gate\"", &quoted("3"))
        .replace("\"5 V\"", &quoted("4"));
        let mut rig = Rig::start(&file);
        browser.open(&rig.url);
        browser.press_in("#outputs .card:nth-child(2) .grid", RIGHT);
        for place in [
            "#outputs .card:nth-child(2) h2",
            ".roster",
            ".motor",
            "#vitals",
        ] {
            browser.expect_text(place, AWKWARD_NAME);
        }
        for place in ["#inspector", "#findings"] {
            browser.expect_text(place, AWKWARD_NAME);
        }
        browser.expect("$('#target').options[1].text", AWKWARD_NAME);
        rig.colors(400, &[255]);
        browser.expect_color(&grid("__proto__"), [0, 1], RED);
        browser.expect("document.querySelectorAll('main img').length", 0);
        assert_ne!(browser.eval("document.title"), "run");
        browser.assert_no_errors();
    });
}
