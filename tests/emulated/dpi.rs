//! The DPI port on a real display card, QEMU's virtio-gpu; and its overlay on real device trees.

use std::fs;
use std::process::Command;

use png::{BitDepth, ColorType};
use testkit::chips::ws2812b;
use testkit::wire::png;
use testkit::{Scratch, has_tool, repo, stdout_of};

use crate::guest::{Guest, Image, wait_for};
use crate::pi::installed_image;

const LANES: usize = 24;
const PIXELS: usize = 800;
const STATUS: &str = "/sys/class/drm/card0-Virtual-1/status";

/// Row `n` of the picture goes to lane `n`, whose pixels stop `n` short of the row's end.
fn board_file() -> String {
    let mut text = format!(
        "[node]\nmodel = 'generic'\n[dpi]\nconnector = 'Virtual-1'\n\
         [canvas]\nwidth = {PIXELS}\nheight = {LANES}\ngamma = 1\n\
         [[playlist]]\n[[playlist.item]]\nfile = 'picture.png'\nseconds = 3600\n"
    );
    for lane in 0..LANES {
        let (pin, first) = (4 + lane, lane * PIXELS);
        let last = first + PIXELS - 1 - lane;
        text += &format!(
            "[[output]]\ntype = 'ws281x'\norder = 'rgb'\ndriver = 'dpi'\npin = {pin}\n\
             pixels = [{first}, {last}]\n"
        );
    }
    text
}

/// The bytes that a WS2812B on each pin would take from the screen; `None` in any other mode.
fn lanes_on_screen(guest: &mut Guest) -> Option<Vec<Vec<u8>>> {
    guest.monitor("screendump screen.ppm");
    let file = fs::read(guest.path("screen.ppm")).ok()?;
    let screen = file.strip_prefix(b"P6\n1920 ")?;
    let screen = screen.splitn(3, |&byte| byte == b'\n').nth(2)?;
    let decode = |lane: usize| {
        // Blue is on the lowest pins, and comes last in the file.
        let levels = screen
            .chunks(3)
            .map(|rgb| rgb[2 - lane / 8] >> (lane % 8) & 1);
        let levels: Vec<_> = levels.collect();
        let pulses = levels
            .split(|&level| level == 0)
            .filter(|pulse| !pulse.is_empty());
        ws2812b(pulses.map(|pulse| pulse.len() as f64 / 0.0384)).ok()
    };
    (0..LANES).map(decode).collect()
}

#[test]
fn a_screen_dump_of_the_running_service_decodes_to_the_picture_on_all_24_lanes() {
    let Some(image) = installed_image(&board_file()) else {
        return;
    };
    let mut picture = vec![0; 3 * PIXELS * LANES];
    fastrand::Rng::with_seed(1).fill(&mut picture);
    let file = png(
        PIXELS as u32,
        LANES as u32,
        ColorType::Rgb,
        BitDepth::Eight,
        &picture,
    );
    image.files.file("etc/pdled/picture.png", file);
    let rows = picture.chunks(3 * PIXELS).enumerate();
    let wanted = rows.map(|(lane, row)| row[..3 * (PIXELS - lane)].to_vec());
    let wanted = Some(wanted.collect());
    let expect_picture = |guest: &mut Guest| {
        wait_for("the screen has the picture", || {
            (lanes_on_screen(guest) == wanted).then_some(())
        });
    };

    let machine = "-M virt -cpu cortex-a72 -m 1024 -device virtio-gpu-pci";
    let machine: Vec<_> = machine.split(' ').collect();
    // A Pi's way of keeping the console off, and then the other, which a generic board may have.
    expect_picture(&mut image.boot(&machine, "drm_kms_helper.fbdev_emulation=0"));
    let mut guest = image.boot(&machine, "video=Virtual-1:d");
    expect_picture(&mut guest);

    // The unit runs `pdled safe`, which needs the card that the dead node had, and starts again.
    let pid = guest.sh("systemctl show -P MainPID pdled");
    guest.sh(&format!("kill -KILL {pid}"));
    guest.until("[ $(systemctl show -P NRestarts pdled) = 1 ] && systemctl is-active pdled");
    expect_picture(&mut guest);
    guest.sh("systemctl stop pdled; [ $(systemctl show -P Result pdled) = success ]");
    guest.sh("pdled safe -c /etc/pdled/board.toml");

    // The first program to open a card holds it.
    let (status, said) = guest.run("exec 7<>/dev/dri/card0; pdled safe -c /etc/pdled/board.toml");
    assert!(status == 1 && said.contains("holds this card"), "{said}");
    let (_, said) =
        guest.run("sleep 60 <>/dev/dri/card0 >&0 2>&0 & sleep 1; pdled doctor || kill $!; wait");
    assert!(said.contains("sleep (process"), "{said}");

    guest.sh(&format!("echo detect >{STATUS}"));
    let (status, said) = guest.run("pdled safe -c /etc/pdled/board.toml");
    assert!(
        status == 1 && said.contains("add drm_kms_helper.fbdev_emulation=0"),
        "{said}"
    );
}

#[test]
fn the_overlay_switches_the_port_on_with_no_pins_in_the_trees_of_a_pi_3_a_zero_2_and_a_pi_4() {
    let Some(image) = Image::find().filter(|_| has_tool("dtc") && has_tool("fdtoverlay")) else {
        return;
    };
    let scratch = Scratch::new();
    let (overlay, tree) = (scratch.path("dpi.dtbo"), scratch.path("tree.dtb"));
    let mut dtc = Command::new("dtc");
    dtc.args(["-@", "-o"]).arg(&overlay);
    stdout_of(dtc.arg(repo("packaging/pdled-dpi.dts")));
    for name in ["bcm2837-rpi-3-b", "bcm2837-rpi-zero-2-w", "bcm2711-rpi-4-b"] {
        let mut apply = Command::new("fdtoverlay");
        apply.arg("-i").arg(image.path(&format!("dtbs/{name}.dtb")));
        stdout_of(apply.arg("-o").arg(&tree).arg(&overlay));
        let get = |kind: &str, node: &str, property: &str| {
            let mut fdtget = Command::new("fdtget");
            fdtget.args(["-t", kind]).arg(&tree).args([node, property]);
            stdout_of(&mut fdtget).trim().to_owned()
        };
        let (port, panel) = ("/soc/dpi@7e208000", "/pdled-lanes");
        let pins = "/soc/gpio@7e200000/pdled-no-pins";
        assert_eq!(get("s", port, "status"), "okay", "{name}");
        assert_eq!(get("x", port, "pinctrl-0"), get("x", pins, "phandle"));
        assert_eq!(get("x", pins, "brcm,pins"), "");
        assert_eq!(get("x", panel, "bus-format"), "100a");
        for (from, to) in [(port, panel), (panel, port)] {
            let [from, to] = [from, to].map(|node| format!("{node}/port/endpoint"));
            assert_eq!(get("x", &from, "remote-endpoint"), get("x", &to, "phandle"));
        }
    }
}
