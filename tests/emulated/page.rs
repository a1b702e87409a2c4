//! docs/page-setup.md: an edit and an upload, under the service's sandbox.

use serde_json::{Value, json};

use crate::pi::{BOARD_FILE, Pi, api};

const PERMISSIONS: &str = r#"/^\[http\]/a edit = true\nuploads = true\ntoken = "open-sesame""#;
const SHOWS: &str = r#"[canvas]\nlength = 1\n[shows]\nfolder = "/srv/shows"\n"#;
const DROP_IN: &str = "/etc/systemd/system/pdled.service.d";
/// An FSEQ 2.0 with one frame of three channels.
const SHOW: &str = r"PSEQ\x20\0\0\x02\x20\0\x03\0\0\0\x01\0\0\0\x19\0\0\0\0\0\0\0\0\0\0\0\0\0abc";

/// Sends /run/body, and returns the answer's status and body.
fn ask(pi: &mut Pi, method: &str, path: &str) -> (u16, Value) {
    let head = format!(
        r"{method} {path} HTTP/1.0\r\nHost: localhost\r\nAuthorization: Bearer open-sesame\r\nContent-Length: %s\r\n\r\n"
    );
    let answer = pi.sh(&format!(
        "exec 3<>/dev/tcp/127.0.0.1/8080; printf '{head}' $(wc -c </run/body) | cat - /run/body >&3; cat <&3"
    ));
    let body = serde_json::from_str(answer.lines().last().unwrap());
    (answer[9..12].parse().unwrap(), body.unwrap_or_default())
}

/// The statuses of an edit and of an upload.
fn edit_and_upload(pi: &mut Pi) -> [u16; 2] {
    pi.sh(": >/run/body");
    let (_, file) = ask(pi, "GET", "/api/board-file");
    let text = file["text"]
        .as_str()
        .unwrap()
        .replace("\"strip\"", "\"renamed\"");
    let body = json!({"text": text, "revision": file["revision"]}).to_string();
    pi.sh(&format!(
        "printf %s '{}' >/run/body",
        body.replace('\'', r"\u0027")
    ));
    let (edit, _) = ask(pi, "PUT", "/api/board-file");
    pi.sh(&format!("printf '{SHOW}' >/run/body"));
    [edit, ask(pi, "PUT", "/api/shows/a.fseq").0]
}

/// It leaves the service as it found it, but restarted.
pub fn doctors_steps_let_the_page_edit_and_upload(pi: &mut Pi) {
    pi.sh(&format!(
        "sed -i '{PERMISSIONS}' {BOARD_FILE}; printf '{SHOWS}' >>{BOARD_FILE}"
    ));
    pi.sh("systemctl restart pdled; : >/run/body");
    let (_, report) = ask(pi, "GET", "/api/doctor");
    assert_eq!(edit_and_upload(pi), [507, 507]);

    pi.sh(&format!(
        "mkdir {DROP_IN}; echo [Service] >{DROP_IN}/override.conf"
    ));
    let findings = report["findings"].as_array().unwrap();
    for finding in findings
        .iter()
        .filter(|finding| finding["check"] == "page-folder")
    {
        let line = finding["line"].as_str().unwrap();
        match finding["file"].as_str() {
            Some(file) => pi.sh(&format!("echo '{line}' >>{file}")),
            None => pi.sh(line.trim_start_matches("sudo ")),
        };
    }
    pi.sh("systemctl daemon-reload; systemctl restart pdled");
    assert!(!pi.sh("pdled doctor").contains("the page cannot"));
    assert_eq!(edit_and_upload(pi), [200, 204]);
    assert!(api(pi, "/api/state")["outputs"]["renamed"].is_object());
    pi.sh(&format!(
        "grep -q renamed {BOARD_FILE} && cmp /run/body /srv/shows/a.fseq"
    ));

    pi.sh(&format!(
        "rm -r {DROP_IN} {BOARD_FILE}.previous; cp /root/board.toml {BOARD_FILE}"
    ));
    pi.sh("systemctl daemon-reload; systemctl restart pdled");
}
