//! The sniffer's loop.

use std::collections::BTreeMap;
use std::io;
use std::io::Write;
use std::time::Duration;

use pdled_config::{BusPlan, LightNames};
use pdled_formats::trace::{Entry, MAX_TIME_MS, Writer};
use pdled_linux::{Clock, HalError, Stop, SystemClock};
use pdled_node::input::bus::Listener;
use pdled_node::state::BusState;
use pdled_pdb::{Decoder, Line, Narrator, Timestamp, Transaction};
use serde::Serialize;

use super::{Diagnosis, Evidence, Filter};

/// How often damage is reported and the bytes are examined, at most.
const REVIEW_INTERVAL: Duration = Duration::from_secs(1);
/// A bus that has been quiet for this long since the start earns a hint.
const QUIET_BEFORE_HINT: Duration = Duration::from_secs(3);

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub filter: Filter,
    /// Show every transaction as a line of a trace, not in words.
    pub raw: bool,
    /// End after this many transactions for the boards of the filter.
    pub count: Option<u64>,
    /// Each line ends with the lights that it sets.
    pub names: LightNames,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub bus: BusState,
    /// Why nothing decodes, if nothing does.
    pub diagnosis: Option<String>,
}

pub struct Sniffer<R> {
    listener: Listener,
    plan: BusPlan,
    settings: Settings,
    recording: Option<Writer<R>>,
    narrator: Narrator,
    evidence: Evidence,
    addresses: BTreeMap<u8, u64>,
    taken: u64,
    /// Times count from the first transaction, so that a replay starts at once.
    origin: Option<Timestamp>,
    reported_resyncs: u64,
    diagnosis: Option<Diagnosis>,
}

impl<R: Write> Sniffer<R> {
    pub fn open(plan: BusPlan, settings: Settings) -> Result<Self, HalError> {
        let decoder = Decoder::new(plan.framing, plan.strict_clear).trusting_the_start();
        let mut listener = Listener::new(&plan, decoder);
        listener.open()?;
        Ok(Self {
            listener,
            plan,
            settings,
            recording: None,
            narrator: Narrator::new(),
            evidence: Evidence::default(),
            addresses: BTreeMap::new(),
            taken: 0,
            origin: None,
            reported_resyncs: 0,
            diagnosis: None,
        })
    }

    pub fn record(&mut self, output: R) -> io::Result<()> {
        let mut writer = Writer::new(output)?;
        let BusPlan { baud, framing, .. } = self.plan;
        writer.comment(&format!("{baud} baud, {framing} framing"))?;
        self.recording.insert(writer).get_mut().flush()
    }

    /// Runs until `stop` or the count. It fails only if the recording cannot be written.
    pub fn run(mut self, stop: &Stop, show: &mut impl FnMut(String)) -> io::Result<Summary> {
        let start = SystemClock.now();
        let mut next_review = start + REVIEW_INTERVAL;
        let mut batch = Vec::new();
        while !stop.requested() && !self.has_enough() {
            let mut busy = false;
            self.listener
                .poll(stop, &mut |one| batch.push(one), &mut |received| {
                    self.evidence.note(received);
                    busy = true;
                });
            let now = SystemClock.now();
            self.take(now, batch.drain(..), show)?;
            if !busy || now >= next_review {
                self.flush(show)?;
            }
            if now >= next_review {
                next_review = now + REVIEW_INTERVAL;
                self.review(now, now - start >= QUIET_BEFORE_HINT, show)?;
            }
        }
        self.listener.receiver.finish(&mut |one| batch.push(one));
        self.take(SystemClock.now(), batch.drain(..), show)?;
        self.report_damage(SystemClock.now(), show)?;
        self.flush(show)?;
        let bus = self.counts();
        let diagnosis = self.evidence.diagnose(self.plan.framing);
        let diagnosis = diagnosis.filter(|&found| found != Diagnosis::NoBytes || bus.bytes == 0);
        Ok(Summary {
            bus,
            diagnosis: diagnosis.map(|found| found.to_string()),
        })
    }

    fn has_enough(&self) -> bool {
        self.settings.count.is_some_and(|count| self.taken >= count)
    }

    fn counts(&self) -> BusState {
        let mut bus = BusState {
            addresses: self.addresses.clone(),
            ..BusState::default()
        };
        self.listener.counters().fill(&mut bus);
        bus
    }

    fn take(
        &mut self,
        now: Timestamp,
        transactions: impl Iterator<Item = Transaction>,
        show: &mut impl FnMut(String),
    ) -> io::Result<()> {
        for transaction in transactions {
            *self.addresses.entry(transaction.board.get()).or_default() += 1;
            if self.has_enough() || !self.settings.filter.takes_board(transaction.board) {
                continue;
            }
            self.taken += 1;
            let time = Timestamp::ZERO + (now - *self.origin.get_or_insert(now));
            if let Some(recording) = &mut self.recording {
                if time > Timestamp::from_millis(MAX_TIME_MS) {
                    return Err(io::Error::other("a trace holds at most 31 days"));
                }
                recording.write(time, transaction)?;
            }
            if self.settings.raw {
                show(Entry(time, transaction).to_string());
            } else {
                let sink = &mut filtered(&self.settings, show);
                self.narrator.push(time, transaction, sink);
            }
        }
        Ok(())
    }

    fn flush(&mut self, show: &mut impl FnMut(String)) -> io::Result<()> {
        self.narrator.flush(&mut filtered(&self.settings, show));
        let recording = self.recording.as_mut();
        recording.map_or(Ok(()), |writer| writer.get_mut().flush())
    }

    fn review(
        &mut self,
        now: Timestamp,
        is_hint_due: bool,
        show: &mut impl FnMut(String),
    ) -> io::Result<()> {
        let diagnosis = self.evidence.diagnose(self.plan.framing);
        let diagnosis = diagnosis.filter(|&found| is_hint_due || found != Diagnosis::NoBytes);
        if let Some(found) = diagnosis.filter(|_| diagnosis != self.diagnosis) {
            tracing::warn!("{found}");
        }
        self.diagnosis = diagnosis;
        self.report_damage(now, show)
    }

    fn report_damage(&mut self, now: Timestamp, show: &mut impl FnMut(String)) -> io::Result<()> {
        let bus = self.counts();
        if std::mem::replace(&mut self.reported_resyncs, bus.resyncs) == bus.resyncs {
            return Ok(());
        }
        let text = format!(
            "damage before {:.0} ms: resyncs {}, dropped bytes {}, withheld writes {} in all",
            (now - self.origin.unwrap_or(now)).as_secs_f64() * 1e3,
            bus.resyncs,
            bus.dropped_bytes,
            bus.unaddressed_writes,
        );
        show(format!("# {text}"));
        let recording = self.recording.as_mut();
        recording.map_or(Ok(()), |writer| writer.comment(&text))
    }
}

fn filtered(settings: &Settings, show: &mut impl FnMut(String)) -> impl FnMut(Line) {
    move |line| {
        if settings.filter.shows(&line) {
            let (time, lights) = (line.time.as_millis_f64(), lights(&settings.names, &line));
            show(format!("{time:10.3} {line}{lights}"));
        }
    }
}

/// The names of the lights that a line sets, in brackets; empty if none is known.
fn lights(names: &LightNames, line: &Line) -> String {
    const SHOWN: usize = 4;
    let registers = line.registers.clone().into_iter().flatten();
    let mut names: Vec<_> = registers
        .filter_map(|register| names.get(&(line.board.get(), register.into())))
        .collect();
    names.dedup();
    let shown: Vec<_> = names
        .iter()
        .take(SHOWN)
        .map(|name| name.escape_debug().to_string())
        .collect();
    match names.len() {
        0 => String::new(),
        1..=SHOWN => format!(" ({})", shown.join(", ")),
        all => format!(" ({} and {} more)", shown.join(", "), all - SHOWN),
    }
}
