//! `[[zone]]`, `[[scene]]`, and what they do to the week.

use jiff::tz::TimeZone;
use pdled_engine::Look;

use super::support::{assert_errors, file, parse};
use crate::Plan;
use crate::edit::with_scene;

const HOUSE: &str = "[canvas]; length = 30; +ws281x; name = 'port'; segment = [\
    { name = 'roof', pixels = [0, 9] }, { name = 'Tree', pixels = [10, 19] }, { name = 'roof', pixels = [25, 29] }]";

fn plan(keys: &str) -> Plan {
    parse(&file(&format!("{HOUSE}; {keys}"))).unwrap().plan
}

#[test]
fn names_make_zones_and_a_zone_may_name_a_later_one() {
    let plan = plan(
        "[[zone]]; name = 'yard'; parts = ['gap', 'tree']; [[zone]]; name = 'gap'; pixels = [20, 24]",
    );
    let zones = plan
        .lineup
        .zones
        .0
        .iter()
        .map(|zone| format!("{} {:?}", zone.name, zone.ranges()));
    assert_eq!(
        Vec::from_iter(zones),
        [
            "all [0..30]",
            "port [0..20, 25..30]",
            "roof [0..10, 25..30]",
            "Tree [10..20]",
            "yard [20..25, 10..20]",
            "gap [20..25]"
        ]
    );
}

#[test]
#[rustfmt::skip]
fn a_mistake_is_shown_at_its_line_with_its_fix() {
    assert_errors(|keys| file(&format!("{HOUSE}; {keys}")), &[
        ("[[zone]]; name = 'a'; ^parts = ['roff']", "did you mean \"roof\"?"),
        ("[[zone]]; name = 'a'; ^parts = ['a']", "a part of itself"),
        ("[[zone]]; name = 'a'; parts = ['b']; [[zone]]; name = 'b'; ^parts = ['roof', 'a']", "by way of \"b\""),
        ("[[zone]]; ^name = 'roof'; pixels = 1", "a zone \"roof\" already"),
        ("[[zone]]; name = 'a'; ^pixels = [0, 30]", "0 to 29"),
        ("^[[zone]]; name = 'a'", "parts or of pixels"),
        ("[[scene]]; name = 'a'; ^look = [{ zone = 'yard' }]", "\"all\", \"port\", \"roof\" and \"Tree\""),
        ("[[scene]]; name = 'a'; ^look = [{ color = 'red' }]", "needs `zone`"),
        ("[[scene]]; name = 'a'; ^look = [{ zone = 'roof', color = '270K' }]", "a temperature from"),
        ("[[scene]]; name = 'a'; ^look = [{ zone = 'roof' }, { zone = 'ROOF' }]", "two looks"),
        ("[[scene]]; name = 'a'; ^look = [{ zone = 'roof', effect = 'twinkle', params = { densty = 1 } }]", "`density`"),
        ("^[[scene]]; name = 'a'", "no looks"),
        ("[[playlist]]; ^item = { scene = 'night' }", "no scene \"night\""),
        ("[[playlist]]; ^zone = 'tre'; item = { color = 'red' }", "did you mean \"Tree\"?"),
        ("[[scene]]; name = 'a'; look = { zone = 'roof' }; [[button]]; pin = 17; zone = 'tree'; ^scene = 'a'", "no look within"),
        ("[mqtt]; ^broker = 'mqtt://me:pw@host'", "this is not a host"),
    ]);
}

#[test]
fn the_week_has_only_the_hours_that_will_be_seen() {
    let list =
        |name, keys| format!("[[playlist]]; name = '{name}'; item = {{ color = 'red' }}; {keys}");
    let plan = plan(
        &[
            list("idle", "priority = 10"),
            list("evening", "from = '17:00'; until = '23:00'"),
            list("late", "from = '22:00'; until = '23:30'"),
            list("special", "from = '18:00'; until = '19:00'; priority = 11"),
            list("roof", "from = '18:30'; until = '20:00'; zone = 'roof'"),
            list("never", "from = '08:00'; until = '09:00'; priority = 9"),
        ]
        .join("; "),
    );
    let week = plan
        .lineup
        .coming_week("2027-01-04T01:00:00Z".parse().unwrap(), &TimeZone::UTC);
    let time = |time: jiff::Timestamp| time.strftime("%R").to_string();
    let hours = week.iter().map(|(window, list)| {
        format!(
            "{} {}-{}",
            list.source.name,
            time(window.start),
            time(window.end)
        )
    });
    let day = [
        "evening 17:00-18:00",
        "special 18:00-19:00",
        "roof 19:00-20:00",
        "evening 19:00-23:00",
        "late 23:00-23:30",
    ];
    assert_eq!(Vec::from_iter(hours), day.repeat(7));
}

#[test]
fn a_saved_scene_reads_back_however_the_others_are_written() {
    let keys =
        serde_json::json!({ "effect": "twinkle", "brightness": 0.4, "params": { "density": 0.2 } });
    let look: Look = serde_json::from_value(keys).unwrap();
    let old = "name = 'old', fade = 3, look = [{ zone = 'all' }]";
    let tables = "[[scene]]\nname = 'old' # mine\nfade = 3\n[[scene.look]]\nzone = 'all'";
    for scenes in [
        format!("scene = {{ {old} }}"),
        format!("scene = [{{ {old} }}]"),
        tables.into(),
        tables.replace("[[scene]]", "[scene]"),
    ] {
        let before = format!("{scenes}\n# The house\n{}", file(HOUSE));
        for (name, count, fade) in [("old", 1, 3), ("a \"new\" one", 2, 1)] {
            let text = with_scene(&before, name, [("roof", &look)].into_iter()).unwrap();
            let lineup = parse(&text).expect(&text).plan.lineup;
            let scene = lineup.scene(name).unwrap();
            assert_eq!(
                (
                    lineup.scenes.len(),
                    scene.fade.as_secs(),
                    &*scene.looks[0].1
                ),
                (count, fade, &look)
            );
            assert!(
                text.contains("# The house")
                    && text.contains("# mine") == before.contains("# mine"),
                "{text}"
            );
        }
    }
}
