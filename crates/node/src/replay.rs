//! The whole node on virtual time, polled from one loop.

use std::sync::Arc;
use std::time::Duration;

use pdled_config::Plan;
use pdled_engine::ControlError;
use pdled_engine::compose::{FRAMES_TO_SHOW, Feed, SourceSpec};
use pdled_engine::motion::MotorSet;
use pdled_linux::{Backend, Doorbell};
use pdled_output::transport::Transport;
use pdled_output::{OutputPlan, Role};
use pdled_pdb::model::{Board, Settings};
use pdled_pdb::{Address, Timestamp, Transaction, earliest};
use pdled_sim::{Bench, Time};

use crate::assemble::Assembled;
use crate::control::Control;
use crate::controller::{Controller, Origin};
use crate::panel::Panel;
use crate::renderer::Renderer;
use crate::state::{BusState, State};
use crate::view::add_readings;
use crate::{Hand, assemble, wiring};

pub struct Replay {
    controller: Controller,
    renderer: Renderer,
    bench: Arc<Bench>,
    outputs: Vec<Assembled>,
    bell: Arc<Doorbell>,
    now: Timestamp,
    /// When the controller or the renderer wants its next step.
    due: Option<Timestamp>,
    /// A board that has had only the broadcasts: what a newly seen address starts from.
    newcomer: Option<Board>,
}

impl Replay {
    /// Outputs open when time first runs, so a VCD can be started before.
    pub fn new(plan: Plan) -> Self {
        let bench = Arc::new(Bench::new(Time::Virtual));
        wiring::wire(&bench, &plan);
        let bell = Arc::<Doorbell>::default();
        let mut controller = Controller::default();
        let hand = Hand::new(bell.clone().into(), controller.own_motors.clone());
        let mut renderer = Renderer::new(Arc::new(hand));
        renderer.panel = Panel::open(&plan.node, &*bench);
        renderer.panel.show_ready();
        let (now, own_bell) = (Timestamp::ZERO, |_| Arc::default());
        let mut outputs = assemble::lights(&plan, &[], &*bench, &bell.clone().into(), &own_bell);
        outputs.extend(controller.install(&plan, &[], &*bench, &own_bell, now));
        renderer.install(Arc::new(plan), &[], &mut outputs);
        Self {
            controller,
            renderer,
            bench,
            outputs,
            bell,
            now,
            due: Some(now),
            newcomer: None,
        }
    }

    /// A node without outputs that answers as every board that the traffic names.
    pub fn of_every_board() -> Self {
        let newcomer = Some(Board::new(Settings::default(), Timestamp::ZERO));
        Self {
            newcomer,
            ..Self::new(Plan::default())
        }
    }

    pub fn bench(&self) -> &Arc<Bench> {
        &self.bench
    }

    pub fn plan(&self) -> &Arc<Plan> {
        self.renderer.plan()
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn feed(&mut self, spec: SourceSpec) -> Feed {
        let feed = Feed::new(spec, self.bell.clone().into());
        self.renderer.compositor.add_source(feed.clone());
        feed
    }

    /// The motors that are devices of their own, for a source to give orders to.
    pub fn motors(&self) -> &Arc<MotorSet> {
        &self.controller.own_motors
    }

    pub fn control(&mut self, control: Control) -> Result<(), ControlError> {
        self.due = Some(self.now);
        self.controller.control(&control, self.now)?;
        self.renderer.control(control, self.now)
    }

    /// Runs up to `time` and applies a transaction. Outputs see all of one instant's together.
    #[inline]
    pub fn apply(&mut self, time: Timestamp, transaction: Transaction) {
        self.apply_all(time, &[transaction]);
    }

    /// As `apply`, for several transactions.
    pub fn apply_all(&mut self, time: Timestamp, transactions: &[Transaction]) {
        self.run_before(time);
        self.due = Some(self.now);
        let Some(newcomer) = &mut self.newcomer else {
            return self.controller.apply(Origin::Bus, transactions, self.now);
        };
        for run in transactions.chunk_by(|a, b| a.board == b.board) {
            let (boards, address) = (&mut self.controller.registers.boards, run[0].board);
            if address == Address::BROADCAST {
                run.iter()
                    .for_each(|order| newcomer.apply(order.command, self.now));
            } else if boards.at(address).is_none() {
                boards.add(address, newcomer.clone());
            }
            self.controller.apply(Origin::Bus, run, self.now);
        }
    }

    /// Runs up to `time`, when there was valid traffic that the decoder withheld.
    pub fn overhear(&mut self, time: Timestamp) {
        self.run_before(time);
        self.controller.registers.boards.overhear(self.now);
        self.due = Some(self.now);
    }

    /// Does all that is due up to and at `time`.
    pub fn run_until(&mut self, time: Timestamp) {
        self.run_before(time);
        self.turn();
    }

    /// Runs until fades and started moves are done, and the outputs have shown the result.
    pub fn settle(&mut self) {
        self.turn();
        loop {
            let boards = self.controller.registers.boards.iter();
            let busy = boards.map(|(_, board)| board.busy_until(self.now)).max();
            let lagging =
                self.renderer.compositor.is_ramping() || self.controller.is_lagging(self.now);
            let working = self.outputs.iter().all(|built| built.output.is_working());
            match (busy.filter(|&busy| busy > self.now), self.next_event()) {
                // The watchdog may cut a move short, so look again when it is due.
                (Some(busy), _) => self.run_until(earliest(Some(busy), self.due).unwrap_or(busy)),
                (None, Some(next)) if lagging && working => self.run_until(next),
                _ => break,
            }
        }
        for _ in 0..FRAMES_TO_SHOW {
            let published = self.renderer.compositor.published();
            while let Some(next) = self
                .next_event()
                .filter(|_| !self.renderer.compositor.has_shown(&published))
            {
                self.run_until(next);
            }
        }
        let tail = self.plan().outputs.iter().map(time_to_measure).max();
        self.run_until(self.now + tail.unwrap_or_default());
    }

    /// Takes every output to its safe state, as at shutdown.
    pub fn shut_down(&mut self) {
        self.turn();
        for built in &mut self.outputs {
            built.output.finish(&*self.bench);
        }
    }

    pub fn state(&self) -> State {
        self.state_with(BusState::default())
    }

    /// The state, with a decoder's counters.
    pub fn state_with(&self, bus: BusState) -> State {
        let mut state = State {
            bus,
            ..State::default()
        };
        self.renderer
            .report(&self.controller.registers, self.now, &mut state);
        add_readings(&mut state, &self.bench, self.plan(), true, self.now);
        state
    }

    /// Ends the VCD, after any frame that is still on the wire.
    pub fn finish(&self) -> std::io::Result<()> {
        let cursors = self
            .plan()
            .outputs
            .iter()
            .map(|plan| self.bench.clock(&plan.name).now());
        self.bench.finish(cursors.fold(self.now, Timestamp::max))
    }

    fn next_event(&self) -> Option<Timestamp> {
        let outputs = self
            .outputs
            .iter()
            .filter_map(|built| built.output.deadline());
        earliest(self.due, outputs.min())
    }

    fn run_before(&mut self, time: Timestamp) {
        while self.now < time {
            self.turn();
            self.now = self.next_event().map_or(time, |next| next.min(time));
            self.bench.advance(self.now);
        }
    }

    /// Polls until nothing more is due at this instant.
    fn turn(&mut self) {
        let now = self.now;
        let is_due = |deadline: Option<Timestamp>| deadline.is_some_and(|deadline| deadline <= now);
        let mut acted = true;
        while std::mem::take(&mut acted) {
            if self.bell.answer() || is_due(self.due) {
                let next = self.controller.step(now);
                self.due = earliest(next, self.renderer.step(&self.controller.registers, now));
                acted = true;
            }
            for built in &mut self.outputs {
                if built.bell.answer() || is_due(built.output.deadline()) {
                    built.output.service(&*self.bench, now);
                    acted = true;
                }
            }
        }
    }
}

/// A pulse can be measured only when a whole period of it has followed the one under way.
fn time_to_measure(plan: &OutputPlan) -> Duration {
    match &plan.role {
        Role::Servo(servo) => servo.period * 2,
        Role::Stepper(_) => Duration::from_millis(3),
        // Its frames are confirmed as they begin.
        Role::Light(light) if matches!(light.transport, Transport::Dpi(_)) => light.spec.frame_time,
        Role::Light(light) => light.pwm_period().unwrap_or_default() * 4,
    }
}
