//! A playlist's sound, recorded from the other end of ALSA's loopback card.

use testkit::repo;

use crate::guest::{Guest, Image, wait_for};
use crate::pi::{BOARD_FILE, api};

const BOARD: &str = r#"
canvas = { length = 1 }
output = [{ type = "ws281x" }]
http = { listen = 8080 }
audio = { volume = 0.5 }
playlist = [{ item = { effect = "rainbow", fps = 2, audio = "beep.flac" } }]
"#;

pub fn add_files(image: &Image) {
    let beep = std::fs::read(repo("tests/art/sounds/beep.flac")).unwrap();
    image.files.file("etc/pdled/beep.flac", beep);
    image.files.file("root/sound.toml", BOARD);
}

pub fn the_service_plays_through_a_card_that_turns_up_late(guest: &mut Guest) {
    guest.sh(&format!(
        "cp /root/sound.toml {BOARD_FILE}; systemctl restart pdled"
    ));
    wait_for("a finding, with the lights on", || {
        let source = api(guest, "/api/state")["sources"]["playlist"].take();
        (source["fault"].as_str()?.contains("sound device") && source["live"] == true).then_some(())
    });
    guest.sh("modprobe snd_aloop; udevadm settle");
    wait_for("the card keeps the show's time", || {
        let state = api(guest, "/api/state");
        let has_fault = state["sources"]["playlist"]["fault"].is_string();
        (state["show"]["clock"] == "sound" && !has_fault).then_some(())
    });
    let owner = "sed -n 's/^owner_pid *: //p' /proc/asound/Loopback/pcm0p/sub0/status";
    assert_eq!(guest.sh(&format!("stat -c %U /proc/$({owner})")), "pdled");

    // The file is silent but for 0.1 s of a sine at half of full scale, once in 1.5 s.
    let record = "arecord -q -D plughw:Loopback,1,0 -f S16_LE -r 8000 -d 3 -t raw";
    let measure =
        "$1 > top { top = $1 } $1 > 2000 || $1 < -2000 { loud++ } END { print top + 0, loud + 0 }";
    wait_for("two beeps at half the volume", || {
        let heard = guest.sh(&format!(
            "{record} /run/heard; od -An -v -td2 -w2 /run/heard | busybox awk '{measure}'"
        ));
        let mut numbers = heard
            .split_whitespace()
            .rev()
            .map_while(|word| word.parse().ok());
        let (loud, top): (u32, u32) = numbers.next().zip(numbers.next())?;
        ((7000..8400).contains(&top) && (1100..=1650).contains(&loud)).then_some(())
    });
}
