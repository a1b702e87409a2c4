//! Commands to a board, as the bytes of the bus.

use pdled::{Address, Framing, Master};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut master = Master::new(Vec::new(), Framing::Plain8n1);
    master.color(Address::new(4).unwrap(), 300, &[0xa5])?;
    assert!(
        master
            .into_inner()
            .ends_with(&[0x04, 0x01, 0x01, 0x0a, 0x05])
    );
    Ok(())
}
