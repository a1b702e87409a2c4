//! A WebDriver session, and what each browser has to do in its own way.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
use testkit::{Running, Scratch, eventually, has_tool};

use crate::client;

/// In CSS pixels.
pub const PHONE_SIZE: [u32; 2] = [360, 740];
/// A finger that rests this long before it lifts does not fling the page.
pub const FINGER_REST: Duration = Duration::from_millis(150);

/// In CSS pixels, from the top left corner of the page's window.
pub type Point = [i64; 2];

pub trait Driver: Send {
    fn session(&self) -> &Session;

    /// Gives the current tab a phone's size and a touch screen.
    fn act_as_phone(&self);

    /// Undoes whatever `act_as_phone` did outside its tab.
    fn act_as_desktop(&self) {}

    /// Lands a finger on the first point, moves it through the rest and lifts it. WebDriver's own
    /// touch actions will not do, since Firefox never scrolls for them.
    fn touch(&self, path: &[Point]);

    /// Drags a file onto the page and lets go of it.
    fn drop_file(&self, file: &Path, at: Point);

    /// The errors that the console has reported since the last call.
    fn take_errors(&self) -> Value;
}

pub struct Session {
    url: String,
    _process: Running,
    _profile: Scratch,
}

impl Session {
    /// The driver prints its port after `banner`.
    pub fn start(driver: &mut Command, banner: &str, mut wishes: Value, profile: Scratch) -> Self {
        let process = Running::spawn(driver);
        let port = eventually("the driver listens", || {
            let log = process.stdout();
            let (_, rest) = log.split_once(banner)?;
            Some(rest.split_once(['.', '\n'])?.0.to_owned())
        });
        wishes["timeouts"] = json!({"implicit": 60_000, "script": 60_000});
        let sessions = format!("http://127.0.0.1:{port}/session");
        let capabilities = json!({"capabilities": {"alwaysMatch": wishes}});
        let started = request("POST", &sessions, &capabilities);
        Self {
            url: format!("{sessions}/{}", started["sessionId"].as_str().unwrap()),
            _process: process,
            _profile: profile,
        }
    }

    pub fn request(&self, method: &str, path: &str, body: Value) -> Value {
        request(method, &format!("{}/{path}", self.url), &body)
    }

    pub fn post(&self, path: &str, body: Value) -> Value {
        self.request("POST", path, body)
    }

    /// Runs the body of a function, and waits for any promise that it returns.
    pub fn execute(&self, script: &str, args: Value) -> Value {
        self.post("execute/sync", json!({"script": script, "args": args}))
    }

    /// Types into an element, which is given as WebDriver refers to it.
    pub fn send_keys(&self, element: &Value, keys: &str) {
        let path = format!("element/{}/value", element_id(element));
        self.post(&path, json!({ "text": keys }));
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Killing the driver alone would leave the browser running.
        let request = ureq::delete(&self.url).config().proxy(None);
        let _ = request.build().call();
    }
}

pub fn element_id(element: &Value) -> &str {
    let mut fields = element.as_object().unwrap().values();
    fields.next().unwrap().as_str().unwrap()
}

/// Where a browser is, if it and its driver are both installed.
pub fn installed(browser: &str, driver: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").filter(|_| has_tool(browser) && has_tool(driver))?;
    let mut places = std::env::split_paths(&path).map(|folder| folder.join(browser));
    places.find(|file| file.is_file())
}

fn request(method: &str, url: &str, body: &Value) -> Value {
    let reply = client::request(method, url, &[], body.to_string());
    let value = reply.json()["value"].take();
    assert_eq!(reply.status, 200, "{url} {body}: {}", value["message"]);
    value
}
