//! Health, the arrangement, and keeping up with a node that reloads and restarts.

use super::browser::grid;
use super::devices::{on_desktops, on_phones};
use crate::rig::{CONTROLS, MOTORS, Rig, STRIP};

#[test]
fn the_page_says_why_it_is_dark_and_follows_reloads_and_restarts() {
    on_desktops(|browser| {
        let mut rig = Rig::start(&STRIP.replace("address = 2", "address = 3"));
        browser.open(&rig.url);
        rig.colors(100, &[0, 255, 0]);
        browser.expect_text(
            "#findings",
            "traffic seen for board 2, this node is board 3",
        );
        browser.expect_text("#status", "1 warning");
        browser.expect_text("#vitals", "Addresses seen 2 this node is 3");

        rig.reload(&STRIP.replace("\"strip\"", "'renamed'"));
        browser.expect_text("#outputs", "renamed");
        rig.colors(100, &[0, 255, 0]);
        browser.expect_color(&grid("renamed"), [0, 0], [255, 0, 0]);
        browser.expect_text("#status", "Running");

        // A chain's picture is as long as the range that the master gives it.
        rig.reload(&STRIP.replace("registers = [100, 111]", "chain = 0"));
        browser.expect_text("#findings", "chain 0 is not enabled");
        browser.expect_text("#outputs", "The chain is not enabled");
        rig.indirect(8, 97);
        rig.indirect(9, 105);
        rig.indirect(0, 1);
        browser.expect_text("#outputs", "3 pixels · registers 97–105");
        browser.expect_color(&grid("strip"), [1, 0], [255, 0, 0]);

        rig.kill();
        browser.expect_text("#status", "Reconnecting");
        rig.resume(STRIP);
        rig.colors(102, &[255]);
        browser.expect_color(&grid("strip"), [0, 0], [0, 0, 255]);
    });
}

#[test]
fn a_phone_shows_the_lights_first_and_always_whether_the_node_is_there() {
    on_phones(|browser| {
        let mut rig = Rig::start(&format!("{STRIP}{MOTORS}{CONTROLS}"));
        browser.open(&rig.url);
        let downwards = "['log', 'health', 'controls', 'outputs']
            .sort((a, b) => $(`#${a}`).offsetTop - $(`#${b}`).offsetTop)";
        browser.expect(downwards, ["outputs", "controls", "health", "log"]);
        browser.expect_text("#sections", "Lights Controls Health Log");
        browser.expect_to_fit();

        browser.click("[href='#log']");
        rig.kill();
        browser.expect_text("#status", "Reconnecting");
        let in_view = "scrollY > 300 && $('#status').getBoundingClientRect().top >= 0";
        browser.expect(in_view, true);
    });
}
