//! A short soak. `pdled bench --soak 600` is the long one.

use std::time::Duration;

use pdled_lab::bench::soak;
use pdled_tools::master::Refusal;

#[test]
fn damage_unplugging_and_spi_failures_lose_nothing_else_and_move_no_motor() {
    let rows = soak::run(Duration::ZERO, Refusal::Wait).unwrap();
    // Other tests in this process disturb the memory figure, so it is only checked to be measured.
    let [lost, unbidden, astray, memory] = &rows[..] else {
        panic!("{rows:?}")
    };
    assert!(lost.met && unbidden.met && astray.met, "{rows:#?}");
    assert!(
        !lost.from.contains(" 0 resyncs") && astray.from.ends_with("1 unplugs"),
        "{rows:#?}"
    );
    assert!(!astray.from.contains(" 0 output failures"), "{rows:#?}");
    assert!(!memory.from.contains(" 0 "), "{memory:?}");
}
