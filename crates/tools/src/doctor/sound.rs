//! The sound card: whether the one that the node would take opens.

use std::io;

use pdled_linux::SoundCard;

use super::{Fix, Host, SetupProblem};

pub fn check(host: &Host) -> Vec<SetupProblem> {
    // A copy of a system has no cards to open.
    let Some(audio) = host
        .plan
        .lineup
        .audio
        .as_ref()
        .filter(|_| host.system.is_this_machine())
    else {
        return Vec::new();
    };
    let device = &audio.device;
    let Err(error) = SoundCard::works(device) else {
        return Vec::new();
    };
    let cards = SoundCard::cards()
        .into_iter()
        .map(|card| (SoundCard::works(&card), card));
    let (working, broken): (Vec<_>, Vec<_>) = cards.partition(|(opened, _)| opened.is_ok());
    let list = |cards: &[(io::Result<()>, String)]| {
        Vec::from_iter(cards.iter().map(|card| format!("{:?}", card.1))).join(", ")
    };
    let mut help = match working.is_empty() {
        true => "plug in a USB sound card, or a screen with speakers".to_owned(),
        false => format!(
            "set `device` under [audio] to one that opens: {}",
            list(&working)
        ),
    };
    if !broken.is_empty() {
        help += &format!(". These do not open: {}", list(&broken));
    }
    let message = format!("the sound device {device:?} does not open: {error}");
    vec![
        match working.first().filter(|_| device == SoundCard::DEFAULT) {
            Some((_, card)) => SetupProblem::warning(
                "sound",
                format!("{message}; sound goes to {card:?}"),
                Fix::advice(help),
            ),
            None => SetupProblem::error("sound", message, Fix::advice(help)),
        },
    ]
}
