//! Editing the board file over HTTP.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::{Value, json};
use testkit::{api_state, eventually, pdled, reload, stderr};

use crate::client;
use crate::client::Reply;
use crate::owner::{BEARER, FILE, Owner, TOKEN};

const API: &str = "/api/board-file";
const BOARD: &str = r#"# The cabinet
[http]
edit = true
token = "open-sesame"   # tell nobody

[[board]]
address = 2

[[supply]]
max_ma = 2000

[canvas]
length = 30

[[input]]
type = "ddp"
listen = "127.0.0.1:0"

[[output]]
name = "strip"          # behind the glass
type = "ws281x"
registers = [100, 111]
ma_per_emitter = 25

[[output]]
name = "gate"
type = "servo"
index = 4
pin = 12
max_us = 2000

[[output]]
name = "banks"
type = "my9221"
data = 23
clock = 24
registers = [200, 223]

[[output]]
name = "anodes"
type = "apa102"
data = 5
clock = 6
segment = [{ registers = [300, 302], off_level = 255 }, { registers = [303, 305] }]

# End
"#;

/// The file as the page has it, with `from` replaced.
fn edited(owner: &Owner, from: &str, to: &str) -> Value {
    let mut file = owner.get(API);
    let text = file["text"].as_str().unwrap();
    assert!(text.contains(from), "{from}");
    file["text"] = text.replacen(from, to, 1).into();
    file
}

fn save(owner: &Owner, from: &str, to: &str) -> Reply {
    owner.ask("PUT", API, edited(owner, from, to))
}

fn check(owner: &Owner, from: &str, to: &str) -> Value {
    (owner.ask("POST", "/api/board-file/check", edited(owner, from, to))).json()
}

fn undo(owner: &Owner) -> Reply {
    owner.ask("POST", "/api/board-file/undo", owner.get(API))
}

fn runs(owner: &Owner, output: &str) -> bool {
    api_state(&owner.url)["outputs"][output].is_object()
}

#[test]
fn every_route_needs_the_permission_the_token_and_the_nodes_own_origin() {
    let owner = Owner::start(BOARD);
    let routes = [
        ("GET", API),
        ("PUT", API),
        ("POST", "/api/board-file/check"),
        ("POST", "/api/board-file/undo"),
        ("POST", "/page/commission"),
        ("GET", "/api/doctor"),
    ];
    let all = |headers: &[(&str, &str)], status, reason| {
        for (method, path) in routes {
            client::request(method, &format!("{}{path}", owner.url), headers, "{}")
                .assert_refused(status, reason);
        }
    };
    all(&[], 401, "token");
    all(&[("authorization", "Bearer ********")], 401, "token");
    all(&[BEARER, ("origin", "http://other.example")], 403, "origin");
    owner.folder.file(FILE, BOARD.replace("edit = true", ""));
    assert!(reload(&owner.node));
    all(&[BEARER], 403, "edit = true");

    let open = owner.folder.file("open.toml", "[http]\nedit = true");
    let output = pdled().arg("check").arg(open).output().unwrap();
    assert!(stderr(&output).contains("`edit` needs a token"));
}

#[test]
fn a_save_keeps_comments_line_ends_and_the_secret_and_can_be_undone() {
    let original = BOARD.replace('\n', "\r\n");
    let owner = Owner::start(&original);
    let (file, previous) = (
        owner.folder.path(FILE),
        owner.folder.path("node/board.toml.previous"),
    );
    fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
    assert_eq!(owner.get(API)["text"], BOARD.replace(TOKEN, "********"));
    undo(&owner).assert_refused(409, "no save to undo");

    let saved = save(&owner, "\"strip\"", "\"********\"").json();
    assert_eq!(saved["undo"], true, "{saved}");
    assert!(!saved.to_string().contains(TOKEN));
    assert_eq!(
        owner.on_disk(),
        original.replace("\"strip\"", "\"********\"")
    );
    assert!(runs(&owner, "********") && !runs(&owner, "strip"));
    assert_eq!(fs::read_to_string(&previous).unwrap(), original);
    for path in [file, previous] {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    assert_eq!(undo(&owner).json()["undo"], false);
    assert_eq!(owner.on_disk(), original);
    assert!(runs(&owner, "strip"));
}

#[test]
fn a_change_made_elsewhere_is_neither_overwritten_nor_undone_nor_applied_if_locked() {
    let owner = Owner::start(BOARD);
    assert_eq!(save(&owner, "\"strip\"", "\"first\"").status, 200);
    let stale = edited(&owner, "\"first\"", "\"second\"");
    let theirs = owner.on_disk() + "# Theirs\n";
    owner.folder.file(FILE, &theirs);
    (owner.ask("PUT", API, stale.clone())).assert_refused(409, "changed elsewhere");
    undo(&owner).assert_refused(409, "no save to undo");
    assert_eq!(owner.on_disk(), theirs);

    for broken in [
        BOARD.replace("2000", "9000"),
        BOARD.replace("sesame\"", "sesame"),
    ] {
        owner.folder.file(FILE, broken);
        let reply = owner.ask("GET", API, json!(null));
        reply.assert_refused(409, "on the node itself");
        assert!(!reply.json().to_string().contains(TOKEN));
    }
}

#[test]
fn a_refused_reload_or_a_failed_write_changes_nothing() {
    let strip = "[[board]]\naddress = 2\n";
    let small = format!("[http]\nedit = true\ntoken = '{TOKEN}'\n{strip}");
    let owner = Owner::start(&small);
    save(&owner, strip, "").assert_refused(422, "no board and no output");
    assert_eq!(owner.list("node"), ["board.toml"]);

    fs::create_dir(owner.folder.path("node/.board.toml.new")).unwrap();
    save(&owner, "= 2", "= 3").assert_refused(507, "cannot save");
    // This fails only once the node has the new file.
    fs::remove_dir(owner.folder.path("node/.board.toml.new")).unwrap();
    fs::create_dir(owner.folder.path("node/board.toml.previous")).unwrap();
    save(&owner, "= 2", "= 3").assert_refused(507, "cannot save");
    assert_eq!(owner.on_disk(), small);
    assert!(api_state(&owner.url)["boards"]["2"].is_object());
}

#[test]
fn check_gives_errors_at_their_lines_or_the_pins() {
    let owner = Owner::start(BOARD);
    let report = check(&owner, "length = 30", "length = -1");
    assert_eq!(report["errors"][0]["line"], 13);
    let report = check(&owner, "length = 30", "length = 30\ngama = 2");
    assert_eq!(report["errors"][0]["line"], 14);
    assert!(report["errors"][0]["help"].to_string().contains("`gamma`"));

    let added = "[[output]]\ntype = 'ws2801'\nspi = 'spidev1.0'\nchain = 0\nlength = 9";
    let report = check(&owner, "# End", added);
    let mut pins = report["pins"].as_array().expect("valid").iter();
    assert_eq!(pins.find(|pin| pin["gpio"] == 20).unwrap()["physical"], 38);
    assert_eq!(report["header"][37], "GPIO 20");
    assert_eq!(owner.on_disk(), BOARD);
    assert!(owner.get("/api/doctor")["findings"].is_array());
}

#[test]
fn what_guards_the_node_its_motors_and_its_supply_is_locked() {
    let owner = Owner::start(BOARD);
    let strip = "[[output]]\ntype = 'ws2801'\nchain = 0\nlength = 9";
    let after = |anchor: &'static str, line: &str| (anchor, format!("{anchor}\n{line}"));
    let instead = |from: &'static str, to: &str| (from, to.to_owned());
    let add = |text: &str| instead("# End", text);
    #[rustfmt::skip]
    let cases = [
        (instead("********", TOKEN), "http"),
        (after("edit = true", "controls = true"), "http"),
        (add("[bus]\nport = 'ttyUSB0'"), "bus.port"),
        (add("[node]\nstate_file = 'x.json'"), "node.state_file"),
        (add("[section_of_the_future]"), "section_of_the_future"),
        (instead("127.0.0.1:0", "127.0.0.2:0"), "input.listen"),
        (add("[[input]]\ntype = 'opc'\nlisten = 0"), "input.type"),
        (add("[[output]]\ntype = 'ddp'\nto = '127.0.0.1:9'\npixels = [0, 1]"), "output.to"),
        (instead("max_us = 2000", "max_us = 2400"), "output.max_us"),
        (instead("index = 4", "index = 5"), "output.index"),
        (instead("address = 2", "address = 3"), "is a motor"),
        (after("address = 2", "watchdog_ms = 9"), "board.watchdog_ms"),
        (after("address = 2", "preset.servos = [4]"), "board.preset.servos"),
        (add("[[output]]\ntype = 'servo'\nindex = 0\npin = 13"), "not an LED strip"),
        (instead("max_ma = 2000", "max_ma = 2001"), "supply"),
        (instead("[[supply]]\nmax_ma = 2000", ""), "supply"),
        (instead("ma_per_emitter = 25", ""), "output.ma_per_emitter"),
        (after("ma_per_emitter = 25", "idle_ma = 0"), "output.idle_ma"),
        (after("ma_per_emitter = 25", "chip = 'ws2815'"), "output.chip"),
        (after("ma_per_emitter = 25", "invert = true"), "output.invert"),
        (instead("off_level = 255", "off_level = 0"), "off_level"),
        (instead("[300, 302]", "[297, 302]"), "on other LEDs"),
        (instead("[200, 223]", "[200, 211]"), "change its size"),
        (add(&format!("{strip}\nspi = 'spidev1.0'\nsupply = false")), "no `supply`"),
        (add(&format!("{strip}\nspi = 'board.toml'")), "not an SPI device"),
    ];
    for ((from, to), reason) in cases {
        save(&owner, from, &to).assert_refused(422, reason);
    }
    assert_eq!(owner.on_disk(), BOARD);
}

/// A WS2812B pixel draws 0.8 mA while it is dark, whether or not the board file counts it.
#[test]
fn a_strip_that_the_page_shortens_stays_within_its_budget() {
    for (keys, from, to) in [
        ("[canvas]\nlength = 1000", "1000", "100"),
        (
            "[[output.segment]]\npixels = [0, 999]\n[canvas]\nwidth = 1000",
            "999",
            "99",
        ),
        (
            "segment = [{ pixels = [0, 999] }]\n[canvas]\nwidth = 1000",
            "999",
            "99",
        ),
    ] {
        let owner = Owner::start(&format!(
            "[http]\nedit = true\ncontrols = true\ntoken = '{TOKEN}'\n[[supply]]\nmax_ma = 2000\n\
             [[output]]\nname = 'strip'\ntype = 'ws281x'\n{keys}"
        ));
        assert_eq!(save(&owner, from, to).status, 200);
        let white = json!({"action": "test", "pattern": {"name": "solid", "rgb": [255, 255, 255]}});
        assert_eq!(
            client::post_control(&owner.url, &[BEARER], &white.to_string()).status,
            204
        );
        let light_ma = eventually("the strip is lit", || {
            let levels = api_state(&owner.url)["outputs"]["strip"]["levels"].take();
            let sum: f64 = levels.as_array()?.iter().filter_map(Value::as_f64).sum();
            (sum > 0.0).then_some(sum / 255.0 * 20.0)
        });
        assert!(
            (1900.0..=2000.0).contains(&(light_ma + 800.0)),
            "{light_ma}"
        );

        let saved = owner.on_disk();
        assert_eq!(
            save(&owner, "min_idle_ma = 800", "min_idle_ma = 80").status,
            200
        );
        assert_eq!(owner.on_disk(), saved);
    }
}

#[test]
fn a_measured_idle_current_grows_with_its_strip() {
    let owner = Owner::start(&format!(
        "[http]\nedit = true\ntoken = '{TOKEN}'\n[[supply]]\nmax_ma = 1000\n\
         [[output]]\ntype = 'ws281x'\nidle_ma = 80\n[canvas]\nlength = 100"
    ));
    assert_eq!(save(&owner, "length = 100", "length = 1500").status, 422);
    assert_eq!(save(&owner, "length = 100", "length = 500").status, 200);
    assert!(owner.on_disk().contains("min_idle_ma = 400"));
}

#[test]
fn paths_stay_in_the_nodes_own_folder() {
    let owner = Owner::start(BOARD);
    let outside = owner
        .folder
        .file("private.csv", "confidential,words\nmore,words\n");
    owner.folder.file("node/points.csv", "0,0\n1,0\n");
    symlink(&outside, owner.folder.path("node/link.csv")).unwrap();
    symlink(owner.folder.path(""), owner.folder.path("node/up")).unwrap();
    let outside = outside.to_str().unwrap();
    for path in [
        outside,
        "../private.csv",
        " ../absent.csv",
        "link.csv",
        "up/absent.csv",
    ] {
        let canvas = check(&owner, "length = 30", &format!("file = '{path}'"));
        let item = check(
            &owner,
            "# End",
            &format!("[[playlist]]\nitem.file = '{path}'"),
        );
        for errors in [&canvas["errors"], &item["errors"]].map(Value::to_string) {
            assert!(errors.contains("outside the node's own"), "{errors}");
            assert!(!errors.contains("confidential"));
        }
    }
    save(&owner, "length = 30", "file = 'board.toml'").assert_refused(422, "not a show");
    assert_eq!(
        save(&owner, "length = 30", "file = 'points.csv'").status,
        200
    );
}

#[test]
fn commissioning_writes_the_key_that_sizes_each_kind_of_output() {
    let head = "[http]\nedit = true\ntoken = \"********\"\n[[board]]\naddress = 2\n";
    let owner = Owner::start(&head.replace("********", TOKEN));
    let output = "[[output]]\nname = 'a'\ntype = 'ws281x'\n";
    #[rustfmt::skip]
    let cases = [
        ("  chain = 0 # why\n# Next", "  chain = 0 # why\n  order = \"bgr\"\n  length = 7\n# Next"),
        ("order = 'rgb' # x\nregisters = [9, 11]", "order = \"bgr\" # x\nregisters = [9, 29]"),
        ("pixels = [2, 3]\n[canvas]\nwidth = 9", "pixels = [2, 8]\norder = \"bgr\"\n[canvas]\nwidth = 9"),
        ("[canvas]\nlength = 9", "order = \"bgr\"\n[canvas]\nlength = 7"),
        ("segment = [{ chain = 0 }]", "segment = [{ chain = 0, order = \"bgr\", length = 7 }]"),
    ];
    for (before, after) in cases {
        let seen = json!({"output": "a", "order": "bgr", "length": 7});
        let body = json!({"text": format!("{head}{output}{before}\n"), "seen": seen});
        let reply = owner.ask("POST", "/page/commission", body).json();
        assert_eq!(reply, json!({"text": format!("{head}{output}{after}\n")}));
    }
}
