//! Choosing an LED, and keeping hold of it.

use super::browser::{DOWN, END, ENTER, ESCAPE, HOME, RIGHT, connector, grid};
use super::devices::{on_desktops, on_every_device};
use crate::rig::{Rig, STRIP};

const LIGHTS: &str = r#"
    [[output]]
    name = "lamps"
    type = "pca9685"
    index = [72, 83]

    [[output]]
    name = "banks"
    type = "my9221"
    map = "strip"
    registers = [400, 699]
    bits = 16
    data = 23
    clock = 24
"#;

#[test]
fn a_chosen_bank_outlasts_a_resize_and_is_never_under_the_sheet() {
    on_desktops(|browser| {
        let mut rig = Rig::start(&format!("{STRIP}{LIGHTS}"));
        rig.colors(590, &[200]);
        rig.fade(590, 255, 260_000);
        browser.open(&rig.url);
        let banks = grid("banks");
        let columns = format!("$(\"{banks} .lamps\").width");
        browser.expect(&format!("{columns} > 20"), true);
        browser.press_in(&banks, &format!("{HOME}{}", RIGHT.repeat(38)));
        browser.expect_text("#inspector", "banks, bank 38");

        browser.act_as_phone();
        browser.expect(&format!("{columns} <= 20"), true);
        browser.expect_text("#inspector", "banks, bank 38");
        browser.expect_text("#inspector", "/65535 to 255");
        browser.expect("$('#lamp').scrollWidth <= $('#lamp').clientWidth", true);
        // On into the next row of banks.
        browser.press_in(&banks, &RIGHT.repeat(3));
        browser.expect_text("#inspector", "banks, bank 41");

        for key in [ENTER, ESCAPE] {
            browser.press_in(&banks, HOME);
            browser.press_in("#unpin", key);
            browser.expect("$('#inspector').checkVisibility()", false);
            browser.expect("document.activeElement.ariaLabel", "banks: its LEDs");
        }

        browser.eval("scrollTo(0, 0)");
        browser.click_led(&banks, [1, 9]);
        let clear = format!(
            "$(\"{banks} .cursor\").getBoundingClientRect().bottom
                < $('#inspector').getBoundingClientRect().top"
        );
        browser.expect_text("#inspector", "banks, bank");
        browser.expect(&clear, true);
        browser.assert_no_errors();
    });
}

#[test]
fn a_pixel_that_has_gone_is_let_go_and_a_taken_output_says_so() {
    on_every_device(|browser| {
        let chain = STRIP.replace("registers = [100, 111]", "chain = 0");
        let mut rig = Rig::start(&format!("{chain}{LIGHTS}"));
        for (index, value) in [(8, 100), (9, 111), (0, 1)] {
            rig.indirect(index, value);
        }
        browser.open(&rig.url);
        browser.expect_text("#outputs", "4 pixels");
        browser.press_in(&grid("strip"), END);
        browser.expect_text("#inspector", "strip, pixel 3");
        rig.indirect(9, 108);
        match browser.is_phone() {
            true => browser.expect("$('#inspector').checkVisibility()", false),
            false => browser.expect_text("#inspector", "Point at an LED"),
        }

        // Servo 1 takes output 73, which is pin 3 of J8.
        rig.indirect(20, 0b10);
        let j8 = &connector("J8");
        browser.press_in(j8, &format!("{HOME}{DOWN}"));
        browser.press(RIGHT);
        browser.expect_text("#inspector-title", "J8 pin 3");
        browser.expect_text("#lamp-note", "has taken output 73");
        browser.point_at(".singles", [4, 0]);
        browser.expect_text("#inspector-title", "J5 pin 8");
    });
}
