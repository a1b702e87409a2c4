//! A board file for one WS281x strip.

use std::path::Path;

use pdled_chips::Ws281xChip;
use pdled_core::Diagnostic;
use pdled_linux::Model;
use toml::Value;

use super::{Draft, Imported, PinAllocator};

pub struct Strip {
    pub pixels: u32,
    pub chip: Ws281xChip,
    /// The PD-LED whose first chain it is. Without one it plays effects by itself.
    pub board: Option<u8>,
}

impl Strip {
    /// The file is to be kept in `dir`.
    pub fn board_file(&self, model: Model, dir: &Path) -> Result<Imported, Vec<Diagnostic>> {
        let mut draft = Draft::new(&format!("A {model} with one strip."), model);
        match self.board {
            Some(address) => {
                let adapter = "an FT232H behind an RS-485 transceiver";
                draft
                    .table("[bus]", "")
                    .explained("port", "/dev/ttyUSB0", adapter);
                draft.table("[[board]]", "").key("address", address);
            }
            None => {
                draft.table("[canvas]", "").key("length", self.pixels);
                let effect =
                    toml::Table::from_iter([("effect".to_owned(), Value::from("rainbow"))]);
                draft
                    .table("[[playlist]]", "What plays while nothing else does.")
                    .key("item", vec![effect]);
                draft
                    .table("[shows]", "Where the page's uploads go.")
                    .key("folder", "shows");
            }
        }
        let load = format!("{} {} pixels", self.pixels, self.chip.name());
        for wiring in PinAllocator::new(model).ws281x_wirings(1) {
            draft
                .output("strip", "ws281x", &load, &wiring)
                .key("chip", self.chip.name());
            if self.board.is_some() {
                draft
                    .explained("chain", 0, "the master chooses the registers")
                    .key("length", self.pixels);
            }
        }
        draft.finish(dir)
    }
}
