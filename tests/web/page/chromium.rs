//! Chromium, whose touch screen and dragged files come through the DevTools protocol.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use testkit::Scratch;

use super::driver::{Driver, FINGER_REST, PHONE_SIZE, Point, Session, installed};

const FLAGS: [&str; 10] = [
    "--headless",
    "--window-size=1400,1000",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

struct Chromium(Session);

pub fn start() -> Option<Box<dyn Driver>> {
    let binary = installed("chromium", "chromedriver")?;
    let profile = Scratch::new();
    let mut args = FLAGS.map(String::from).to_vec();
    args.push(format!("--user-data-dir={}", profile.path("new").display()));
    if rustix::process::geteuid().is_root() {
        args.push("--no-sandbox".into());
    }
    let wishes = json!({
        "goog:chromeOptions": {"binary": binary, "args": args},
        "goog:loggingPrefs": {"browser": "SEVERE"},
    });
    let mut driver = Command::new("chromedriver");
    driver.arg("--port=0");
    let session = Session::start(&mut driver, "successfully on port ", wishes, profile);
    Some(Box::new(Chromium(session)))
}

impl Chromium {
    fn devtools(&self, command: &str, params: Value) {
        let call = json!({"cmd": command, "params": params});
        self.0.post("goog/cdp/execute", call);
    }
}

impl Driver for Chromium {
    fn session(&self) -> &Session {
        &self.0
    }

    fn act_as_phone(&self) {
        let [width, height] = PHONE_SIZE;
        let screen =
            json!({"width": width, "height": height, "deviceScaleFactor": 2, "mobile": true});
        self.devtools("Emulation.setDeviceMetricsOverride", screen);
        let touch_screen = json!({"enabled": true});
        self.devtools("Emulation.setTouchEmulationEnabled", touch_screen);
    }

    fn touch(&self, path: &[Point]) {
        let touch = |kind, points| {
            let event = json!({"type": kind, "touchPoints": points});
            self.devtools("Input.dispatchTouchEvent", event);
        };
        for (step, [x, y]) in path.iter().enumerate() {
            let kind = if step == 0 { "touchStart" } else { "touchMove" };
            touch(kind, json!([{"x": x, "y": y}]));
        }
        if path.len() > 1 {
            std::thread::sleep(FINGER_REST);
        }
        touch("touchEnd", json!([]));
    }

    fn drop_file(&self, file: &Path, [x, y]: Point) {
        let data = json!({"items": [], "files": [file], "dragOperationsMask": 1});
        for kind in ["dragEnter", "dragOver", "drop"] {
            let event = json!({"type": kind, "x": x, "y": y, "data": data});
            self.devtools("Input.dispatchDragEvent", event);
        }
    }

    fn take_errors(&self) -> Value {
        self.0.post("se/log", json!({"type": "browser"}))
    }
}
