//! Changes a board file's values, and keeps all else that its owner wrote.

use pdled_chips::Ws281xChip;
use pdled_core::{Diagnostic, Failure};
use toml_edit::{DocumentMut, Item, Table, Value};

use crate::service::SERVICE_BOARD_FILE;

/// Keeps the comment after the old value.
fn set(item: &mut Item, new: impl Into<Value>) {
    let mut new = new.into();
    if let Some(old) = item.as_value() {
        new.decor_mut().clone_from(old.decor());
    }
    *item = new.into();
}

/// Removes the comment after a value if it holds these words, which have stopped being true.
pub fn drop_comment(item: &mut Item, words: &str) {
    let comment = |value: &Value| Some(value.decor().suffix()?.as_str()?.contains(words));
    if let Some(value) = item
        .as_value_mut()
        .filter(|value| comment(value) == Some(true))
    {
        value.decor_mut().set_suffix("");
    }
}

/// The `[[name]]` section, if there is just one.
fn only<'a>(file: &'a mut DocumentMut, name: &str) -> Option<&'a mut Table> {
    match file.get_mut(name)? {
        Item::ArrayOfTables(all) => (all.len() == 1).then(|| all.get_mut(0))?,
        Item::Table(table) => Some(table),
        Item::None | Item::Value(_) => None,
    }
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
    set(&mut supply["max_ma"], i64::from(max_ma));
    drop_comment(&mut supply["max_ma"], "cautious guess");
    Ok(file.to_string())
}

pub fn with_baud(text: &str, baud: u32) -> Result<String, Failure> {
    let mut file: DocumentMut = text.parse().map_err(Failure::input)?;
    let bus = file.get_mut("bus");
    let bus =
        bus.ok_or_else(|| Failure::input("--baud needs a board file with a [bus] section"))?;
    set(&mut bus["baud"], i64::from(baud));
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
        set(
            only(&mut file, "board")?.get_mut("address")?,
            i64::from(address),
        );
    }
    let strip = only(&mut file, "output")?;
    (strip.get("type")?.as_str()? == "ws281x").then_some(())?;
    if let Some(chip) = chip {
        set(&mut strip["chip"], chip.name());
    }
    if let Some(pixels) = pixels {
        match strip.get_mut("length") {
            Some(length) => set(length, i64::from(pixels)),
            None => set(
                file.get_mut("canvas")?
                    .as_table_like_mut()?
                    .get_mut("length")?,
                i64::from(pixels),
            ),
        }
    }
    Some(file.to_string())
}
