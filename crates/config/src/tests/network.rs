//! Outputs to other controllers.

use pdled_output::transport::Transport;

use super::support::*;

const TEN_PIXELS: &str = "registers = [100, 129]";

#[test]
fn a_host_is_a_name_or_an_address_with_or_without_a_port() {
    for (to, meant) in [
        ("WLED-1.local", "wled-1.local:4048"),
        (" wled:21324 ", "wled:21324"),
        ("192.0.2.7", "192.0.2.7:4048"),
        ("192.0.2.7:80", "192.0.2.7:80"),
        ("2001:db8::7", "[2001:db8::7]:4048"),
        ("[2001:db8::7]", "[2001:db8::7]:4048"),
        ("[2001:db8::7]:80", "[2001:db8::7]:80"),
    ] {
        let light = light(&on_board(&format!("+ddp; {TEN_PIXELS}; to = '{to}'")));
        let Transport::Network(network) = &light.transport else {
            panic!("{light:?}");
        };
        assert_eq!(network.to.to_string(), meant);
    }
}

#[test]
fn anything_else_is_refused_with_an_example() {
    for to in [
        "http://wled.local/",
        "192.0.2",
        "192.0.2.300",
        "4048",
        "0.0.0.0",
        "wled:0",
        "wled:65536",
        "two words",
        "a..b",
        ":80",
    ] {
        assert_error(
            &on_board(&format!("+ddp; {TEN_PIXELS}; to = '{to}'")),
            "as in \"wled.local\"",
        );
    }
    assert_error(&on_board(&format!("^+ddp; {TEN_PIXELS}")), "needs `to`");
}

#[test]
fn two_outputs_cannot_overwrite_each_other() {
    let two = |kind: &str, second: &str| {
        let output = format!("+{kind}; {TEN_PIXELS}; to = 'wled'");
        on_board(&format!("{output}; {output}; {second}"))
    };
    assert_error(&two("ddp", "to_channel = 30"), "set to_channel = 31");
    assert_clean(&two("ddp", "to_channel = 31"));
    assert_error(&two("sacn", "universe = 1"), "set universe = 2");
    assert_clean(&two("sacn", "universe = 2"));
}

#[test]
#[rustfmt::skip]
fn keys_that_cannot_work_are_refused() {
    let large = |keys: &str| on_board(&keys.replacen("; ", "; registers = [100, 699]; ", 1));
    assert_errors(large, &[
        ("+sacn; to = 'wled'; universe = 63999", "the last universe is 63999"),
        ("+sacn; to = 'wled'; universe = 0", "1 to 63999"),
        ("+sacn; to = 'wled'; to_channel = 511", "1 to 510"),
        ("+sacn; to = 'wled'; priority = 201", "0 to 200"),
        ("+sacn; to = 'wled'; interface = '192.0.2.1'", "without multicast"),
        ("+sacn; to = 'wled'; sync = false; sync_universe = 5", "sync = false"),
        ("+sacn; multicast = true; to = 'wled'", "with multicast"),
        ("+artnet; to = 'wled'; universe = 32767", "the last universe is 32767"),
    ]);
}
