//! Lists the files in `boards/`, so that the binary carries every one of them.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../../boards");
    let mut names = Vec::new();
    for entry in fs::read_dir("../../boards")? {
        let path = entry?.path();
        let name = path.file_name().and_then(|name| name.to_str());
        // Editors leave hidden and backup files beside the one that they open.
        let name = name.filter(|name| !name.starts_with(['.', '#']) && !name.ends_with('~'));
        if let Some(name) = name.filter(|_| path.is_file()) {
            names.push(name.to_owned());
        }
    }
    names.sort();

    let mut list = String::from("&[\n");
    for name in names {
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/../../boards/", {name:?})"#);
        writeln!(list, "({name:?}, include_str!({path})),")?;
    }
    list.push(']');
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("boards.rs"), list)?;
    Ok(())
}
