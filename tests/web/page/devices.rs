//! The only ways for a test to get a browser. Each runs the test in both Chromium and Firefox.

use std::sync::{Arc, Mutex, Weak};

use pdled_linux::lock;
use serde_json::json;

use super::browser::Browser;
use super::driver::Driver;
use super::{chromium, firefox};
use crate::rig::{CONTROLS, Rig, STRIP};

type Start = fn() -> Option<Box<dyn Driver>>;
const BROWSERS: [(&str, Start); 2] = [("chromium", chromium::start), ("firefox", firefox::start)];

/// Browsers are slow to start and large, so tests take turns at one of each.
type Pool = [Mutex<Option<Box<dyn Driver>>>; BROWSERS.len()];

/// Statics are never dropped, so the tests that run or wait own the pool, and the last ends it.
static POOL: Mutex<Weak<Pool>> = Mutex::new(Weak::new());

/// Runs `test` with a mouse at desktop size, and with a finger at 360 pixels.
pub fn on_every_device(test: impl Fn(&Browser)) {
    run(&[false, true], test);
}

pub fn on_desktops(test: impl Fn(&Browser)) {
    run(&[false], test);
}

pub fn on_phones(test: impl Fn(&Browser)) {
    run(&[true], test);
}

fn run(as_phone: &[bool], test: impl Fn(&Browser)) {
    let pool = {
        let mut shared = lock(&POOL);
        let pool = shared.upgrade().unwrap_or_default();
        *shared = Arc::downgrade(&pool);
        pool
    };
    for ((name, start), slot) in BROWSERS.iter().zip(pool.iter()) {
        let mut slot = lock(slot);
        // It is out of the pool meanwhile, so a test that fails leaves no browser to the next.
        let Some(driver) = slot.take().or_else(start) else {
            continue;
        };
        for &is_phone in as_phone {
            eprintln!(
                "in {name}, on a {}:",
                if is_phone { "phone" } else { "desktop" }
            );
            Browser::in_new_tab(&*driver, |browser| {
                if is_phone {
                    browser.act_as_phone();
                }
                test(browser);
            });
        }
        *slot = Some(driver);
    }
}

#[test]
fn a_phone_is_360_pixels_wide_and_touched_and_a_desktop_is_wide_and_clicked() {
    on_every_device(|browser| {
        let rig = Rig::start(&format!("{STRIP}{CONTROLS}"));
        browser.open(&rig.url);
        browser.eval(
            "(document.heard = [], ['pointerdown', 'touchstart'].forEach((type) =>
                addEventListener(type, (it) => document.heard.push([it.pointerType, it.isTrusted]))))",
        );
        browser.click("#blackout");
        rig.wait_for("/controls/blackout", true);
        let is_coarse = "matchMedia('(pointer: coarse)').matches";
        browser.expect(is_coarse, browser.is_phone());
        if browser.is_phone() {
            browser.expect("document.heard", json!([["touch", true], [null, true]]));
            browser.expect("innerWidth", 360);
        } else {
            browser.expect("document.heard", json!([["mouse", true]]));
            browser.expect("innerWidth > 1300", true);
        }
    });
}

#[test]
fn a_script_that_fails_is_noticed_by_the_tests_and_shown_on_the_page() {
    on_desktops(|browser| {
        let rig = Rig::start(STRIP);
        browser.open(&rig.url);
        browser.assert_no_errors();
        // The page sets this element's text with each snapshot.
        browser.eval("$('#lapse').remove()");
        browser.expect_error("the page has no #lapse");
        browser.expect("$('#status').textContent", "Page error: reload");
    });
}
