//! Changes a board file's values, and keeps all else that its owner wrote.

use pdled_chips::Ws281xChip;
use pdled_config::edit::{set, tables};
use pdled_core::{Diagnostic, Failure};
use toml_edit::{DocumentMut, Item, TableLike, Value};

use crate::service::SERVICE_BOARD_FILE;

/// Removes the comment after a value if it holds these words, which have stopped being true.
pub fn drop_comment(table: &mut dyn TableLike, key: &str, words: &str) {
    let comment = |value: &Value| Some(value.decor().suffix()?.as_str()?.contains(words));
    if let Some(value) = table
        .get_mut(key)
        .and_then(Item::as_value_mut)
        .filter(|value| comment(value) == Some(true))
    {
        value.decor_mut().set_suffix("");
    }
}

/// The `[[name]]` section, if there is just one.
fn only<'a>(file: &'a mut DocumentMut, name: &str) -> Option<&'a mut dyn TableLike> {
    let mut all = tables(file.as_table_mut(), name);
    all.pop().filter(|_| all.is_empty())
}

/// The budget of a file with one supply.
pub fn supply_of(text: &str) -> Option<u32> {
    let max_ma = only(&mut text.parse().ok()?, "supply")?
        .get("max_ma")?
        .as_integer();
    max_ma?.try_into().ok()
}

pub fn with_supply(text: &str, max_ma: u32) -> Result<String, Failure> {
    let mut file: DocumentMut = text.parse().map_err(Failure::input)?;
    let Some(supply) = only(&mut file, "supply") else {
        let error = Diagnostic::error("--supply needs a board file with one [[supply]] section");
        return Err(error
            .help(format!("set `max_ma` in {SERVICE_BOARD_FILE}"))
            .into());
    };
    set(supply, "max_ma", i64::from(max_ma));
    drop_comment(supply, "max_ma", "cautious guess");
    Ok(file.to_string())
}

pub fn with_baud(text: &str, baud: u32) -> Result<String, Failure> {
    let mut file: DocumentMut = text.parse().map_err(Failure::input)?;
    let bus = only(&mut file, "bus");
    let bus =
        bus.ok_or_else(|| Failure::input("--baud needs a board file with a [bus] section"))?;
    set(bus, "baud", i64::from(baud));
    Ok(file.to_string())
}

/// `None` unless the file is for one WS281x strip, and has a place for each value that is given.
pub fn with_strip(
    text: &str,
    pixels: Option<u32>,
    chip: Option<Ws281xChip>,
    board: Option<u8>,
) -> Option<String> {
    let mut file: DocumentMut = text.parse().ok()?;
    if let Some(address) = board {
        set(only(&mut file, "board")?, "address", i64::from(address));
    }
    let strip = only(&mut file, "output")?;
    (strip.get("type")?.as_str()? == "ws281x").then_some(())?;
    if let Some(chip) = chip {
        set(strip, "chip", chip.name());
    }
    if let Some(pixels) = pixels {
        let sized = match strip.contains_key("length") {
            true => strip,
            false => only(&mut file, "canvas").filter(|canvas| canvas.contains_key("length"))?,
        };
        set(sized, "length", i64::from(pixels));
    }
    Some(file.to_string())
}
