//! Only a deliberate click or touch moves a motor, and Stop always works.

use serde_json::json;
use testkit::eventually;

use super::browser::Browser;
use super::devices::{on_every_device, on_phones};
use crate::rig::{CONTROLS, MOTORS, Rig, STRIP};

const BRIGHTNESS: &str = ".slider:has(#brightness)";
const SERVO: &str = ".servo .slider";
const FORWARD: &str = "[aria-label='Jog lift forward']";
const STOP: &str = "[aria-label='Stop lift']";
const PULSE: &str = "/outputs/gate/pulse_us";

fn open_motors(browser: &Browser, http_keys: &str) -> Rig {
    let rig = Rig::start(&format!("{STRIP}{MOTORS}{CONTROLS}{http_keys}"));
    browser.open(&rig.url);
    rig
}

fn expect_locked(browser: &Browser, locked: bool) {
    let disabled = format!(
        "{}.map((css) => $(css).disabled)",
        json!([".servo input", FORWARD, STOP])
    );
    browser.expect(&disabled, [locked, locked, false]);
}

#[test]
fn a_swipe_that_begins_on_a_slider_only_scrolls() {
    on_phones(|browser| {
        let rig = open_motors(browser, "");
        let controls_sent = "performance.getEntriesByName(`${origin}/api/control`).length";
        browser.eval("performance.setResourceTimingBufferSize(1e6)");
        browser.click("#motor-lock");
        for (slider, value) in [(BRIGHTNESS, "100"), (SERVO, "1500")] {
            for (along, drift) in [(0.1, 0), (0.5, 30), (0.9, -60)] {
                assert!(browser.drag(slider, along, [drift, 120]), "{slider}");
                browser.expect(&format!("$('{slider} input').value"), value);
            }
        }
        assert_eq!(browser.eval(controls_sent), 0);
        assert_eq!(rig.state()["outputs"]["gate"]["pulse_us"], 0.0);
        browser.assert_no_errors();
    });
}

#[test]
fn a_click_a_tap_or_a_sideways_drag_moves_a_slider() {
    on_every_device(|browser| {
        let rig = open_motors(browser, "");
        browser.click("#motor-lock");
        browser.click_within(SERVO, [0.01, 0.5]);
        rig.wait_for(PULSE, 1000.0);
        browser.drag(SERVO, 0.5, [170, 0]);
        rig.wait_for(PULSE, 2000.0);
        browser.click_within(BRIGHTNESS, [0.01, 0.5]);
        rig.wait_for("/controls/brightness", 0.0);
        browser.expect("document.activeElement.id", "brightness");
        browser.assert_no_errors();
    });
}

#[test]
fn motor_controls_are_locked_until_asked_for_and_lock_again() {
    on_phones(|browser| {
        let rig = open_motors(browser, "");
        expect_locked(browser, true);
        browser.click(SERVO);
        browser.drag(SERVO, 0.5, [170, 0]);
        browser.click("#motor-lock");
        expect_locked(browser, false);
        // From here on, the page's timers take no time.
        browser.eval("void (setTimeout = ((set) => (f, _, a) => set(f, 0, a))(setTimeout))");
        browser.click(FORWARD);
        rig.wait_for("/outputs/lift/position", 50);
        expect_locked(browser, true);
        assert_eq!(rig.state()["outputs"]["gate"]["pulse_us"], 0.0);

        let boxes = format!(
            "{}.map((css) => $(css).getBoundingClientRect())",
            json!([FORWARD, STOP])
        );
        let roomy = "(([plus, stop]) => stop.top - plus.bottom >= 16
                && [plus, stop].every(({ width, height }) => Math.min(width, height) >= 44))";
        browser.expect(&format!("{roomy}({boxes})"), true);
    });
}

#[test]
fn stop_works_after_the_page_is_reloaded() {
    on_phones(|browser| {
        let rig = open_motors(browser, "token = 'open-sesame'");
        browser.fill("#token", "open-sesame");
        browser.click("#motor-lock");
        browser.fill(".stepper input", "32767");
        browser.click(FORWARD);
        let remaining = || rig.state()["boards"]["2"]["steppers"]["0"]["remaining"].as_i64();
        eventually("it moves", || remaining().filter(|&steps| steps > 0));
        browser.open(&rig.url);
        expect_locked(browser, true);
        browser.click(STOP);
        eventually("it stops", || remaining().filter(|&steps| steps == 0));
        assert!(rig.state()["outputs"]["lift"]["position"].as_i64() < Some(32767));
        browser.assert_no_errors();
    });
}

#[test]
fn a_sculpture_s_motors_are_moved_by_name_and_its_fixtures_show_their_levels() {
    on_every_device(|browser| {
        let rig = Rig::start(&format!(
            "output = [
                 {{ name = '<b>jaw', type = 'servo', pin = 12, min_us = 1000, max_us = 2000 }},
                 {{ name = 'lift', type = 'stepper', step = 17, dir = 27, limit = 23, travel = 200 }},
                 {{ name = 'fog', type = 'relay', pin = 5, start_channel = 1, invert = true }},
                 {{ name = 'stage', type = 'dmx', port = '/dev/ttyAMA0', channels = [2, 4], safe = [0, 77, 0] }},
             ]\n{CONTROLS}"
        ));
        browser.open(&rig.url);
        let (jaw, lift) = ("[aria-label='motor <b>jaw']", "[aria-label='motor lift']");
        browser.expect_text(&format!("{jaw} h3"), "<b>jaw");
        browser.expect_text(lift, "not homed");
        browser.expect_text("[aria-label='fixture fog']", "off");
        browser.expect_text("[aria-label='fixture stage']", "77");
        browser.expect(&format!("$(\"{jaw} input\").disabled"), true);

        browser.click("#motor-lock");
        browser.click_within(&format!("{jaw} .slider"), [0.99, 0.5]);
        rig.wait_for("/outputs/<b>jaw/pulse_us", 2000.0);
        browser.expect_text(jaw, "100%");
        browser.click("[aria-label='Home lift']");
        browser.expect_text(lift, "0%");
        browser.click("[aria-label='Stop lift']");
        browser.expect_text(lift, "stopped");
        browser.click("[aria-label='Release lift']");
        rig.wait_for("/outputs/lift/motor/stopped", false);
        browser.expect_to_fit();
        browser.assert_no_errors();
    });
}
