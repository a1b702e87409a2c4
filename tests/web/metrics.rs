//! `/metrics`, as Prometheus's own Python client parses it.

use std::process::Command;

use serde_json::{Value, json};
use testkit::{Scratch, eventually, has_python, json_of, repo};

use crate::rig::{AWKWARD_NAME, MOTORS, Rig, STRIP};

const PARSE: &str = "
import json, sys
from prometheus_client.parser import text_string_to_metric_families as parse
families = parse(open(sys.argv[1], encoding='utf-8').read())
json.dump([[s.name, s.labels, f.type, s.value] for f in families for s in f.samples], sys.stdout)
";

#[test]
fn an_outside_parser_reads_the_values_and_awkward_labels() {
    if !has_python("prometheus_client") {
        return;
    }
    let strip = STRIP.replace("\"strip\"", &json!(AWKWARD_NAME).to_string());
    let mut rig = Rig::start(&format!(
        "{strip}{MOTORS}[[supply]]\nname = '5 \"V\"'\nmax_ma = 2500"
    ));
    rig.indirect(22, 13524);
    rig.indirect(0, 1 << 8);
    rig.indirect(23, 0x8000 | 7);
    rig.send(&[[9, 0, 0]]);
    eventually("the stepper arrives", || {
        (rig.state()["outputs"]["lift"]["position"] == -7).then_some(())
    });

    let reply = rig.get("/metrics");
    assert!(reply.header("content-type").contains("version=0.0.4"));
    let folder = Scratch::new();
    let file = folder.file("metrics", reply.body);
    let parsed = json_of(Command::new("python3").args(["-c", PARSE]).arg(file));
    let samples: &Vec<Value> = parsed.as_array().unwrap();
    for expected in [
        json!(["pdled_healthy", {}, "gauge", 1]),
        json!(["pdled_bus_transactions_total", {}, "counter", 10]),
        json!(["pdled_bus_bytes_total", {}, "counter", 50]),
        json!(["pdled_bus_address_transactions_total", {"address": "9"}, "counter", 1]),
        json!(["pdled_board_writes_total", {"board": "2"}, "counter", 9]),
        json!(["pdled_output_up", {"output": AWKWARD_NAME}, "gauge", 1]),
        json!(["pdled_stepper_position_steps", {"output": "lift"}, "gauge", -7]),
        json!(["pdled_supply_budget_amperes", {"supply": "5 \"V\""}, "gauge", 2.5]),
    ] {
        let same = |sample: &Value| {
            (0..3).all(|n| sample[n] == expected[n]) && sample[3].as_f64() == expected[3].as_f64()
        };
        assert!(samples.iter().any(same), "{expected} is not in {parsed}");
    }
    let manual = std::fs::read_to_string(repo("docs/api.md")).unwrap();
    for sample in samples {
        let name = sample[0].as_str().unwrap().trim_start_matches("pdled_");
        assert!(
            manual.contains(&format!("`{name}`")),
            "docs/api.md lacks {name}"
        );
    }
}
