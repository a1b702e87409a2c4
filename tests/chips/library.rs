//! The drivers as an outsider uses them: with embedded-hal and smart-leds types alone.

use std::cell::RefCell;
use std::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::{digital, i2c, spi};
use pdled::{
    BitBang, DriverError, Lpd8806, My9221, My9221Map, Pca9685, TimingError, Ws281x, Ws281xChip,
    Ws281xTiming,
};
use smart_leds::{CctWhite, RGB8, RGBCCT, RGBW, SmartLedsWrite, White};

use super::support::*;

/// Keeps each SPI transfer or I2C write.
#[derive(Default)]
struct Bus(Vec<Vec<u8>>);

impl spi::ErrorType for Bus {
    type Error = Infallible;
}

impl spi::SpiBus for Bus {
    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        self.0.push(words.to_vec());
        Ok(())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        unreachable!("LED chains are never read")
    }

    fn transfer(&mut self, read: &mut [u8], _: &[u8]) -> Result<(), Infallible> {
        self.read(read)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.read(words)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl i2c::ErrorType for Bus {
    type Error = Infallible;
}

impl i2c::I2c for Bus {
    fn transaction(&mut self, _: u8, steps: &mut [i2c::Operation]) -> Result<(), Infallible> {
        match steps {
            [i2c::Operation::Write(message)] => self.0.push(message.to_vec()),
            // MODE1 after power-up.
            [_, i2c::Operation::Read(reply)] => reply.fill(0x11),
            _ => unreachable!(),
        }
        Ok(())
    }
}

impl Bus {
    /// The only transfer, without the zeros around it.
    fn payload(&self) -> &[u8] {
        let [bytes] = &self.0[..] else {
            panic!("{} transfers", self.0.len());
        };
        let data = |&byte: &u8| byte != 0;
        &bytes[bytes.iter().position(data).unwrap()..=bytes.iter().rposition(data).unwrap()]
    }
}

/// Each write to a data or clock pin.
type Writes = RefCell<Vec<(char, bool)>>;

struct Pin<'a>(char, &'a Writes);

impl digital::ErrorType for Pin<'_> {
    type Error = Infallible;
}

impl digital::OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.1.borrow_mut().push((self.0, false));
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.1.borrow_mut().push((self.0, true));
        Ok(())
    }
}

struct NoDelay;

impl DelayNs for NoDelay {
    fn delay_ns(&mut self, _: u32) {}
}

/// The words that the data pin spells at clock edges: rising ones, or both kinds.
fn words(writes: &Writes, both_edges: bool, bits: usize) -> Vec<u16> {
    let (mut data, mut clock, mut samples) = (false, false, Vec::new());
    for &(pin, high) in writes.borrow().iter() {
        if pin == 'd' {
            data = high;
        } else if std::mem::replace(&mut clock, high) != high && (high || both_edges) {
            samples.push(u16::from(data));
        }
    }
    let word = |bits: &[u16]| bits.iter().fold(0, |word, bit| word << 1 | bit);
    samples.chunks(bits).map(word).collect()
}

fn pixels() -> Vec<RGB8> {
    let bytes = noise(11, 5400);
    bytes
        .chunks(3)
        .map(|p| RGB8::new(p[0], p[1], p[2]))
        .collect()
}

#[test]
fn ws281x_sends_the_same_bytes_as_ws2812_spi_in_one_transfer() {
    let (mut ours, mut theirs) = (Bus::default(), Bus::default());
    let chip = Ws281xChip::Ws2812b;
    Ws281x::new(&mut ours, chip.spi_hz(), chip)
        .unwrap()
        .write(pixels())
        .unwrap();
    ws2812_spi::hosted::Ws2812::new(&mut theirs)
        .write(pixels())
        .unwrap();
    assert_eq!(ours.payload().len(), 1800 * 12);
    assert_eq!(ours.payload(), theirs.payload());
}

#[test]
fn rgbw_pixels_go_out_in_the_same_order_as_with_ws2812_spi() {
    let (mut ours, mut theirs) = (Bus::default(), Bus::default());
    let pixel = [RGBW::new_alpha(1, 2, 3, White(4))];
    let mut chain = Ws281x::new(&mut ours, 3_125_000, Ws281xChip::Sk6812)
        .unwrap()
        .with_white();
    chain.write(pixel).unwrap();
    ws2812_spi::hosted::Ws2812::new_sk6812w(&mut theirs)
        .write(pixel)
        .unwrap();
    // Their ones are 1110, and an SK6812's are 1100.
    let shortened: Vec<u8> = theirs.payload().iter().map(|byte| byte & 0xCC).collect();
    assert_eq!(ours.payload(), shortened);
}

#[test]
fn the_shortest_frame_is_still_long_enough_for_dma() {
    let mut bus = Bus::default();
    let chip = Ws281xChip::Ws2811Slow;
    Ws281x::new(&mut bus, chip.spi_hz(), chip)
        .unwrap()
        .write_levels(&[0])
        .unwrap();
    assert!(bus.0[0].len() >= 96 && bus.0[0][0] == 0);
}

#[test]
fn a_clock_or_timing_that_cannot_work_is_refused() {
    let slow = Ws281x::new(Bus::default(), 1_000_000, Ws281xChip::Ws2812b).err();
    assert!(matches!(
        slow,
        Some(TimingError::Clock { hz: 1_000_000, .. })
    ));
    assert!(Ws281x::new(Bus::default(), 0, Ws281xChip::Ws2812b).is_err());
    let timing = Ws281xTiming::new(us(1), us(3), us(2));
    let disordered = Ws281x::with_timing(Bus::default(), 6_250_000, timing).err();
    assert_eq!(disordered, Some(TimingError::Disordered(timing)));
}

#[test]
fn lpd8806_takes_colours_on_a_bus_or_on_two_pins() {
    let pixel = [RGB8::new(255, 2, 128)];
    let mut bus = Bus::default();
    Lpd8806::new(&mut bus).write(pixel).unwrap();
    assert_eq!(bus.0, [[0, 0x81, 0xFF, 0xC0, 0]]);

    let writes = Writes::default();
    let pins = BitBang::new(Pin('d', &writes), Pin('c', &writes), NoDelay, us(1));
    Lpd8806::new(pins)
        .with_order("brg".parse().unwrap())
        .write(pixel)
        .unwrap();
    assert_eq!(words(&writes, false, 8), [0, 0xC0, 0xFF, 0x81, 0]);
}

#[test]
fn my9221_takes_three_or_five_colours_and_refuses_too_many() {
    let writes = Writes::default();
    let chain = |chips| My9221::new(Pin('d', &writes), Pin('c', &writes), NoDelay, chips);
    chain(1).write([RGB8::new(1, 2, 3)]).unwrap();
    assert_eq!(
        words(&writes, true, 16),
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 2, 1]
    );

    writes.take();
    let map = My9221Map::Strip {
        swap_whites: false,
        chip0_far: false,
    };
    let bank = RGBCCT::new_alpha(1, 2, 3, CctWhite { warm: 4, cold: 5 });
    chain(5).with_map(map).with_whites().write([bank]).unwrap();
    // From channel 11 of chip 0: D1 blue, D1 red, D3, D2, D1 green.
    assert_eq!(words(&writes, true, 16)[53..58], [3, 1, 5, 4, 2]);

    let refused = chain(1).write([RGB8::default(); 5]);
    assert_eq!(
        refused,
        Err(DriverError::TooLong {
            levels: 15,
            channels: 12
        })
    );
}

#[test]
fn my9221_never_writes_a_pin_to_the_level_that_it_has() {
    let writes = Writes::default();
    let mut chain = My9221::new(Pin('d', &writes), Pin('c', &writes), NoDelay, 25);
    for frame in pixels().chunks(100).take(3) {
        chain.write(frame.iter().copied()).unwrap();
    }
    for name in ['c', 'd'] {
        let mut levels = writes.borrow().clone();
        levels.retain(|&(pin, _)| pin == name);
        assert!(levels.len() > 3000 && levels.windows(2).all(|pair| pair[0] != pair[1]));
    }
}

#[test]
fn pca9685_sends_the_datasheets_registers() {
    let mut bus = Bus::default();
    let mut chip = Pca9685::new(&mut bus, 0x40, ms(5)).with_channels(2..5);
    chip.write([RGB8::new(0, 255, 0x33)]).unwrap();
    assert!(matches!(
        chip.write_levels(&[0; 4]),
        Err(DriverError::TooLong { .. })
    ));
    // The datasheet's own example has a prescaler of 0x1E for 200 Hz.
    let channels = [0x0E, 0, 0, 0, 0x10, 0, 0x10, 0, 0, 0, 0, 0x33, 3];
    assert_eq!(bus.0, [&[0xFE, 0x1E][..], &[1, 4], &[0, 0x20], &channels]);
}
