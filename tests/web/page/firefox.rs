//! Firefox, whose touch screen and console are reached from its own window, outside the page.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use testkit::Scratch;

use super::driver::{Driver, FINGER_REST, PHONE_SIZE, Point, Session, installed};

/// Values of `ui.primaryPointerCapabilities`.
const COARSE: u8 = 1;
const FINE_WITH_HOVER: u8 = 6;

struct Firefox(Session);

pub fn start() -> Option<Box<dyn Driver>> {
    let binary = installed("firefox-esr", "geckodriver")?;
    let profile = Scratch::new();
    let prefs = json!({
        // No name is looked up, so nothing but the tests' own addresses can be reached.
        "network.dns.disabled": true,
        "network.proxy.type": 0,
        "network.trr.mode": 5,
        "network.captive-portal-service.enabled": false,
        "network.connectivity-service.enabled": false,
        "dom.push.connection.enabled": false,
        // Every tab shares one process, which is slow to start.
        "dom.ipc.processPrelaunch.enabled": false,
        "dom.ipc.processCount": 1,
        "fission.webContentIsolationStrategy": 0,
        "dom.w3c_touch_events.enabled": 1,
        "ui.useOverlayScrollbars": 1,
        // However slow the machine, a tap is no long press and a swipe is no fling.
        "ui.click_hold_context_menus.delay": 60_000,
        "apz.max_tap_time": 0,
        "apz.content_response_timeout": 60_000,
        "apz.fling_min_velocity_threshold": "1000",
    });
    let args = ["--headless", "--width=1400", "--height=1000"];
    let wishes = json!({"moz:firefoxOptions": {"binary": binary, "args": args, "prefs": prefs}});
    let mut driver = Command::new("geckodriver");
    driver.args(["--port=0", "--websocket-port=0", "--allow-system-access"]);
    driver.arg("--profile-root").arg(profile.path(""));
    driver.env("HOME", profile.path(""));
    let session = Session::start(&mut driver, "Listening on 127.0.0.1:", wishes, profile);
    Some(Box::new(Firefox(session)))
}

impl Firefox {
    fn privileged(&self, script: &str, args: Value) -> Value {
        self.0.post("moz/context", json!({"context": "chrome"}));
        let value = self.0.execute(script, args);
        self.0.post("moz/context", json!({"context": "content"}));
        value
    }

    fn set_pointer(&self, capabilities: u8) {
        let script = "Services.prefs.setIntPref('ui.primaryPointerCapabilities', arguments[0])";
        self.privileged(script, json!([capabilities]));
    }
}

impl Driver for Firefox {
    fn session(&self) -> &Session {
        &self.0
    }

    fn act_as_phone(&self) {
        self.set_pointer(COARSE);
        // A window cannot be this narrow, but the page in it can.
        let script = "const { style } = gBrowser.selectedBrowser;
            [style.maxWidth, style.maxHeight] = [...arguments].map((size) => `${size}px`)";
        self.privileged(script, json!(PHONE_SIZE));
    }

    fn act_as_desktop(&self) {
        self.set_pointer(FINE_WITH_HOVER);
    }

    fn touch(&self, path: &[Point]) {
        // These enter where a touch screen's events do, before Firefox tells taps from scrolls.
        let script = "const [path, restMs] = arguments;
            const { screenX, screenY } = gBrowser.selectedBrowser;
            const send = (state, [x, y]) => new Promise((sent) =>
                windowUtils.sendNativeTouchPoint(0, state, screenX + x, screenY + y, 1, 90, sent));
            return (async () => {
                for (const point of path) {
                    await send(windowUtils.TOUCH_CONTACT, point);
                    if (path.length > 1) await new Promise(requestAnimationFrame);
                }
                if (path.length > 1) await new Promise((rested) => setTimeout(rested, restMs));
                await send(windowUtils.TOUCH_REMOVE, path.at(-1));
            })()";
        self.privileged(script, json!([path, FINGER_REST.as_millis()]));
    }

    /// Its driver cannot drag from outside the window, so a script sends the page the events.
    fn drop_file(&self, file: &Path, at: Point) {
        let script = "return document.body.appendChild(
            Object.assign(document.createElement('input'), { type: 'file', hidden: true }))";
        let chooser = self.0.execute(script, json!([]));
        self.0.send_keys(&chooser, file.to_str().unwrap());
        let script = "const [chooser, [x, y]] = arguments;
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(chooser.files[0]);
            chooser.remove();
            const isTaken = (type) => !document.elementFromPoint(x, y).dispatchEvent(
                new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
            return isTaken('dragover') && isTaken('drop')";
        assert_eq!(self.0.execute(script, json!([chooser, at])), true);
    }

    fn take_errors(&self) -> Value {
        let script = "const messages = Services.console.getMessageArray();
            Services.console.reset();
            return messages
                .filter((it) => it instanceof Ci.nsIScriptError && it.flags === it.errorFlag)
                .filter((it) => it.sourceName.startsWith('http://127.0.0.1'))
                .map((it) => it.message)";
        self.privileged(script, json!([]))
    }
}
