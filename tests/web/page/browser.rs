//! A tab of a headless browser, driven with real mouse, touch and key events.

use std::cell::Cell;
use std::fmt::Debug;
use std::path::Path;

use serde_json::{Value, json};
use testkit::eventually;

use super::driver::{Driver, PHONE_SIZE, Point, element_id};

pub const BACKSPACE: &str = "\u{e003}";
pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const ESCAPE: &str = "\u{e00c}";
pub const END: &str = "\u{e010}";
pub const HOME: &str = "\u{e011}";
pub const RIGHT: &str = "\u{e014}";
pub const DOWN: &str = "\u{e015}";
/// Control and A, which selects all of a field.
const SELECT_ALL: &str = "\u{e009}a\u{e000}";

pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];
pub const UNLIT: [u8; 3] = [32, 37, 48];

const PRELUDE: &str = include_str!("prelude.js");
const MIDDLE: &str = "[0.5, 0.5]";

pub struct Browser<'a> {
    driver: &'a dyn Driver,
    is_phone: Cell<bool>,
}

impl<'a> Browser<'a> {
    /// Runs `test` at desktop size, in a tab that has nothing left of any other test.
    pub fn in_new_tab(driver: &'a dyn Driver, test: impl FnOnce(&Self)) {
        let session = driver.session();
        let first = session.request("GET", "window", json!(null));
        let tab = session.post("window/new", json!({"type": "tab"}));
        session.post("window", json!({"handle": tab["handle"]}));
        driver.act_as_desktop();
        driver.take_errors();
        let is_phone = Cell::new(false);
        let browser = Self { driver, is_phone };
        test(&browser);
        // Left where it is, the mouse could point at an LED in the next test.
        browser.mouse(vec![move_to([0, 0])]);
        session.request("DELETE", "window", json!(null));
        session.post("window", json!({ "handle": first }));
    }

    /// From now on it is 360 pixels wide, and a finger does all the pointing.
    pub fn act_as_phone(&self) {
        self.driver.act_as_phone();
        self.is_phone.set(true);
    }

    pub fn is_phone(&self) -> bool {
        self.is_phone.get()
    }

    pub fn visit(&self, url: &str) {
        self.driver.session().post("url", json!({ "url": url }));
    }

    /// Visits a node's page, and waits for its first picture.
    pub fn open(&self, url: &str) {
        self.visit(url);
        self.element("#status[data-tone]");
        if self.is_phone() {
            self.expect("innerWidth", PHONE_SIZE[0]);
        }
    }

    /// The value of a JavaScript expression, in which `$` finds an element.
    pub fn eval(&self, expression: &str) -> Value {
        let script = format!("{PRELUDE} return {expression}");
        self.driver.session().execute(&script, json!([]))
    }

    /// Waits until an expression gives something that `good` accepts.
    fn until(&self, expression: &str, wanted: impl Debug, good: impl Fn(&Value) -> bool) -> Value {
        let mut last = Value::Null;
        eventually(&format!("{expression} gives {wanted:?}"), || {
            let value = self.eval(expression);
            if value != last && !good(&value) {
                eprintln!("{expression} gives {value}");
            }
            last = value;
            good(&last).then_some(())
        });
        last
    }

    pub fn expect(&self, expression: &str, value: impl Into<Value>) {
        let value = value.into();
        self.until(expression, &value, |found| *found == value);
    }

    /// Waits until an element is visible and holds `text`, with any white space as one space.
    pub fn expect_text(&self, css: &str, text: &str) {
        let element = format!("$({})", json!(css));
        let visible = format!("{element}?.checkVisibility() && {element}.innerText");
        self.until(&visible, text, |found| {
            let words = found.as_str().unwrap_or_default().split_whitespace();
            words.collect::<Vec<_>>().join(" ").contains(text)
        });
    }

    /// Waits until the canvas of a picture has this colour at an LED.
    pub fn expect_color(&self, grid: &str, [x, y]: [u32; 2], rgb: [u8; 3]) {
        let context = format!("$({})?.getContext('2d')", json!(format!("{grid} .lamps")));
        let pixel =
            format!("[...({context}?.getImageData({x}, {y}, 1, 1).data ?? [])].slice(0, 3)");
        self.expect(&pixel, rgb);
    }

    /// Waits until the page needs no sideways scrolling.
    pub fn expect_to_fit(&self) {
        let root = "document.documentElement";
        self.expect(&format!("{root}.scrollWidth - {root}.clientWidth"), 0);
    }

    /// No script has failed, no request has, and nothing has broken the page's policy.
    pub fn assert_no_errors(&self) {
        assert_eq!(self.driver.take_errors(), json!([]));
    }

    /// Waits until the console reports an error with `text`.
    pub fn expect_error(&self, text: &str) {
        eventually(text, || {
            let errors = self.driver.take_errors().to_string();
            errors.contains(text).then_some(())
        });
    }

    fn element(&self, css: &str) -> Value {
        let query = json!({"using": "css selector", "value": css});
        self.driver.session().post("element", query)
    }

    pub fn press_in(&self, css: &str, keys: &str) {
        self.driver.session().send_keys(&self.element(css), keys);
    }

    pub fn fill(&self, css: &str, text: &str) {
        // Apart, since Firefox's driver holds Control down until the end of a command.
        self.press_in(css, SELECT_ALL);
        self.press_in(css, if text.is_empty() { BACKSPACE } else { text });
    }

    /// Presses a key wherever the focus is.
    pub fn press(&self, key: &str) {
        let actions = ["keyDown", "keyUp"].map(|action| json!({"type": action, "value": key}));
        self.act(json!({"type": "key", "id": "keyboard", "actions": actions}));
    }

    /// Picks from a menu. Its list is the browser's own, so no pointer reaches it.
    pub fn choose(&self, menu: &str, value: &str) {
        self.reach(menu, MIDDLE);
        let option = self.element(&format!("{menu} option[value='{value}']"));
        let click = format!("element/{}/click", element_id(&option));
        self.driver.session().post(&click, json!({}));
    }

    /// Clicks, or on a phone taps.
    pub fn click(&self, css: &str) {
        self.click_at(css, MIDDLE);
    }

    /// Clicks or taps at these fractions of an element's width and height.
    pub fn click_within(&self, css: &str, place: [f64; 2]) {
        self.click_at(css, &format!("{place:?}"));
    }

    pub fn click_led(&self, grid: &str, led: [u32; 2]) {
        self.click_at(&format!("{grid} .lamps"), &led_place(led));
    }

    /// Rests the mouse on an LED, or on a phone taps it.
    pub fn point_at(&self, grid: &str, led: [u32; 2]) {
        if self.is_phone() {
            return self.click_led(grid, led);
        }
        let at = self.reach(&format!("{grid} .lamps"), &led_place(led));
        self.mouse(vec![move_to(at)]);
    }

    /// Presses a fraction of the way along an element, moves, and lets go. Returns whether the
    /// page scrolled.
    pub fn drag(&self, css: &str, along: f64, [right, down]: [i64; 2]) -> bool {
        // Room to scroll either way.
        self.eval("document.body.style.paddingBlock = '100vh'");
        let place = format!("[{along}, 0.5]");
        self.reach(css, &place);
        let before = self.eval("scrollY");
        let steps = (0..=10).map(|tenth| [right * tenth / 10, down * tenth / 10]);
        let end = if self.is_phone() {
            "touchend"
        } else {
            "mouseup"
        };
        self.gesture(css, &place, &Vec::from_iter(steps), end);
        self.eval("frame().then(frame).then(() => scrollY)") != before
    }

    pub fn drop_file(&self, css: &str, file: &Path) {
        self.driver.drop_file(file, self.reach(css, MIDDLE));
    }

    fn click_at(&self, css: &str, place: &str) {
        self.gesture(css, place, &[[0, 0]], "click");
    }

    /// Brings a place in an element into view, and waits until it is uncovered and at rest. `place`
    /// is an array of two fractions of the element's size, in JavaScript, where the element is `it`.
    fn reach(&self, css: &str, place: &str) -> Point {
        let reach = format!("reach($({}), (it) => {place})", json!(css));
        serde_json::from_value(self.until(&reach, "a point", Value::is_array)).unwrap()
    }

    /// Presses the mouse or a finger along `steps` from a place, until the page has had the event
    /// `end`. If the page moves just then, as when a finding appears, it aims again.
    fn gesture(&self, css: &str, place: &str, steps: &[Point], end: &str) {
        eventually(&format!("a press lands on {css}"), || {
            let [x, y] = self.reach(css, place);
            let element = format!("$({})", json!(css));
            self.eval(&format!(
                "watchPress({element}, (it) => {place}, [{x}, {y}], '{end}')"
            ));
            let path = Vec::from_iter(steps.iter().map(|[right, down]| [x + right, y + down]));
            if self.is_phone() {
                self.driver.touch(&path);
            } else {
                let mut actions: Vec<_> = path.into_iter().map(move_to).collect();
                actions.insert(1, json!({"type": "pointerDown", "button": 0}));
                actions.push(json!({"type": "pointerUp", "button": 0}));
                self.mouse(actions);
            }
            let has_landed = self.eval("document.press") == true;
            if !has_landed {
                eprintln!("{css} moved away");
            }
            has_landed.then_some(())
        });
    }

    fn mouse(&self, actions: Vec<Value>) {
        self.act(json!({"type": "pointer", "id": "mouse", "actions": actions}));
    }

    fn act(&self, source: Value) {
        let actions = json!({ "actions": [source] });
        self.driver.session().post("actions", actions);
    }
}

fn move_to([x, y]: Point) -> Value {
    json!({"type": "pointerMove", "x": x, "y": y, "duration": 0})
}

/// A picture's canvas has one pixel for each LED.
fn led_place([column, row]: [u32; 2]) -> String {
    format!("[{column}.5 / it.width, {row}.5 / it.height]")
}

/// The selector of the picture on the card with this title.
pub fn grid(card: &str) -> String {
    format!(".card[aria-label='{card}'] .grid")
}

/// The selector of the RGB groups on a connector of board 2.
pub fn connector(name: &str) -> String {
    format!(".grid[aria-label^='Board 2, {name}:']")
}
