//! The board files that a node may be given.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use testkit::link::LONG_TIMEOUT;

use super::promises::{BUDGET_MA, EMITTERS, MA_PER_EMITTER, MOTOR_PINS, STRIPS};
use super::site::{DDP_INPUT_PORT, address};

/// The board's own speed, in steps a second.
pub const SPEED: u32 = 5000;
/// The address of a second board, which has a watchdog and which only the bus drives.
pub const GUARDED: u8 = 3;
pub const ANY_PORT: &str = "127.0.0.1:0";

pub static TOKEN: LazyLock<String> = LazyLock::new(|| {
    let half = || RandomState::new().hash_one(());
    format!("{:016x}{:016x}", half(), half())
});

/// How a board file differs from the plainest.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Variant {
    pub other_address: bool,
    pub slower_strip: bool,
    pub without_strip: bool,
    pub other_motor_pins: bool,
    pub other_end_stop: bool,
    pub without_controller: bool,
    pub controller_by_name: bool,
    /// The second strip has a brightness of 0, which the page may change.
    pub muted_strip: bool,
    /// One output names the only supply, and the others do not.
    pub one_supply_key: bool,
    /// A DDP input listens on the first cable's address.
    pub listens_on_cable: bool,
    /// It has an sACN input, and follows a leader.
    pub hears_groups: bool,
}

/// Lists only what differs, so that a story stays short.
impl std::fmt::Debug for Variant {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let flags = [
            (self.other_address, "other_address"),
            (self.slower_strip, "slower_strip"),
            (self.without_strip, "without_strip"),
            (self.other_motor_pins, "other_motor_pins"),
            (self.other_end_stop, "other_end_stop"),
            (self.without_controller, "without_controller"),
            (self.controller_by_name, "controller_by_name"),
            (self.muted_strip, "muted_strip"),
            (self.one_supply_key, "one_supply_key"),
            (self.listens_on_cable, "listens_on_cable"),
            (self.hears_groups, "hears_groups"),
        ];
        let set = flags.iter().filter(|flag| flag.0).map(|flag| flag.1);
        write!(formatter, "[{}]", Vec::from_iter(set).join(", "))
    }
}

fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

impl Variant {
    pub fn address(self) -> u8 {
        if self.other_address { 9 } else { 7 }
    }

    pub fn text(self, listen: &str) -> String {
        let (address, token, ticks) = (self.address(), &*TOKEN, 16_000_000 / SPEED);
        let head = format!(
            "[node]\nmodel = 'pi4'\nstate_file = 'state.json'\n[bus]\nport = './port'\n\
             {LONG_TIMEOUT}listen = '{ANY_PORT}'\ntoken = '{token}'\n\
             [http]\nlisten = '{listen}'\ntoken = '{token}'\ntest_timeout_ms = 3600000\n\
             controls = true\nedit = true\nuploads = true\n\
             [[board]]\naddress = {address}\n\
             [board.preset]\nsteppers = [0]\nstepper_ticks = {ticks}\nservos = [0]\n\
             [[board]]\naddress = {GUARDED}\nwatchdog_ms = 100\nwatchdog_any_address = false\n\
             [board.preset]\nservos = [0]\n\
             [[supply]]\nmax_ma = {BUDGET_MA}\n"
        );
        [head, self.sources(), self.lights(), self.motors()].concat()
    }

    fn sources(self) -> String {
        let groups = "[[input]]\ntype = 'sacn'\ntimeout_ms = 400\n[sync]\nrole = 'follower'\n";
        let ddp = format!(
            "[[input]]\ntype = 'ddp'\ntimeout_ms = 400\nlisten = '{}:{DDP_INPUT_PORT}'\n",
            address(0)
        );
        format!(
            "[canvas]\nlength = {}\n[shows]\nfolder = 'shows'\n\
             [[zone]]\nname = 'first'\npixels = 0\n\
             [[playlist]]\nitem = {{ file = 'shows/scheduled.fseq' }}\n{}{}",
            EMITTERS / 3,
            when(self.hears_groups, groups),
            when(self.listens_on_cable, &ddp)
        )
    }

    fn lights(self) -> String {
        let light = |name: &str, keys: String| {
            format!(
                "[[output]]\nname = '{name}'\nidle_ma = 0\nma_per_emitter = {MA_PER_EMITTER}\n\
                 dither = 'off'\n{keys}\n"
            )
        };
        let strip = |place: usize| format!("type = 'lpd8806'\nspi = '{}'\n", STRIPS[place]);
        let registers = |place: usize| {
            let (board, first) = (self.address(), place * EMITTERS);
            let last = first + EMITTERS - 1;
            format!(
                "{}board = {board}\nregisters = [{first}, {last}]\n",
                strip(place)
            )
        };
        let pixels = format!("pixels = [0, {}]\n", EMITTERS / 3 - 1);
        let to = match self.controller_by_name {
            true => "wled.test".into(),
            false => address(0).to_string(),
        };
        let first = light("a", registers(0) + when(self.slower_strip, "hz = 500000"));
        let brightness = format!("brightness = {}\n", u8::from(!self.muted_strip));
        let supply = when(self.one_supply_key, "supply = 'main'");
        let far = light("far", format!("type = 'ddp'\nto = '{to}'\n{pixels}"));
        [
            when(!self.without_strip, &first),
            &light("b", registers(1) + &brightness + supply),
            &light("c", strip(2) + &pixels),
            when(!self.without_controller, &far),
        ]
        .concat()
    }

    fn motors(self) -> String {
        let [step, dir, sleep] = MOTOR_PINS[usize::from(self.other_motor_pins)];
        let (board, max_us) = (self.address(), 2000 + u16::from(self.other_end_stop));
        format!(
            "[[output]]\nname = 'gate'\ntype = 'servo'\nboard = {board}\nindex = 0\npin = 12\n\
             max_us = {max_us}\n\
             [[output]]\nname = 'guarded'\ntype = 'servo'\nboard = {GUARDED}\nindex = 0\npin = 13\n\
             [[output]]\nname = 'motor'\ntype = 'stepper'\nboard = {board}\nindex = 0\n\
             step = {step}\ndir = {dir}\nsleep = {sleep}\nlimit = 6\n"
        )
    }
}
