//! Cases that users write.

use pdled_lab::hil::scenario::parse;
use serde_json::Value;
use testkit::{Scratch, json_of, repo};

use super::hil::{CabledNode, tags, with_status};

/// The example in the manual.
fn example() -> String {
    let manual = std::fs::read_to_string(repo("docs/two-pi.md")).unwrap();
    let start = manual.find("```text\n# ramp.hil").unwrap();
    manual[start + 8..].split("```").next().unwrap().to_owned()
}

#[test]
fn the_example_passes_however_it_is_saved_and_its_motor_case_needs_the_flag() {
    let (node, scratch) = (CabledNode::new("hil"), Scratch::new());
    let shouted = format!(
        "\u{feff}{}",
        example()
            .to_uppercase()
            .replace(' ', "\t")
            .replace('\n', "\r\n")
    );
    for (text, flag, counts) in [(example(), "--motors", [4, 0]), (shouted, "", [3, 1])] {
        let mut hil = node.hil(&format!("{flag} --json --case scenario/ --scenario"));
        let report = json_of(hil.arg(scratch.file("ramp.hil", text)));
        assert_eq!(
            ["passed", "skipped"].map(|status| with_status(&report, status).len()),
            counts
        );
    }
}

#[test]
fn an_unmet_expectation_names_its_line_and_the_case_name_stays_text() {
    let (node, scratch) = (CabledNode::new("hil"), Scratch::new());
    let file = scratch.file(
        "t.hil",
        "case <a b=\"&\">\x1b[2J\ncolor 9 0102\nexpect color 9 0104 --within 1\n",
    );
    let junit = scratch.path("hil.xml");
    let mut hil = node.hil("--json --case scenario/ --scenario");
    let output = hil.arg(&file).arg("--junit").arg(&junit).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let expected = format!(
        "scenario/<a b=\"&\">\u{fffd}[2J: {}:3: colour register 10: found 02, expected 04",
        file.display()
    );
    assert_eq!(with_status(&report, "failed"), [expected]);
    let tags = tags(&junit);
    assert!(
        tags[3].contains("name=\"scenario/&lt;a b=&quot;&amp;&quot;&gt;\u{fffd}[2J\""),
        "{tags:?}"
    );
    assert!(tags[4].starts_with("failure message="));
}

#[test]
fn a_mistake_names_its_line_and_cause() {
    for (text, line, cause) in [
        ("color 1 ff", 1, "needs a name"),
        ("case a\nexpect color 1 ff\ncase", 3, "needs a name"),
        ("\ncase a\ncolor 1 ff", 2, "checks nothing"),
        ("case a\ncolr 1 ff", 2, "'colr'"),
        ("case a\r\n\r\ncolor 1", 3, "<LEVELS>"),
        ("case a\nexpect", 2, "subcommand"),
        (
            "case a\nexpect color 2047 ffff",
            2,
            "no colour register 2048",
        ),
        ("case a\nexpect moved 2 5", 2, "'2'"),
        ("case a\nwait 3600001", 2, "3600000"),
    ] {
        let error = parse(text.as_bytes(), "t.hil").err().unwrap().to_string();
        assert!(
            error.contains(cause) && error.contains(&format!("t.hil:{line}:")),
            "{error}"
        );
    }
    let utf16 = "\u{feff}case a\nexpect color 0 ff"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    assert!(parse(&Vec::from_iter(utf16), "t.hil").is_ok());
    for (bytes, cause) in [(vec![b'#'; 2 << 20], "1 MiB"), (vec![], "no case")] {
        assert!(
            parse(&bytes, "t.hil")
                .err()
                .unwrap()
                .message
                .contains(cause)
        );
    }
}
