//! Reads an answer, or a flag's value, as people write it.

use std::path::{Path, PathBuf};

use pdled_chips::Ws281xChip;
use pdled_core::join;

pub fn pixels(text: &str) -> Result<u32, String> {
    let lower = text.to_lowercase();
    let mut units = ["pixels", "leds", "px"].iter();
    let number = units
        .find_map(|unit| lower.strip_suffix(unit))
        .unwrap_or(text);
    let count = number
        .trim()
        .parse()
        .ok()
        .filter(|count| (1..=5000).contains(count));
    count.ok_or_else(|| "write a number from 1 to 5000".into())
}

pub fn address(text: &str) -> Result<u8, String> {
    let address = text.parse().ok().filter(|&address| address < 63);
    address.ok_or_else(|| "write a number from 0 to 62".into())
}

pub fn chip(text: &str) -> Result<Ws281xChip, String> {
    let chips = Ws281xChip::ALL.iter().copied();
    let found = chips.clone().find(|chip| {
        chip.name()
            .eq_ignore_ascii_case(&text.replace([' ', '-'], ""))
    });
    found.ok_or_else(|| format!("write {}", join(chips.map(Ws281xChip::name), "or")))
}

/// A bare number is amperes, unless it is so large that it may be meant as milliamperes.
pub fn milliamps(text: &str) -> Result<u32, String> {
    let text = text.to_lowercase();
    // A supply's label starts with its voltage.
    let labelled = text
        .split_once('v')
        .filter(|(volts, _)| volts.trim().parse::<f64>().is_ok());
    let text = labelled.map_or(&*text, |(_, rest)| rest.trim_start_matches([' ', ',', '/']));
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number = number.trim();
    // 2,500 may be either of two numbers.
    let is_clear = number
        .split_once(',')
        .is_none_or(|(_, decimals)| decimals.len() < 3);
    let number = number
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|_| is_clear);
    let ma = number.and_then(|number| match unit.trim() {
        "ma" => Some(number),
        "a" | "amp" | "amps" => Some(1000.0 * number),
        "" if number < 100.0 && labelled.is_none() => Some(1000.0 * number),
        _ => None,
    });
    let ma = ma
        .filter(|ma| (1.0..=1e7).contains(ma))
        .map(|ma| ma.round() as u32);
    ma.ok_or_else(|| {
        "write a current with its unit, such as 3 A or 500 mA; watts divided by volts are amperes"
            .into()
    })
}

/// What `milliamps` reads as this current.
pub fn as_answer(ma: u32) -> String {
    format!("{} A", f64::from(ma) / 1000.0)
}

pub fn folder(text: &str) -> Result<PathBuf, String> {
    let text = text.trim_matches(['\'', '"']);
    // Under sudo the shell's ~ would be the caller's, and no shell reads an answer.
    let home = std::env::var("SUDO_USER")
        .ok()
        .map(|user| Path::new("/home").join(user));
    let path = match text.strip_prefix("~/").zip(home) {
        Some((rest, home)) => home.join(rest),
        None => text.into(),
    };
    Some(path)
        .filter(|path| path.exists())
        .ok_or_else(|| format!("there is no {text:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strip_is_read_as_its_shop_names_it() {
        assert_eq!(pixels("144 LEDs"), Ok(144));
        assert!(pixels("5 m").is_err());
        assert_eq!(chip("WS 2812B").map(Ws281xChip::name), Ok("ws2812b"));
    }

    #[test]
    fn a_current_is_read_as_people_write_it_and_never_guessed() {
        for (text, ma) in [
            ("3", 3000),
            ("2.5A", 2500),
            ("2,5 a", 2500),
            ("500 mA", 500),
            ("10 amps", 10_000),
            ("5V 3A", 3000),
            ("12 V, 2.5 A", 2500),
        ] {
            assert_eq!(milliamps(text), Ok(ma), "{text}");
        }
        for text in [
            "2000", "2,500 mA", "60 W", "5V", "5V 60", "5V 60W", "0", "-1", "", "inf", "nan",
        ] {
            assert!(milliamps(text).is_err(), "{text}");
        }
    }
}
