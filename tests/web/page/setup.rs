//! The Set-up panel.

use serde_json::Value;
use testkit::{api_state, eventually};

use super::browser::{BACKSPACE, Browser, END};
use super::devices::on_every_device;
use crate::owner::{FILE, Owner, TOKEN};

const BOARD: &str = r#"# Mine
[http]
edit = true
controls = true
token = "open-sesame"
[[board]]
address = 2
[[output]]
name = "strip"
type = "ws281x"
chain = 0
"#;
const TEXT: &str = "$('#board-text').value";

fn masked(text: &str) -> String {
    text.replace(TOKEN, "********")
}

fn open_setup(browser: &Browser) -> Owner {
    let owner = Owner::start(BOARD);
    browser.open(&owner.url);
    browser.expect_text("#setup", "Open the board file");
    browser.fill("#setup-token", TOKEN);
    browser.click("#open-setup");
    browser.expect(TEXT, masked(BOARD));
    browser.expect_text("[data-pin='19'][data-kind='wired']", "GPIO 10 strip");
    browser.expect("$('#doctor').children.length > 0", true);
    owner
}

#[test]
fn the_board_file_is_checked_saved_and_undone_beside_the_header_and_doctors_findings() {
    on_every_device(|browser| {
        let owner = open_setup(browser);
        // The header has two rows of twenty, with the odd pins in the first.
        let pins_by_side = "[false, true].map((isRight) => [...$('.pins').children]
            .filter((pin) => pin.offsetLeft > $('.pins').offsetLeft === isRight)
            .map((pin) => Number(pin.dataset.pin)))";
        let side = |first| Vec::from_iter((first..=40).step_by(2));
        browser.expect(pins_by_side, [side(1), side(2)]);
        let doctor = owner.get("/api/doctor");
        let messages = doctor["findings"].as_array().unwrap().iter();
        let mut messages: Vec<_> = messages
            .filter_map(|finding| finding.get("message").and_then(Value::as_str))
            .map(|message| message.replace('`', ""))
            .collect();
        if messages.is_empty() {
            messages.push("Nothing to fix.".into());
        }
        let shown = "[...$('#doctor').children].map((it) => it.firstChild.textContent)";
        browser.expect(shown, messages);

        browser.press_in("#board-text", "gamma = 9");
        browser.expect_text("#notes", "Line 12 gamma is out of range");
        browser.expect_text("#gutter [data-tone='fault']", "12");
        browser.expect_to_fit();
        browser.click("#line-12");
        let selected = "(it => it.value.slice(it.selectionStart, it.selectionEnd))";
        browser.expect(&format!("{selected}(document.activeElement)"), "gamma = 9");
        browser.press(END);
        browser.press(BACKSPACE);
        browser.press("2");
        browser.expect("$('#notes [data-tone=fault]') === null", true);
        browser.click("#save");
        browser.expect_text("#setup-outcome", "Saved");
        assert_eq!(owner.on_disk(), format!("{BOARD}gamma = 2\n"));
        browser.click("#undo");
        browser.expect_text("#setup-outcome", "previous version");
        browser.expect(TEXT, masked(BOARD));
        assert_eq!(owner.on_disk(), BOARD);

        let theirs = format!("{BOARD}# Theirs\n");
        owner.folder.file(FILE, &theirs);
        browser.eval("dispatchEvent(new Event('focus'))");
        browser.expect_text("#setup-outcome", "changed elsewhere");
        browser.click("#discard");
        browser.expect(TEXT, masked(&theirs));
        browser.assert_no_errors();
    });
}

#[test]
fn commissioning_shows_the_patterns_and_writes_the_order_and_the_length() {
    on_every_device(|browser| {
        let owner = open_setup(browser);
        let expect_first_led = |lit: [bool; 3]| {
            eventually(&format!("the first LED has {lit:?} on"), || {
                let strip = api_state(&owner.url)["outputs"]["strip"].take();
                let is_on = |at: usize| strip["levels"][at].as_u64() > Some(0);
                ([0, 1, 2].map(is_on) == lit).then_some(())
            });
            browser.expect_text("#lapse", "test ends");
        };
        // The file takes the strip for GRB. One that is BRG shows blue for green, and the reverse.
        browser.click("#show-order");
        expect_first_led([false, true, false]);
        browser.choose("#seen-2", "b");
        browser.click("#write-order");
        browser.expect_text("#commission-outcome", "choose each colour once");
        browser.choose("#seen-3", "g");
        browser.click("#write-order");
        browser.expect_text("#commission-outcome", "Saved");
        // The questions start afresh once the page has the new order.
        browser.expect("$('#seen-2').value", "g");

        // The ruler begins with green, which is now sent last.
        browser.click("#show-ruler");
        expect_first_led([false, false, true]);
        browser.fill("#seen-length", "42");
        browser.click("#write-length");
        let wanted = format!("{BOARD}order = \"brg\"\nlength = 42\n");
        browser.expect(TEXT, masked(&wanted));
        assert_eq!(owner.on_disk(), wanted);
        browser.expect_to_fit();
        browser.assert_no_errors();
    });
}
