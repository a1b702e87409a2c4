//! The bus thread's serial port, and the ordinary thread that closes and reopens it.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use pdled_config::BusPlan;
use pdled_linux::serial::Port;
use pdled_linux::threads::Task;
use pdled_linux::{PollBell, wait_readable};
use pdled_pdb::Decoder;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::halt::Halt;
use crate::input::bus::{BusCounters, OpenPort, Opener, REOPEN_INTERVAL, Receiver};

/// Dropping it closes the port.
pub struct BusPort {
    pub receiver: Receiver,
    opened: Consumer<OpenPort>,
    lost: Producer<Port>,
    opener_bell: PollBell,
    _opener: Task,
}

impl BusPort {
    /// A port that cannot be opened is reported and tried again: its adapter may come later.
    /// `bus_bell` rings when it has.
    pub fn open(
        plan: &BusPlan,
        halt: &Halt,
        bus_bell: PollBell,
    ) -> io::Result<(Self, Arc<BusCounters>)> {
        let mut opener = Opener::new(plan);
        let counters = opener.counters.clone();
        let mut receiver = Receiver::new(
            Decoder::new(plan.framing, plan.strict_clear),
            counters.clone(),
        );
        match opener.open() {
            Ok(port) => receiver.attach(port),
            Err(error) => tracing::error!("{error}; waiting for the port"),
        }
        // There is only ever one port, so neither queue can be full.
        let (mut to_bus, opened) = RingBuffer::new(1);
        let (lost, mut from_bus) = RingBuffer::new(1);
        let (opener_bell, mut is_open) = (PollBell::new()?, receiver.is_open());
        let bell = opener_bell.clone();
        let task = halt.task("port-opener", move |stop, _| {
            while !stop.requested() {
                bell.answer();
                if let Ok(port) = from_bus.pop() {
                    opener.close(port);
                    is_open = false;
                }
                if !is_open && let Some(port) = opener.reopen() {
                    is_open = to_bus.push(port).is_ok();
                    bus_bell.ring();
                }
                wait_readable(
                    [bell.as_fd(), stop.as_fd()],
                    (!is_open).then_some(REOPEN_INTERVAL),
                );
            }
        })?;
        Ok((
            Self {
                receiver,
                opened,
                lost,
                opener_bell,
                _opener: task,
            },
            counters,
        ))
    }

    /// Takes the port if it has come back.
    pub fn is_open(&mut self) -> bool {
        if let Ok(port) = self.opened.pop() {
            self.receiver.attach(port);
        }
        self.receiver.is_open()
    }

    /// Has a port that went away closed, and looked for again.
    pub fn give_back(&mut self, lost: Port) {
        let _ = self.lost.push(lost);
        self.opener_bell.ring();
    }
}
