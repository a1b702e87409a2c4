//! The board's own switches and lamps, on optional pins.

use std::time::Duration;

use pdled_config::{NodePlan, Plan};
use pdled_core::Diagnostic;
use pdled_linux::{Backend, HalError, OutputPin, Pull};
use pdled_pdb::Address;

/// A weak pull-up needs a moment to charge the wire to an open switch.
const PULL_UP_TIME: Duration = Duration::from_millis(1);

/// The Ready and Watchdog LEDs. Dropping it turns them off.
#[derive(Default)]
pub struct Panel {
    ready: Option<OutputPin>,
    watchdog: Option<OutputPin>,
    expired: bool,
}

impl Panel {
    /// Opens both LEDs, dark. One that cannot be opened is reported and left out.
    pub fn open(plan: &NodePlan, backend: &dyn Backend) -> Self {
        let open = |pin: Option<u8>| {
            let opened = backend.output_pin(pin?, false);
            opened
                .inspect_err(|error| tracing::error!("a status LED failed: {error}"))
                .ok()
        };
        Self {
            ready: open(plan.ready_led),
            watchdog: open(plan.watchdog_led),
            expired: false,
        }
    }

    pub fn show_ready(&mut self) {
        light(&mut self.ready, true);
    }

    pub fn show_watchdog(&mut self, expired: bool) {
        if std::mem::replace(&mut self.expired, expired) != expired {
            light(&mut self.watchdog, expired);
        }
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        light(&mut self.ready, false);
        self.show_watchdog(false);
    }
}

fn light(led: &mut Option<OutputPin>, on: bool) {
    if let Some(Err(error)) = led.as_mut().map(|led| led.set_state(on.into())) {
        tracing::error!("a status LED failed: {error}");
    }
}

/// Puts what the dip switches say into the plan.
pub fn read_dips(plan: &mut Plan, backend: &dyn Backend) -> Result<(), Diagnostic> {
    let is_on = |pin: u8| {
        let read = || -> Result<bool, HalError> {
            let mut input = backend.input_pin(pin, Pull::Up)?;
            std::thread::sleep(PULL_UP_TIME);
            input.is_low()
        };
        read().map_err(|error| Diagnostic::error(format!("cannot read a dip switch: {error}")))
    };
    for board in &mut plan.boards {
        let mut address = 0;
        for (bit, &pin) in board.dips.address.iter().enumerate() {
            address |= u8::from(is_on(pin)?) << bit;
        }
        if let Some(address) = Address::new(address).filter(|_| !board.dips.address.is_empty()) {
            tracing::info!("the dip switches set address {address}");
            board.address = address;
        }
        if let Some(pin) = board.dips.reset_level {
            board.settings.reset_high = is_on(pin)?;
        }
        if board.dips.watchdog_disable.map(is_on).transpose()? == Some(true) {
            board.settings.watchdog = None;
        }
    }
    let mut addresses: Vec<_> = plan.boards.iter().map(|board| board.address).collect();
    addresses.sort();
    match addresses.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(
            Diagnostic::error(format!("two boards have address {}", pair[0]))
                .help("set the dip switches to an address that no other [[board]] has"),
        ),
        None => Ok(()),
    }
}
