//! Health, the log, and keeping up with a node that reloads and restarts.

use super::browser::{Browser, grid};
use crate::rig::{Rig, STRIP};

const LINES: &str = "[...$('#lines').children].map((line) => line.lastChild.textContent)";

#[test]
fn the_page_says_why_it_is_dark_and_follows_reloads_and_restarts() {
    let Some(browser) = Browser::start() else {
        return;
    };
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
    browser.expect(LINES, ["board 2: color 102 to ff"]);
}

#[test]
fn the_log_pauses_catches_up_and_filters() {
    let Some(browser) = Browser::start() else {
        return;
    };
    let [color, fade, other] = [
        "board 2: color 100 to 80",
        "board 2: fade 300 to ff over 500 ms",
        "board 21: write register 9 = 1",
    ];
    let mut rig = Rig::start(STRIP);
    browser.open(&rig.url);
    rig.colors(100, &[0x80]);
    browser.expect(LINES, [color]);

    browser.click("#pause");
    rig.fade(300, 255, 500);
    rig.send(&[[21, 9, 1]]);
    browser.expect_text("#vitals", "Addresses seen 2, 21");
    // Long enough on the node's clock for the log to have been polled, had it not been paused.
    let later = rig.state()["time_ms"].as_f64().unwrap() + 600.0;
    let clock = "fetch('api/state').then((reply) => reply.json()).then((state) => state.time_ms";
    browser.expect(&format!("{clock} > {later})"), true);
    browser.expect(LINES, [color]);
    browser.click("#pause");
    browser.expect(LINES, [color, fade, other]);

    for (filter, shown) in [
        ("FADE", &[fade][..]),
        ("board:2", &[color, fade]),
        ("board:2 -fade", &[color]),
        ("register:300", &[fade]),
    ] {
        browser.fill("#filter", filter);
        browser.expect(LINES, shown);
    }
}
