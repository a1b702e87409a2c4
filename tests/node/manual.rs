//! The manual: its links lead somewhere, and its walk-throughs end in light.

use std::fs;
use std::net::UdpSocket;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use testkit::{
    Running, Scratch, api_state, eventually, pdled, repo, stdout_of, wait_for_state, wire,
};

const GAME: &str = "\
#config_version=6
hardware:
  platform: p3_roc
p_roc:
  pd_led_boards:
    2:
      use_ws281x_0: true
lights:
  shoot_again:
    number: 2-100-101-102
    subtype: led
";

/// The code blocks of the part of a walk-through that needs no Pi.
fn blocks<const N: usize>(page: &str) -> [String; N] {
    let text = fs::read_to_string(repo(page)).unwrap();
    let (_, steps) = text.split_once("## On any Linux machine").unwrap();
    let (steps, _) = steps.split_once("\n## ").unwrap();
    let fenced = steps.split("```").skip(1).step_by(2);
    let blocks = fenced.map(|block| block.split_once('\n').unwrap().1.to_owned());
    Vec::from_iter(blocks).try_into().unwrap()
}

/// A line of the manual, run in `folder`. A free port takes the place of each fixed one.
fn command(folder: &Scratch, line: &str) -> Command {
    let words = line.trim().strip_prefix("pdled ").unwrap().split(' ');
    let mut command = pdled();
    command.current_dir(folder.path(""));
    command.args(words.map(|word| match word {
        "8080" | "7563" => "127.0.0.1:0",
        word => word,
    }));
    command
}

/// The levels of the state's only output, unless it is dark.
fn lit(state: &Value) -> Option<Vec<u64>> {
    let output = state["outputs"].as_object()?.values().next()?;
    let levels = crate::live::numbers(&output["levels"]);
    levels.iter().any(|&level| level > 0).then_some(levels)
}

#[test]
fn the_pinball_walk_through_lights_a_games_light() {
    let [init, run, send] = blocks("docs/start-pinball.md");
    let folder = Scratch::new();
    folder.file("GAME/config/config.yaml", GAME);
    assert!(stdout_of(&mut command(&folder, &init)).contains("GPIO 10"));

    // The machine may have a real adapter at the board file's port.
    let mut node = Running::node(command(&folder, &run).args(["--port", "./no-adapter"]));
    let url = node.url();
    let state = api_state(&url);
    assert_eq!(lit(&state), None);

    let link = state["link"]["listen"].as_str().unwrap();
    stdout_of(&mut command(&folder, &send.replace("7563", link)));
    eventually("the light is white", || {
        lit(&api_state(&url)).filter(|levels| levels.starts_with(&[255, 255, 255, 0]))
    });
}

#[test]
fn the_art_walk_through_plays_an_effect_and_then_a_playlist() {
    let [board_file, play, run] = blocks("docs/start-art.md");
    let folder = Scratch::new();
    folder.file("board.toml", board_file);
    for (line, flags) in [(play, &["--http", "127.0.0.1:0"][..]), (run, &[])] {
        let mut node = Running::spawn(command(&folder, &line).args(flags));
        let url = node.url();
        let levels = eventually("the strip is lit", || lit(&api_state(&url)));
        assert_eq!(levels.len(), 60 * 3);
    }
}

#[test]
fn the_sculpture_idles_plays_its_piece_and_is_taken_over_by_a_desk() {
    if !testkit::in_private_network() {
        return;
    }
    let (page, folder) = (
        fs::read_to_string(repo("docs/motors.md")).unwrap(),
        Scratch::new(),
    );
    let board_file = page.split("```").nth(1).unwrap().strip_prefix("toml");
    folder.file("sculpture.toml", board_file.unwrap());
    let step = |line: &str| {
        assert!(page.contains(&format!("`{line}`")));
        command(&folder, line)
    };
    stdout_of(&mut step("pdled check sculpture.toml"));
    let mut node = Running::node(&mut step("pdled run -c sculpture.toml --simulate"));
    let url = node.url();
    let is_at = |motor: &str, position: f64| {
        wait_for_state(&url, &format!("/outputs/{motor}/motor/position"), position)
    };
    is_at("lift", 0.0);
    is_at("neck", 0.45);
    stdout_of(&mut step("pdled show press visitor"));
    is_at("lift", 1.0);
    assert!(lit(&is_at("jaw", 1.0)).is_some());

    let desk = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut packet = wire::E131_DATA.with(&[&[0; 180][..], &[0, 1, 0, 1, 0, 0]].concat());
    eventually("the desk has the neck", || {
        packet[111] = packet[111].wrapping_add(1);
        desk.send_to(&packet, "127.0.0.1:5568").unwrap();
        (api_state(&url)["outputs"]["neck"]["motor"]["position"] == 0.0).then_some(())
    });
    wait_for_state(&url, "/outputs/neck/source", "idle");
}

/// The anchors that GitHub gives a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let is_kept = |c: &char| c.is_alphanumeric() || matches!(c, ' ' | '-' | '_');
    let text = fs::read_to_string(page).unwrap().to_lowercase();
    let headings = text.lines().filter(|line| line.starts_with('#'));
    let words = headings.map(|line| String::from_iter(line.chars().filter(is_kept)));
    words
        .map(|heading| heading.trim().replace(' ', "-"))
        .collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = fs::read_dir(repo("docs")).unwrap();
    let mut pages = Vec::from_iter(docs.map(|entry| entry.unwrap().path()));
    pages.retain(|path| path.is_file());
    pages.extend(
        [
            "README.md",
            "ARCHITECTURE.md",
            "CHANGELOG.md",
            "CONTRIBUTING.md",
        ]
        .map(repo),
    );

    let (mut count, mut broken) = (0, Vec::new());
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1);
        let links = links.map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                file => page.with_file_name(file),
            };
            let has_anchor =
                || anchor.is_empty() || anchors(&target).iter().any(|known| known == anchor);
            if !(target.is_file() && has_anchor()) {
                broken.push(format!("{}: {link}", page.display()));
            }
            count += 1;
        }
    }
    assert!(count > 0 && broken.is_empty(), "{broken:#?}");
}
