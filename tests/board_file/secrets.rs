//! Tokens in what the commands print.

use testkit::board_file::{leaks, new_token};
use testkit::{Running, Scratch, assert_fails, pdled, reload, stderr, stdout_of};

const BOARD: &str = "[[board]]\naddress = 2\n";

#[test]
fn a_token_that_was_printed_is_refused_and_one_from_the_source_stays_on_loopback() {
    let scratch = Scratch::new();
    for (section, flag) in [("[http]\ncontrols = true", "--http"), ("[link]", "--link")] {
        let file = |listen: &str, token: &str| {
            let text = format!("{BOARD}{section}\nlisten = {listen}\ntoken = '{token}'");
            scratch.file("board.toml", text)
        };
        let refused = |path| assert_fails(pdled().arg("check").arg(path), 2, "`pdled token`");
        for printed in ["choose-your-own", "A-Long-Secret", "********"] {
            refused(file("'0.0.0.0:0'", printed));
            refused(file("0", printed));
        }
        for in_source in ["open-sesame", "for-the-tests", "benchmark"] {
            refused(file("'0.0.0.0:0'", in_source));
            let path = file("0", in_source);
            stdout_of(pdled().arg("check").arg(&path));
            let mut run = pdled();
            run.args(["run", "--simulate", flag, "0.0.0.0:0", "-c"]);
            assert_fails(run.arg(path), 1, "a token of your own");
        }
        stdout_of(pdled().arg("check").arg(file("'0.0.0.0:0'", &new_token())));
    }
}

#[test]
fn a_reload_logs_the_line_of_a_mistake_but_not_the_token() {
    let (scratch, token) = (Scratch::new(), pdled_tools::token::new().unwrap());
    let line = format!("token = \"{token}\"\n");
    let head = format!("{BOARD}[http]\n");
    let mut run = pdled();
    run.args(["run", "--simulate", "-c"]);
    let node = Running::node(run.arg(scratch.file("board.toml", format!("{head}{line}"))));
    for lines in [
        line.repeat(2).into_bytes(),
        line.replace("token", "toekn").into_bytes(),
        line.replace("token", "key").into_bytes(),
        line.replace(" =", ":").into_bytes(),
        line.replace('"', "").into_bytes(),
        line.replace('"', "\u{201d}").into_bytes(),
        format!("token =\n{token}\n").into_bytes(),
        format!("listen = 99999 # {token}\n").into_bytes(),
        format!("listen = \"{token}\"\n").into_bytes(),
        format!("listen = \"{token}@0.0.0.0:80\"\n").into_bytes(),
        format!("[{token}]\n").into_bytes(),
        format!("[node]\nmodel = \"{token}\"\n").into_bytes(),
        format!("[node]\n{token} = 1\n").into_bytes(),
        format!("{line}[node]\n{token}\n").into_bytes(),
        [line.trim().as_bytes(), b" # caf\xe9"].concat(),
    ] {
        scratch.file("board.toml", [head.as_bytes(), &lines].concat());
        assert!(!reload(&node));
    }
    node.signal(rustix::process::Signal::TERM);
    let log = stderr(&node.wait());
    assert!(!leaks(&log, &token), "{log}");
    assert!(log.contains("5 | token = ****"), "{log}");
}

#[test]
fn an_error_in_a_game_does_not_quote_its_token() {
    let (scratch, token) = (Scratch::new(), new_token());
    let head = "#config_version=6\nhardware: {platform: pdled}\nlights: {a: {number: 2-0-1-2}}";
    for section in [
        format!("pdled:\n  token: {token}\n  token: {token}"),
        format!("pdled:\n  port: 1\n token: {token}"),
        format!("pdled:\n  port: 1\n    token {token}"),
        format!("pdled:\n  token: \"{token}"),
        format!("pdled:\n  token:\n\t{token}"),
        format!("pdled: {{port: none, token: {token}}}"),
    ] {
        scratch.file("config/config.yaml", format!("{head}\n{section}\n"));
        let mut check = pdled();
        check.args(["check", "pi4", "--mpf"]).arg(scratch.path(""));
        let said = stderr(&assert_fails(&mut check, 2, "config.yaml:"));
        assert!(!leaks(&said, &token), "{said}");
    }
}
