//! The board files that we ship, and the examples in the manual.

use std::fs;

use pdled_engine::compose::Window;
use pdled_linux::Model;
use pdled_output::Role;
use testkit::{files, repo};

use super::support::*;
use crate::plan::Plan;
use crate::shipped;

/// They are what is made safe after a crash.
#[test]
fn the_outputs_alone_get_the_same_devices_as_in_the_whole_plan() {
    let devices = |plan: &Plan| {
        let transports = plan.lights().map(|(_, light)| light.transport.clone());
        (plan.outputs.len(), Vec::from_iter(transports))
    };
    for path in files("boards", "toml") {
        let whole = crate::load(&path).unwrap();
        let canvas = whole.plan.canvas.as_ref();
        let pixels = canvas.map(|canvas| canvas.layout.cells().len());
        let alone = crate::parse_outputs(&whole.file.text, &path, pixels);
        assert_eq!(
            alone.as_ref().map(devices),
            Some(devices(&whole.plan)),
            "{path:?}"
        );
    }
}

#[test]
fn each_models_file_is_clean_and_all_its_commented_outputs_fit_together() {
    for model in [
        Model::Pi3,
        Model::Zero2,
        Model::Pi4,
        Model::Pi5,
        Model::Generic,
    ] {
        let text = shipped::find(crate::model_key(model)).unwrap();
        assert_only_dimmed(text);
        assert_eq!(plan(text).node.platform.model, Some(model));
        let everything = plan(&uncommented(text));
        assert_eq!(everything.outputs.len(), text.matches("[[output]]").count());
    }
}

#[test]
fn the_full_board_has_all_84_outputs_12_servos_and_2_steppers_on_any_pi() {
    let text = shipped::find("pd-led").unwrap();
    assert_only_dimmed(text);
    let plan = plan(text);
    let mut views = plan
        .lights()
        .flat_map(|(_, it)| it.spec.views())
        .map(|it| it.1);
    assert!(views.any(|view| view.window == Window::Parallel(0..84)));
    let count = |is: fn(&Role) -> bool| plan.outputs.iter().filter(|it| is(&it.role)).count();
    assert_eq!(count(|role| matches!(role, Role::Servo(_))), 12);
    assert_eq!(count(|role| matches!(role, Role::Stepper(_))), 2);
    for model in [Model::Pi3, Model::Zero2, Model::Pi4, Model::Pi5] {
        assert_eq!(crate::problems_on(&plan, model), []);
    }
}

#[test]
fn the_my9221_strip_is_limited_to_less_than_its_full_white() {
    let plan = plan(shipped::find("my9221-strip").unwrap());
    let (_, strip) = plan.lights().next().unwrap();
    assert_eq!(
        (strip.spec.capacity, strip.spec.load.supply),
        (300, Some(0))
    );
    assert!(plan.supplies[0].max_ma < 300.0 * strip.spec.load.ma_per_emitter);
}

/// A block that is not a whole board file is fenced as `toml fragment`.
#[test]
fn every_toml_example_in_the_manual_loads() {
    let (mut examples, mut failures) = (0, String::new());
    for page in [files("", "md"), files("docs", "md")].concat() {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("```toml\n").skip(1) {
            let (example, _) = block.split_once("```").unwrap();
            if let Err(errors) = crate::parse(example, &page.to_string_lossy(), &repo("boards")) {
                failures += &rendered(&errors);
            }
            examples += 1;
        }
    }
    assert!(failures.is_empty() && examples > 0, "{failures}");
}

/// An unknown key's error lists the section's keys, so the reader itself says what to look for.
#[test]
fn the_reference_names_every_key() {
    let reference = fs::read_to_string(repo("docs/board-file.md")).unwrap();
    let sections = "[node] [bus] [http] [dpi] [[supply]] [[board]] [board.preset] [board.dips] \
                    +ws281x +lpd8806 +apa102 +my9221 +pca9685 +pwm +spi +servo +stepper";
    for section in sections.split(' ') {
        let errors = rendered(&parse(&on_board(&format!("{section}; qqqqqqq = 1"))).unwrap_err());
        let (_, keys) = errors.split_once("the keys here are ").unwrap();
        for key in keys
            .lines()
            .next()
            .unwrap()
            .replace(" and ", ", ")
            .split(", ")
        {
            let named = [
                format!("`{key}`"),
                format!("`{key} = "),
                format!(".{key}]`"),
            ];
            assert!(
                named.iter().any(|it| reference.contains(it)),
                "{section} {key}"
            );
        }
    }
}
