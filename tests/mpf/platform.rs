//! Real MPF, with the platform that pip installs from `python/`.

use std::process::Command;

use testkit::{has_python, has_tool, repo, stderr};

/// Runs a script of `python/tests`, and gives what it logged. `None` without the platform.
#[track_caller]
fn run(script: &str, arguments: &[&str]) -> Option<String> {
    has_python("pdled_mpf").then(|| run_by("python3", script, arguments))
}

#[track_caller]
fn run_by(python: &str, script: &str, arguments: &[&str]) -> String {
    let mut command = Command::new(python);
    command.arg("-B").arg(repo("python/tests").join(script));
    command.arg(env!("CARGO_BIN_EXE_pdled")).args(arguments);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    stderr(&output)
}

fn makers_game(name: &str) -> String {
    format!(
        "{}/{name}.yaml",
        repo("python/tests/makers_games/config").display()
    )
}

#[test]
fn lights_and_servos_come_where_mpf_s_own_platforms_put_them() {
    for game in ["fast", "fast_counts", "nano", "opp"] {
        run("old_hardware.py", &[&makers_game(game)]);
    }
}

#[test]
fn a_fadecandy_s_numbers_and_colours_can_come_over_the_link_too() {
    let lines = [
        "hardware: {lights: pdled}",
        "pdled: {light_numbers: [fadecandy, fast]}",
    ];
    run(
        "old_hardware.py",
        &[&makers_game("nano"), lines[0], lines[1]],
    );
}

#[test]
fn games_run_on_older_mpfs() {
    for python in ["python-mpf-0.57", "python-mpf-0.80"]
        .into_iter()
        .filter(|it| has_tool(it))
    {
        run_by(python, "play_game.py", &[]);
        run_by(python, "old_hardware.py", &[&makers_game("fast")]);
        run_by(python, "named.py", &["dmd"]);
        run_by(python, "named.py", &["scan"]);
    }
}

#[test]
fn a_number_that_fits_no_output_stops_the_game_and_names_the_light() {
    for (number, cause) in [
        (
            "playfield-2-3",
            "light shoot_again is past the end of playfield-2",
        ),
        ("playfield-3-1", "light shoot_again is on playfield-3"),
        ("playfield-2-33", "light number shoot_again"),
    ] {
        if let Some(log) = run("named.py", &["refused", number]) {
            assert!(log.contains(cause), "{log}");
        }
    }
}

#[test]
fn a_late_node_that_lacks_a_light_shows_the_rest_and_the_game_is_told() {
    run("named.py", &["late_node_that_lacks_a_light"]);
}

#[test]
fn a_reload_that_moves_ports_and_servos_gives_none_of_them_another_s_values() {
    run("named.py", &["reload_that_adds_a_port_and_a_servo"]);
}

#[test]
fn a_named_servo_keeps_to_the_gentler_ramp_and_goes_limp_without_its_game() {
    for case in [
        "ramp_on_the_node",
        "gentler_ramp_in_the_game",
        "node_restarts_in_mid_move",
        "game_dies",
    ] {
        run("named.py", &[case]);
    }
}

#[test]
fn a_dmd_is_shown_on_its_zone_also_after_the_node_restarts() {
    run("named.py", &["dmd"]);
}

#[test]
fn a_hardware_scan_describes_the_node() {
    run("named.py", &["scan"]);
}

#[test]
fn the_virtual_chips_agree_with_mpf_also_after_each_end_restarts() {
    run("play_game.py", &[]);
}

#[test]
fn a_move_into_the_limit_switch_loses_the_stepper() {
    run("motors.py", &["into_the_switch"]);
}

#[test]
fn a_move_to_home_may_end_at_the_switch() {
    run("motors.py", &["back_to_a_switch_that_closes_early"]);
}

#[test]
fn fractions_of_a_step_do_not_add_up_to_an_error() {
    run("motors.py", &["fractions_of_a_step"]);
}

#[test]
fn a_restart_of_the_node_loses_a_stepper_that_rests() {
    run("motors.py", &["node_restarts_at_rest"]);
}

#[test]
fn no_move_runs_on_a_node_that_has_just_restarted() {
    run("motors.py", &["move_just_after_a_restart"]);
}

#[test]
fn a_game_is_told_of_a_jog() {
    run("motors.py", &["jogged_from_the_page"]);
}

#[test]
fn a_game_is_told_of_motors_with_no_output() {
    run("motors.py", &["no_outputs"]);
}

#[test]
fn motors_wait_for_a_late_node() {
    run("motors.py", &["late_node"]);
}

#[test]
fn homing_on_the_games_switch_gives_up_and_can_be_tried_again() {
    run("motors.py", &["own_switch_never_closes"]);
}

#[test]
fn homing_on_the_games_switch_waits_for_a_late_node() {
    run("motors.py", &["own_switch_and_a_late_node"]);
}

#[test]
fn after_a_stall_servos_hold_and_a_stepper_that_rested_is_not_lost() {
    run("motors.py", &["game_stalls"]);
}

#[test]
fn a_servo_keeps_within_min_us_and_max_us() {
    run("motors.py", &["servo_range"]);
}

#[test]
fn a_servo_keeps_to_its_speed_limit() {
    run("motors.py", &["servo_speed"]);
}

#[test]
fn a_servo_keeps_to_its_acceleration_limit() {
    run("motors.py", &["servo_acceleration"]);
}

#[test]
fn a_game_runs_on_a_node_that_has_only_protocol_1() {
    run("motors.py", &["node_with_version_1"]);
}

#[test]
fn a_setting_that_cannot_be_obeyed_is_refused_with_its_fix() {
    // The servo's keys, its board's, and the advice. 255 x 314 ticks of 32 MHz are 2,502 µs.
    let cases = [
        [
            r#"{"platform_settings": {"home_us": 1500}}"#,
            "{}",
            "Use `reset_position`",
        ],
        [
            r#"{"platform_settings": {"max_us": 2500}}"#,
            "{}",
            "`max_servo_value: 314`",
        ],
        [
            r#"{"platform_settings": {"min_us": 2000}}"#,
            "{}",
            "no room from 2000 to 2000",
        ],
        [r#"{"speed_limit": 0}"#, "{}", "must be above 0"],
        ["{}", r#"{"max_servo_value": 1024}"#, "from 0 to 1023"],
    ];
    for [servo, board, advice] in cases {
        if let Some(log) = run("motors.py", &["refuses", servo, board]) {
            assert!(log.contains(advice), "{log}");
        }
    }
}
