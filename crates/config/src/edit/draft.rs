//! Changes values, and keeps all else that the file's owner wrote.

use toml_edit::{Item, Key, TableLike, Value};

/// The sections `key` of a table, however they are written. A lone one counts as a list of one.
pub fn tables<'a>(table: &'a mut dyn TableLike, key: &str) -> Vec<&'a mut dyn TableLike> {
    match table.get_mut(key) {
        Some(Item::ArrayOfTables(all)) => all.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(all))) => all
            .iter_mut()
            .filter_map(|value| Some(value.as_inline_table_mut()? as _))
            .collect(),
        item => Vec::from_iter(item.and_then(Item::as_table_like_mut)),
    }
}

/// A value that is replaced keeps its comment. A new key goes last, and is indented as the others.
pub fn set(table: &mut dyn TableLike, key: &str, value: impl Into<Value>) {
    let mut value = value.into();
    if let Some(old) = table.get_mut(key).and_then(Item::as_value_mut) {
        value.decor_mut().clone_from(old.decor());
        *old = value;
        return;
    }
    let mut key = Key::new(key);
    if let Some((last, old)) = table.iter_mut().filter(|(_, item)| item.is_value()).last() {
        let before = last.leaf_decor().prefix().and_then(|text| text.as_str());
        key.leaf_decor_mut().set_prefix(
            before
                .and_then(|text| text.rsplit('\n').next())
                .unwrap_or(" "),
        );
        // In braces, the space before the closing one moves on to the new value.
        if let Some(old) = old
            .as_value_mut()
            .filter(|old| old.decor().suffix() == Some(&" ".into()))
        {
            old.decor_mut().set_suffix("");
        }
    }
    table.entry_format(&key).or_insert(value.into());
}
