//! Chips that both the stand-in Pi and the emulated one have on their wires, from the datasheets.

/// The bytes that a WS2812B takes from pulses that are high for these nanoseconds. The error is a
/// pulse that is neither a 0 nor a 1.
pub fn ws2812b(pulses: impl Iterator<Item = f64>) -> Result<Vec<u8>, String> {
    let bits = pulses.map(|high| match high {
        250.0..=550.0 => Ok(0),
        650.0..=950.0 => Ok(1),
        _ => Err(format!("a pulse of {high} ns is neither a 0 nor a 1")),
    });
    let bits: Vec<u8> = bits.collect::<Result<_, _>>()?;
    let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit);
    Ok(bits.chunks(8).map(byte).collect())
}

pub struct Pca9685 {
    registers: [u8; 256],
    message: Vec<u8>,
}

impl Pca9685 {
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self {
            registers: [0; 256],
            message: Vec::new(),
        }
    }

    /// Begins an I2C message: a register's number, and values for it and those after it.
    pub fn start(&mut self) {
        self.message.clear();
    }

    pub fn write(&mut self, byte: u8) {
        self.message.push(byte);
        let [first, values @ .., _] = &self.message[..] else {
            return;
        };
        let increments = self.registers[0] & 0x20 != 0;
        let register = usize::from(*first) + if increments { values.len() } else { 0 };
        self.registers[register] = byte;
        // The ALL_LED registers write through to every channel.
        if let Some(offset @ 0..4) = register.checked_sub(0xfa) {
            (0..16).for_each(|channel| self.registers[6 + 4 * channel + offset] = byte);
        }
    }

    /// The top 8 bits of each channel's duty.
    pub fn levels(&self) -> Vec<u8> {
        let duty = |channel: &[u8]| {
            let [on, off] = [0, 2].map(|at| u16::from_le_bytes([channel[at], channel[at + 1]]));
            match (on & 0x1000, off & 0x1000) {
                (0, 0) => (off.wrapping_sub(on) >> 4) as u8,
                (_, 0) => 255,
                _ => 0,
            }
        };
        self.registers[6..70].chunks(4).map(duty).collect()
    }
}
