//! Model groups.

use std::collections::{BTreeMap, BTreeSet};

use super::xml::Element;

/// Of more groups than this, the others are passed over.
const MAX_GROUPS: usize = 1024;

/// A model group.
#[derive(Debug)]
pub struct Group {
    /// What xLights calls it.
    pub name: String,
    /// Its models in order, with those of the groups within it. A submodel is `MODEL/PART`.
    pub models: Vec<String>,
}

pub(super) fn read(root: &Element) -> Vec<Group> {
    let elements = root
        .child("modelGroups")
        .into_iter()
        .flat_map(|groups| &groups.children);
    let listed =
        elements.filter_map(|group| Some((group.text("name")?.trim(), group.text("models")?)));
    let listed = Vec::from_iter(listed.take(MAX_GROUPS));
    let members = BTreeMap::from_iter(listed.iter().copied());
    let flatten = |&(name, _): &(&str, &str)| {
        let (mut left, mut seen, mut models) = (vec![name], BTreeSet::new(), Vec::new());
        while let Some(next) = left.pop() {
            match members.get(next) {
                _ if next.is_empty() || !seen.insert(next) => {}
                Some(inner) => left.extend(inner.rsplit(',').map(str::trim)),
                None => models.push(next.to_owned()),
            }
        }
        Group {
            name: name.into(),
            models,
        }
    };
    listed.iter().map(flatten).collect()
}
