//! No published token is taken, and no mistake gets a token printed.

use std::fs;

use testkit::board_file::leaks;
use testkit::repo;

use super::support::*;
use crate::edit;
use crate::edit::{mask, without_secrets};

const BOARD: &str = "[[board]]\naddress = 2\n";

#[test]
fn no_page_of_the_manual_and_no_shipped_file_shows_a_token_that_works() {
    let mut shown = 0;
    for folder in ["", "docs", "boards", "examples"] {
        for entry in fs::read_dir(repo(folder)).unwrap() {
            let text = fs::read_to_string(entry.unwrap().path()).unwrap_or_default();
            for rest in text.split("token = \"").skip(1) {
                let (token, _) = rest.split_once('"').unwrap();
                let file = format!("{BOARD}[http]\ntoken = \"{token}\"");
                assert!(parse(&file).is_err(), "{token}");
                shown += 1;
            }
        }
    }
    assert!(shown > 0);
}

#[test]
fn no_slip_of_one_character_or_one_line_gets_the_token_quoted() {
    let token = new_token();
    let mut errors = 0;
    for good in [
        format!("[http]\nlisten = 80\ntoken = \"{token}\"\nedit = true\n{BOARD}"),
        format!("{BOARD}[link]\ntoken = '{token}' # was {token}\ntimeout_ms = 900\n"),
        format!("http = {{ listen = 80, token = \"{token}\", edit = true }}\n{BOARD}"),
        format!("link = {{\n  token = \"{token}\",\n  listen = 80,\n}}\n{BOARD}"),
        format!("link.token = \"{token}\"\n{BOARD}"),
        format!("[http]\ntoken = \"\"\"\n{token}\"\"\"\n{BOARD}"),
    ] {
        checked(&good);
        let mut slips = Vec::new();
        for at in 0..good.len() {
            let (before, after) = good.split_at(at);
            slips.push(format!("{before}{}", &after[1..]));
            slips.extend(
                "\n \"'=#\\x["
                    .chars()
                    .map(|extra| format!("{before}{extra}{after}")),
            );
        }
        for line in good.split_inclusive('\n') {
            slips.extend(["", &line.repeat(2)].map(|new| good.replacen(line, new, 1)));
            slips.extend([format!("{good}{line}"), format!("{line}{good}")]);
        }
        for slip in slips {
            let found = parse(&slip).map_or_else(|errors| errors, |checked| checked.warnings);
            let said = format!("{}{found:?}", rendered(&found));
            assert!(!leaks(&said, &token), "{slip}\n{}", rendered(&found));
            errors += found.len();
        }
    }
    assert!(errors > 1000, "{errors}");
}

#[test]
fn a_token_that_pdled_made_is_masked_in_a_comment_that_does_not_name_it() {
    let token = pdled_tools::token::new().unwrap();
    assert!(!leaks(&mask(&format!("{BOARD}# {token}\n")), &token));
}

#[test]
fn a_comment_that_may_hold_a_secret_is_masked_and_comes_back_only_as_a_comment() {
    let [live, old] = [new_token(), new_token().chars().rev().collect()];
    let text = format!(
        "# Use {live}\n[http]\ntoken = '{live}' # plain\n# token = '{old}'\n\
         {BOARD}[[output]]\nname = '# token'\ntype = 'ws281x'\nchain = 0\n"
    );
    let (stored, masked) = (checked(&text), mask(&text));
    for shown in [&masked, &without_secrets(&text)] {
        assert!(!leaks(shown, &live) && !leaks(shown, &old), "{shown}");
        assert!(shown.contains("# plain") && shown.contains("'# token'"));
    }
    let save = |text: &str| edit::check(&stored.file, &stored.plan, text).unwrap();
    assert_eq!(save(&masked).file.text, text);
    let typed_beside = masked.replace("# ******** 1", "# See: ******** 1 on Friday");
    let kept = text.replace(
        &format!("# Use {live}"),
        &format!("# See: Use {live} on Friday"),
    );
    assert_eq!(save(&typed_beside).file.text, kept);
    let without_first = |text: &str| text.split_once('\n').unwrap().1.to_owned();
    assert_eq!(
        save(&without_first(&masked)).file.text,
        without_first(&text)
    );
    let comment = masked.lines().next().unwrap();
    let as_a_name = save(&masked.replace("'# token'", &format!("'''\n{comment}\n'''")));
    assert_eq!(as_a_name.plan.outputs[0].name, comment);
}
