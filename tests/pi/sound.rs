//! The choice of a sound card, with the real ALSA library and cards that are files.

use serde_json::Value;
use testkit::{Running, eventually, repo, require};

use crate::standin::{Cpu, StandIn};
use crate::tree::Computer::Pi5;

/// `default` and the first card are HDMI without a screen. What the second plays goes to a file.
const ALSA_CONF: &str = r#"
pcm.default { type hw; card 0 }
cards { vc4hdmi0 { type hw; card 0 }  Device { type file; slave.pcm { type null }; file "heard.raw" } }
pcm.sysdefault {
    @args [ CARD ]
    @args.CARD.type string
    type empty
    slave.pcm { @func refer; name { @func concat; strings [ "cards." $CARD ] } }
}
"#;

#[test]
fn where_the_default_does_not_open_a_card_that_does_is_chosen_and_doctor_says_so() {
    let has_alsa = require(
        std::path::Path::new("/usr/share/alsa/alsa.conf").exists(),
        "ALSA",
    );
    let Some(pi) = StandIn::new(Pi5, Cpu::Host).filter(|_| has_alsa) else {
        return;
    };
    pi.write("alsa.conf", ALSA_CONF);
    pi.write("sys/class/sound/card0/id", "vc4hdmi0\n");
    pi.write("sys/class/sound/card2/id", "Device\n");
    let board = format!(
        "[canvas]\nlength = 1\n[[output]]\ntype = 'ws281x'\n[audio]\n[[playlist]]\nitem = [{{ effect = 'fire', audio = {:?} }}]\n",
        repo("tests/art/sounds/beep.wav")
    );
    pi.write("board.toml", &board);
    let command = |words: &[&str]| {
        let mut command = pi.pdled(words);
        command
            .args(["-c", "board.toml"])
            .env("ALSA_CONFIG_PATH", pi.path("alsa.conf"));
        command
    };
    let finding = || {
        let report: Value =
            serde_json::from_slice(&command(&["doctor", "--json"]).output().unwrap().stdout)
                .unwrap();
        report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .find(|finding| finding["check"] == "sound")
            .unwrap()
            .clone()
    };
    let found = finding();
    assert!(
        found["message"]
            .as_str()
            .unwrap()
            .ends_with("sound goes to \"sysdefault:CARD=Device\""),
        "{found}"
    );
    assert!(
        found["help"]
            .as_str()
            .unwrap()
            .ends_with("These do not open: \"sysdefault:CARD=vc4hdmi0\""),
        "{found}"
    );

    let _node = Running::node(&mut command(&["run"]));
    eventually("the beep is heard", || {
        std::fs::read(pi.path("heard.raw"))
            .ok()?
            .into_iter()
            .find(|&byte| byte != 0)
    });

    // A card that was asked for by name has no stand-in.
    pi.write(
        "board.toml",
        board.replace("[audio]", "[audio]\ndevice = 'sysdefault:CARD=vc4hdmi0'"),
    );
    assert_eq!(finding()["severity"], "error");
}
