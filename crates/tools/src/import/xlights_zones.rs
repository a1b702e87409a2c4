//! The zones of an xLights show, beyond those that its props are by their names.

use std::collections::BTreeMap;

use pdled_core::join;
use pdled_formats::xlights::{Group, Prop};

use super::draft::Draft;

/// Adds a zone for each model that has several strings, and for each group that has any of `props`.
pub fn add<'a>(draft: &mut Draft, props: impl Iterator<Item = &'a Prop>, groups: &[Group]) {
    let mut models = BTreeMap::<&str, Vec<&Prop>>::new();
    props.for_each(|prop| models.entry(&prop.model).or_default().push(prop));
    models
        .values_mut()
        .for_each(|props| props.sort_by_key(|prop| prop.first_channel));
    let split = models
        .iter()
        .filter(|(model, props)| props.iter().any(|prop| prop.name.trim() != **model));
    let mut zones = Vec::from_iter(split.map(|(&model, props)| (model, props.clone())));
    let mut missing = BTreeMap::<&str, Vec<&str>>::new();
    for Group {
        name,
        models: members,
    } in groups
    {
        let props = members
            .iter()
            .flat_map(|model| models.get(model.as_str()))
            .flatten();
        zones.push((name, props.copied().collect()));
        let is_own_part = |member: &String| {
            member
                .rsplit_once('/')
                .is_some_and(|(model, _)| models.contains_key(model))
        };
        if members.iter().any(is_own_part) {
            missing
                .entry("pdled has no submodels, so a zone has whole models only")
                .or_default()
                .push(name);
        }
    }
    for (name, props) in zones.into_iter().filter(|(_, props)| !props.is_empty()) {
        if let Err(reason) = draft.zone(name, props.iter().map(|prop| &*prop.name)) {
            missing.entry(reason).or_default().push(name);
        }
    }
    for (reason, names) in missing {
        const MOST_NAMED: usize = 10;
        let more = (names.len() > MOST_NAMED).then_some("more");
        let names = join(names.into_iter().take(MOST_NAMED).chain(more), "and");
        draft.leave_out(&format!("some or all of the groups {names}: {reason}"));
    }
}
