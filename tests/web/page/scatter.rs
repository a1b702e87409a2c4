//! LEDs at free coordinates.

use testkit::Scratch;

use super::browser::{HOME, RIGHT, grid};
use super::devices::on_every_device;
use crate::rig::Rig;

#[test]
fn leds_that_share_a_cell_are_each_drawn_and_inspected() {
    on_every_device(|browser| {
        let scratch = Scratch::new();
        let file = scratch.file("sign.csv", "0,0\n0.45,0.45\n2,2\n");
        let mut rig = Rig::start(&format!(
            "[[board]]\naddress = 2\n[canvas]\nfile = {file:?}\nwidth = 3\n\
             [[output]]\nname = 'sign'\ntype = 'ws281x'\norder = 'rgb'\nregisters = [100, 108]"
        ));
        browser.open(&rig.url);
        rig.colors(100, &[255, 0, 0, 0, 255, 0]);
        let canvas = grid("Canvas");
        for (place, color) in [(0.5, [255, 0, 0]), (0.95, [0, 255, 0])] {
            let pixel = format!(
                "(it => it ? [...it.getContext('2d').getImageData(it.width * {place} / 3, \
                 it.width * {place} / 3, 1, 1).data].slice(0, 3) : [])($(\"{canvas} canvas\"))"
            );
            browser.expect(&pixel, color);
        }
        browser.press_in(&canvas, &format!("{HOME}{RIGHT}"));
        browser.expect_text("#inspector", "sign, pixel 1 (x 0, y 0)");
        browser.click_within(&canvas, [2.5 / 3.0; 2]);
        browser.expect_text("#inspector", "sign, pixel 2 (x 2, y 2)");
        browser.assert_no_errors();
    });
}
