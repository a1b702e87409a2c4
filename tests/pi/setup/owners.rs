//! Cards that their owners have changed, or set up before.

use crate::setup::*;

#[test]
fn one_new_answer_keeps_the_others_and_all_that_the_owner_wrote() {
    let Some(tree) = card(Pi4) else { return };
    stdout_of(&mut setup(
        &tree,
        &["--pixels", "144", "--supply", "1A", "-y"],
    ));
    assert!(!tree.read(BOARD).contains("guess"));
    let edited = tree
        .read(BOARD)
        .replace("max_ma = 1000", "max_ma = 1000 # thin wires");
    let edited = edited.replace('\n', "\r\n");
    tree.write(BOARD, &edited);
    stdout_of(&mut setup(
        &tree,
        &["--chip", "ws2811", "--supply", "0.9", "-y"],
    ));
    let wanted = edited
        .replace("\"ws2812b\"", "\"ws2811\"")
        .replace("= 1000", "= 900");
    assert_eq!(tree.read(BOARD), wanted);

    tree.write(BOARD, format!("```\n{wanted}"));
    assert_fails(
        &mut setup(&tree, &["--pixels", "9", "-y"]),
        2,
        "board.toml:1",
    );
    tree.write(BOARD, wanted);

    // Another kind of file has the same supply.
    stdout_of(&mut setup(&tree, &["--board", "3", "-y"]));
    let file = board_file(&tree);
    assert_eq!(file["board"][0]["address"].as_integer(), Some(3));
    assert_eq!(file["supply"][0]["max_ma"].as_integer(), Some(900));
}

#[test]
fn a_page_that_was_kept_off_the_network_stays_off_it() {
    let Some(tree) = card(Pi4) else { return };
    let listen = "listen = '127.0.0.1:9000' # private\n";
    let strip = "[canvas]\nlength = 9\n[[output]]\ntype = 'ws281x'\n[[supply]]\nmax_ma = 900\n";
    tree.write(BOARD, format!("{strip}[http]\n{listen}"));
    assert!(stdout_of(&mut setup(&tree, &["-y"])).contains("http://127.0.0.1:9000/"));
    assert!(tree.read(BOARD).contains(listen));
}

#[test]
fn the_console_leaves_the_uart_that_the_bus_is_about_to_get() {
    for machine in [Pi3, Pi4] {
        let Some(tree) = card(machine) else { return };
        std::os::unix::fs::symlink("ttyS0", tree.path("dev/serial0")).unwrap();
        stdout_of(&mut setup(&tree, &["-c", "hil", "-y"]));
        assert!(tree.read(CMDLINE_TXT).starts_with("console=tty1 "));
    }
}

#[test]
fn a_file_for_a_bus_that_this_model_lacks_is_refused_before_any_change() {
    let Some(tree) = card(Pi3) else { return };
    let fresh = snapshot(&tree);
    assert_fails(
        &mut setup(&tree, &["-c", "wall-4lane", "-y"]),
        2,
        "has no SPI3",
    );
    assert_eq!(snapshot(&tree), fresh);
}

#[test]
fn a_line_that_waits_for_the_reboot_is_not_added_again() {
    let Some(tree) = card(Pi4) else { return };
    for gone in [
        "dev/i2c-1",
        "sys/bus/i2c/devices/i2c-1",
        "sys/class/i2c-dev",
    ] {
        tree.remove(gone);
    }
    stdout_of(&mut setup(&tree, &["-c", "pd-led", "-y"]));
    assert!(stdout_of(&mut setup(&tree, &["-y"])).contains("nothing to change"));
    assert_eq!(tree.read("etc/modules"), "i2c-dev\n");
}

#[test]
fn the_files_under_an_os_prefix_are_those_that_change() {
    let Some(tree) = card(Pi4) else { return };
    tree.write(CONFIG_TXT, "os_prefix=rt/\n");
    tree.write("boot/firmware/rt/cmdline.txt", "rootwait\n");
    tree.write("boot/firmware/rt/overlays/README", "");
    stdout_of(&mut setup(&tree, &["-c", "wall-dpi", "-y"]));
    assert!(
        tree.read("boot/firmware/rt/cmdline.txt")
            .contains("fbdev_emulation=0")
    );
    assert!(
        tree.path("boot/firmware/rt/overlays/pdled-dpi.dtbo")
            .exists()
    );
    assert_eq!(tree.read(CMDLINE_TXT), FRESH_CMDLINE);
}

#[test]
fn another_device_on_the_strips_bus_is_named_and_left_alone() {
    let Some(tree) = card(Pi4) else { return };
    let can = "dtoverlay=mcp2515-can0,oscillator=16000000,interrupt=25\n";
    tree.write(CONFIG_TXT, format!("dtparam=spi=on\n{can}"));
    let printed = stdout_of(&mut setup(&tree, &STRIP));
    assert!(
        printed.contains("`dtoverlay=mcp2515-can0` gives to another device"),
        "{printed}"
    );
    assert!(tree.read(CONFIG_TXT).contains(&format!("\n{can}")));
}

#[test]
fn a_shipped_wall_does_not_bring_its_100_a() {
    let Some(tree) = card(Pi4) else { return };
    stdout_of(&mut setup(&tree, &["-c", "wall", "-y"]));
    // 1,800 dark pixels draw 1.44 A.
    let supply = &board_file(&tree)["supply"][0];
    assert_eq!(supply["max_ma"].as_integer(), Some(3500));
}
