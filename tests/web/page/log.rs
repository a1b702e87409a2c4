//! The bus log.

use testkit::{eventually, uart};

use super::devices::{on_desktops, on_every_device};
use crate::rig::{Rig, STRIP};

const LINES: &str = "[...$('#lines').children].map((line) => line.lastChild.textContent)";

#[test]
fn the_log_pauses_catches_up_and_filters() {
    on_every_device(|browser| {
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
        let clock =
            "fetch('api/state').then((reply) => reply.json()).then((state) => state.time_ms";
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
        browser.fill("#filter", "register:x");
        browser.expect_text("#filter-error", "register takes a number or a range");
    });
}

#[test]
fn writes_from_before_the_page_opened_are_found_and_outlast_restarts() {
    on_every_device(|browser| {
        let mut rig = Rig::start(STRIP);
        for level in 0..10 {
            rig.colors(1900, &[level]);
            rig.send(&[[2, 0, 0], [2, 6, 0], [2, 1, 7], [2, 1, 7]].repeat(4000));
        }
        let mut expected: Vec<_> = (0..10)
            .map(|level| format!("board 2: color 1900 to 0{level}"))
            .collect();
        browser.open(&rig.url);
        browser.expect("$('#lines').children.length", 300);
        browser.click("#earlier");
        browser.expect("$('#lines').children.length", 600);
        browser.fill("#filter", "register 1900");
        browser.expect(LINES, &expected[..]);
        browser.open(&rig.url);
        browser.expect(LINES, &expected[..]);

        rig.kill();
        rig.resume(STRIP);
        rig.colors(1900, &[255]);
        expected.push("the node restarted; a new filter does not apply above this line".into());
        expected.push("board 2: color 1900 to ff".into());
        browser.expect(LINES, &expected[..]);
        browser.open(&rig.url);
        browser.expect(LINES, expected);
    });
}

#[test]
fn no_filter_hides_a_gap() {
    on_desktops(|browser| {
        let mut rig = Rig::start(STRIP);
        // Once this line has gone, the filtered search has ended.
        rig.colors(100, &[9]);
        rig.colors(300, &[1]);
        browser.open(&rig.url);
        browser.fill("#filter", "register:300");
        browser.expect(LINES, ["board 2: color 300 to 01"]);
        browser.click("#pause");
        // More than the node keeps. A pty that stalls inside a transaction loses some, so nothing
        // here counts on exact numbers, and the last write is for a board with no high byte to lose.
        let flood = uart(&vec![[5, 3, 0]; 100_000]);
        for _ in 0..44 {
            rig.send_bytes(&flood);
        }
        eventually("the last write is taken", || {
            rig.send_bytes(&uart(&[[7, 0, 44], [7, 1, 2]]));
            (rig.state()["bus"]["addresses"]["7"].as_u64() >= Some(2)).then_some(())
        });
        browser.click("#pause");
        browser.expect_text("#lines", "color 300 to 01");
        browser.expect_text("#lines .gap", "transactions no longer kept");
        browser.expect_text("#lines > :last-child", "color ? (low byte 44) to 02");
    });
}
