//! The page's controls, checked at the virtual chips.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::json;
use testkit::eventually;

use super::browser::{END, ENTER, HOME, RIGHT, grid};
use super::devices::{on_desktops, on_every_device};
use crate::rig::{CONTROLS, MOTORS, Rig, STRIP};

const LEVELS: &str = "/outputs/strip/levels";

/// The strip's levels with only this pixel lit, as finding it blinks it.
fn found(pixel: usize) -> Vec<u8> {
    (0..12)
        .map(|at| if at / 3 == pixel { 255 } else { 0 })
        .collect()
}

#[test]
fn each_control_changes_the_virtual_chips() {
    on_every_device(|browser| {
        let mut rig =
            Rig::start(&format!("{STRIP}{MOTORS}{CONTROLS}").replace("max_us = 2000", ""));
        rig.colors(100, &[200; 12]);
        browser.open(&rig.url);

        browser.click("#solid");
        rig.wait_for(LEVELS, [0, 255, 0].repeat(4));
        browser.expect_color(&grid("strip"), [3, 0], [255, 0, 0]);
        browser.expect_text("#lapse", "test ends in");
        browser.click("#order");
        eventually("one red, two green and a blue, in GRB", || {
            let levels = rig.state().pointer(LEVELS)?.as_array()?.clone();
            let lit = (0..12).filter(|&at| levels[at] != 0);
            lit.eq([1, 3, 6, 11]).then_some(())
        });
        browser.fill("#find-number", &format!("2-107-106-108{ENTER}"));
        rig.wait_for(LEVELS, found(2));
        browser.fill("#find-number", &format!("3{ENTER}"));
        rig.wait_for(LEVELS, found(3));
        browser.fill("#find-number", &format!("3rd{ENTER}"));
        rig.wait_for(LEVELS, found(2));
        browser.expect_text("#found", "Pixel 2 is the 3rd LED of strip");
        browser.press_in(&grid("strip"), &format!("{HOME}{RIGHT}{ENTER}"));
        rig.wait_for(LEVELS, found(1));
        browser.fill("#find-number", &format!("2-112{ENTER}"));
        browser.expect_text("#refusal", "no output shows register 112");

        browser.choose("#effect", "rainbow");
        browser.click("#play");
        eventually("every pixel has a colour of the effect", || {
            let levels = rig.state().pointer(LEVELS)?.as_array()?.clone();
            let lit = |pixel: &[_]| pixel != [json!(0), json!(0), json!(0)];
            levels.chunks(3).all(lit).then_some(())
        });
        browser.click("#end-test");
        rig.wait_for(LEVELS, [200; 12]);

        let place = "$('#blackout').getBoundingClientRect().top + scrollY";
        let before = browser.eval(place);
        browser.click("#blackout");
        rig.wait_for(LEVELS, [0; 12]);
        browser.expect_text("#findings", "blackout is on");
        assert_eq!(browser.eval(place), before);
        browser.click("#blackout");
        rig.wait_for(LEVELS, [200; 12]);
        browser.press_in("#brightness", &format!("{HOME}{}", RIGHT.repeat(25)));
        rig.wait_for(LEVELS, [50; 12]);

        browser.click("#motor-lock");
        browser.press_in(".servo input", END);
        // With no upper end stop, the slider ends where hobby servos do.
        rig.wait_for("/outputs/gate/pulse_us", 2500.0);
        browser.expect_text(".servo", "2,500 µs");
        browser.press_in(".servo input", HOME);
        rig.wait_for("/outputs/gate/pulse_us", 1000.0);
        browser.press_in(".servo input", RIGHT);
        rig.wait_for("/outputs/gate/pulse_us", 1010.0);
        browser.fill(".stepper input", "1");
        browser.click("[aria-label='Jog lift back']");
        rig.wait_for("/outputs/lift/position", -1);
        browser.expect("$('.stepper .value').textContent", "-1 step");
        browser.assert_no_errors();
    });
}

#[test]
fn a_control_without_the_token_is_refused() {
    on_desktops(|browser| {
        let rig = Rig::start(&format!("{STRIP}{CONTROLS}token = 'open-sesame'"));
        browser.open(&rig.url);
        for wrong in ["", "open-sesameé", "€open-sesame"] {
            browser.eval("$('#refusal').textContent = ''");
            browser.fill("#token", wrong);
            browser.click("#solid");
            browser.expect_text("#refusal", "the token is missing or wrong");
        }
        assert_eq!(rig.state()["controls"]["test_remaining_ms"], json!(null));
        browser.fill("#token", "open-sesame");
        browser.click("#solid");
        rig.wait_for(LEVELS, [0, 255, 0].repeat(4));

        rig.reload(STRIP);
        browser.expect_text("#controls", "Controls are off");
    });
}

#[test]
fn the_address_that_setup_prints_gives_the_page_its_token_and_then_forgets_it() {
    on_desktops(|browser| {
        let rig = Rig::start(&format!("{STRIP}{CONTROLS}token = 'a+b&c=d-e'"));
        browser.open(&format!("{}/#token=a%2Bb%26c%3Dd%2De", rig.url));
        browser.click("#solid");
        rig.wait_for(LEVELS, [0, 255, 0].repeat(4));
        browser.expect("location.hash", "");
    });
}

#[test]
fn a_control_from_another_origin_is_refused() {
    on_desktops(|browser| {
        let rig = Rig::start(&format!("{STRIP}{CONTROLS}"));
        let post = |options: &str| {
            browser.eval(&format!(
                "fetch('{}/api/control', {{ method: 'POST', {options},
                    body: JSON.stringify({{ action: 'blackout', on: true }}) }})
                 .then((response) => response.status, () => 'blocked')",
                rig.url
            ))
        };
        let as_json = "headers: { 'Content-Type': 'application/json' }";

        browser.visit(&empty_site());
        assert_eq!(post(as_json), "blocked");
        // The browser does send this one, and only hides the answer.
        assert_eq!(post("mode: 'no-cors'"), "blocked");
        assert_eq!(rig.state()["controls"]["blackout"], false);

        browser.open(&rig.url);
        assert_eq!(post(as_json), 204);
        assert_eq!(rig.state()["controls"]["blackout"], true);
    });
}

/// Serves an empty page on another loopback port, which is another origin.
fn empty_site() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            // Browsers open spare connections and send nothing on them.
            std::thread::spawn(move || {
                let mut lines = BufReader::new(&stream).lines().map_while(Result::ok);
                if lines.any(|line| line.is_empty()) {
                    let _ =
                        stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>");
                }
            });
        }
    });
    url
}
