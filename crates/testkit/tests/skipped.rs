//! Says what the other tests skipped. Cargo runs it last, because of its package's name.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

fn main() {
    let path = testkit::skips_file();
    let Ok(text) = fs::read_to_string(&path) else {
        return;
    };
    fs::remove_file(path).unwrap();
    let mut needs = BTreeMap::<_, BTreeSet<_>>::new();
    for (need, test) in text.lines().filter_map(|line| line.split_once('\t')) {
        needs.entry(need).or_default().insert(test);
    }
    let tests = BTreeSet::from_iter(needs.values().flatten());
    println!(
        "\nSKIPPED: {} of the tests that said \"ok\" did not run, or not in full.",
        tests.len()
    );
    for (need, tests) in &needs {
        println!("{:5} for want of {need}", tests.len());
    }
    println!("`.ci/run` installs these, and fails if one is missing.\n");
}
