//! The board files that we ship, and the examples in the manual.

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
        assert_eq!(plan(text).node.model, Some(model));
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
        .flat_map(|(_, light)| light.spec.views())
        .map(|shown| shown.1);
    assert!(views.any(|view| view.window == Window::Parallel(0..84)));
    let count = |is: fn(&Role) -> bool| {
        plan.outputs
            .iter()
            .filter(|output| is(&output.role))
            .count()
    };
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

#[test]
fn every_toml_example_in_the_manual_loads() {
    for example in testkit::board_file::examples() {
        if let Err(errors) = crate::parse(&example, "example", &repo("boards")) {
            panic!("{example}\n{}", rendered(&errors));
        }
    }
}
