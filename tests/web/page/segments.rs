//! Several parts on one wire: their places, the inspector, Find and the findings.

use super::browser::{ENTER, GREEN, HOME, RED, RIGHT, UNLIT, connector, grid};
use super::devices::on_every_device;
use crate::rig::{CONTROLS, Rig};

/// LED 0 is null, 1 to 3 are a reversed chain, 4 to 7 two RGBW pixels in pairs, and 8 a chain.
const WIRE: &str = r#"
    [[board]]
    address = 2
    preset = { ws281x_0 = [100, 105] }

    [canvas]
    width = 2
    height = 2

    [[output]]
    name = "wire"
    type = "ws281x"
    segment = [
        { null = 1 },
        { name = "<b>ramp", chain = 0, length = 3, reverse = true },
        { registers = [200, 207], pixels = [2, 3], order = "rgbw", group = 2, reverse = true },
        { chain = 1, length = 1 },
    ]

    [[output]]
    name = "lamps"
    type = "pca9685"
    segment = [{ index = [12, 14] }, { null = 1 }, { index = [0, 5], reverse = true }]
"#;

#[test]
fn each_segment_is_drawn_and_described_in_its_place() {
    on_every_device(|browser| {
        let mut rig = Rig::start(WIRE);
        browser.open(&rig.url);
        let (wire, canvas) = (grid("wire"), grid("Canvas"));
        rig.colors(100, &[0, 255, 0, 255, 0, 0]);
        rig.colors(200, &[255]);
        for (led, color) in (1..).zip([UNLIT, GREEN, RED, UNLIT, UNLIT, RED, RED, UNLIT]) {
            browser.expect_color(&wire, [led, 0], color);
        }
        browser.expect_color(&canvas, [0, 1], RED);
        browser.expect_color(&canvas, [1, 1], UNLIT);
        browser.expect_text("#outputs", "pixels 1–3 · registers 100–105");
        browser.expect_text("#findings", "WS281x chain 1 is not enabled on board 2");

        browser.point_at(&wire, [3, 0]);
        browser.expect_text("#inspector", "wire, pixel 3 (<b>ramp)");
        browser.expect_text("#mpf", "number: 2-100-101-102 subtype: led type: grb");
        browser.point_at(&canvas, [0, 1]);
        browser.expect_text("#inspector", "wire, pixel 6 (segment 3, x 0, y 1)");
        browser.expect_text("#inspector", "red 200 255 255");

        rig.colors(1, &[255]);
        let j5 = &connector("J5");
        browser.expect_color(j5, [0, 0], GREEN);
        browser.expect_color(j5, [1, 0], UNLIT);
        browser.assert_no_errors();
    });
}

#[test]
fn find_blinks_the_leds_that_show_a_register() {
    on_every_device(|browser| {
        let rig = Rig::start(&format!("{WIRE}{CONTROLS}"));
        browser.open(&rig.url);
        let blinks = |emitters: std::ops::Range<usize>| {
            let levels = (0..31).map(|at| 255 * u8::from(emitters.contains(&at)));
            rig.wait_for("/outputs/wire/levels", levels.collect::<Vec<_>>());
        };
        let find = |text: &str| browser.fill("#find-number", &format!("{text}{ENTER}"));
        browser.expect_color(&grid("wire"), [1, 0], UNLIT);
        find("2-101-100-102");
        blinks(9..12);
        find("2-204-205-206-207");
        blinks(12..20);
        browser.choose("#target", "wire");
        find("8");
        blinks(28..31);
        browser.press_in(&grid("wire"), &format!("{HOME}{RIGHT}{RIGHT}{ENTER}"));
        blinks(6..9);
        browser.press_in(&grid("Canvas"), &format!("{HOME}{ENTER}"));
        blinks(20..28);
        browser.click_led(&grid("wire"), [8, 0]);
        browser.click("#find-lamp");
        blinks(28..31);
        browser.click("#unpin");
        browser.expect("$('#unpin').checkVisibility()", false);

        for (text, refusal) in [
            ("0", "pixel 0 of wire is a null pixel"),
            ("9", "wire has no pixel 9"),
            ("-5", "type an MPF number"),
            ("2-3-7-11", "not neighbours"),
        ] {
            find(text);
            browser.expect_text("#refusal", refusal);
        }
        browser.assert_no_errors();
    });
}
