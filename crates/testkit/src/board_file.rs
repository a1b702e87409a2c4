//! Short ways to write board files.

use std::fmt::Display;
use std::path::Path;

/// The example that scripts rely on.
pub const CONTRACT: &str = r#"[bus]
port = "/dev/ttyUSB0"
baud = 8000000
framing = "pdb"

[[board]]
address = 2
watchdog_ms = 0

[[output]]
name = "playfield"
type = "ws281x"
board = 2
chain = 0
spi = "/dev/spidev0.0"

[[output]]
name = "strip"
type = "my9221"
registers = [100, 399]
data = 23
clock = 24

[[output]]
name = "lift"
type = "stepper"
index = 0
step = 17
dir = 27
sleep = 22

[[output]]
name = "gate"
type = "servo"
index = 4
pin = 5
"#;

/// Makes a file of one line: `; ` ends a line, and `+TYPE` starts an output.
pub fn file(short: &str) -> String {
    let lines = short.split("; ").map(|line| match line.split_once('+') {
        Some((mark @ ("" | "^"), kind)) => format!("{mark}[[output]]\ntype = '{kind}'\n"),
        _ => format!("{line}\n"),
    });
    lines.collect()
}

/// `file`, after a board with address 2.
pub fn on_board(short: &str) -> String {
    file(&format!("[[board]]; address = 2; {short}"))
}

/// `on_board`, on a model of Pi.
pub fn on_model(model: &str, short: &str) -> String {
    format!("[node]\nmodel = '{model}'\n{}", on_board(short))
}

/// `on_board`, on a Pi 4.
pub fn on_pi4(short: &str) -> String {
    on_model("pi4", short)
}

/// `text`, with a `^` before `line`.
pub fn mark(text: &str, line: &str) -> String {
    text.replacen(line, &format!("^{line}"), 1)
}

/// A model's shipped file, with all the sections that it offers brought into use.
pub fn uncommented(text: &str) -> String {
    let (_introduction, body) = text.split_once("[node]").unwrap();
    format!("[node]{}", body.replace("\n# ", "\n"))
}

/// One that is nowhere in the source, and so is taken beyond loopback.
pub fn new_token() -> String {
    let mut random = fastrand::Rng::with_seed(24);
    String::from_iter(std::iter::repeat_with(|| random.alphanumeric()).take(24))
}

/// What `parse` makes of a board file that must be valid.
#[track_caller]
pub fn valid<T, E: Display>(text: &str, parse: fn(&str, &str, &Path) -> Result<T, Vec<E>>) -> T {
    match parse(text, "test.toml", Path::new(".")) {
        Ok(checked) => checked,
        Err(errors) => panic!("{text}\n{}", errors[0]),
    }
}

/// Whether `said` has a run of `token` that is as long as a whole token can be.
pub fn leaks(said: &str, token: &str) -> bool {
    (8..=token.len()).any(|end| said.contains(&token[end - 8..end]))
}

/// The manual's board files. A block that is not a whole one is fenced as `toml fragment`.
pub fn examples() -> Vec<String> {
    let mut examples = Vec::new();
    for page in [crate::files("", "md"), crate::files("docs", "md")].concat() {
        let text = std::fs::read_to_string(page).unwrap();
        let blocks = text.split("```toml\n").skip(1);
        examples.extend(blocks.map(|block| block.split_once("```").unwrap().0.to_owned()));
    }
    assert!(examples.len() > 10);
    examples
}
