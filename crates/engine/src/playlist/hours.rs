//! Starts and ends a playlist by its schedule.

use std::time::Duration;

use super::Stage;
use super::program::Program;
use crate::compose::Began;
use crate::motion::Caller;
use crate::timing::{Now, Window};

pub struct Scheduled {
    pub program: Program,
    /// The window that is open or next, and the one after it.
    coming: Vec<Window>,
    /// The second of the wall clock for which `coming` holds. It is worked out again for each,
    /// since a Pi's clock jumps when it is set.
    second: Option<i64>,
    /// The hours of the run. Without a `from`, windows that touch are one.
    window: Option<Window>,
    /// When it was told to stop. It stays off for the rest of that window.
    stopped: Option<jiff::Timestamp>,
}

impl Scheduled {
    pub fn new(program: Program) -> Self {
        Self {
            program,
            coming: Vec::new(),
            second: None,
            window: None,
            stopped: None,
        }
    }

    pub fn update(&mut self, stage: &dyn Stage, now: Now) {
        let list = self.program.list.clone();
        let second = Some(now.wall.as_second());
        if std::mem::replace(&mut self.second, second) != second && !list.on_cue {
            let zone = stage.time_zone();
            self.coming = list.schedule.coming_week(now.wall, &zone).take(2).collect();
        }
        self.stopped = stage.stopped_at(&list.source.name);
        let before = self.program.run.as_ref().map(|run| run.serial());
        self.program.update(now);
        let open = self.open_window(now).cloned();
        if let (Some(run), Some(window)) = (&self.program.run, &mut self.window) {
            let is_same =
                |open: &&Window| open.start == window.start || list.schedule.from.is_none();
            if let Some(open) = open.as_ref().filter(is_same) {
                window.end = open.end;
                return;
            }
            let finishes = list.finish && !run.is_paused() && run.slot().length != Duration::MAX;
            if finishes && before == Some(run.serial()) {
                return;
            }
        }
        self.program.run = None;
        if self.window_at(now).is_none() {
            self.program.caller = Caller::Node;
        }
        if let Some(open) = &open {
            let start = list.schedule.from.map(|_| open.start);
            self.program.begin(start, now);
        }
        self.window = open;
    }

    fn window_at(&self, now: Now) -> Option<&Window> {
        self.coming.iter().find(|window| window.contains(&now.wall))
    }

    /// The window that it should be playing in.
    pub fn open_window(&self, now: Now) -> Option<&Window> {
        self.window_at(now)
            .filter(|window| self.stopped.is_none_or(|time| !window.contains(&time)))
    }

    /// How it ranks among equals, while it has hours.
    pub fn began(&self) -> Option<Began> {
        Some(self.program.list.began(self.window.as_ref()?.start))
    }

    /// When it next starts afresh.
    pub fn next_start(&self, now: Now) -> Option<jiff::Timestamp> {
        let mut starts = self.coming.iter().map(|window| window.start);
        starts.find(|&start| start > now.wall)
    }

    /// Keeps it off until its hours next begin.
    pub fn stop(&mut self, stage: &dyn Stage, now: Now) {
        self.stopped = self.window_at(now).map(|_| now.wall);
        stage.set_stopped_at(&self.program.list.source.name, self.stopped);
        self.program.run = None;
    }

    pub fn is_stopped(&self, now: Now) -> bool {
        self.window_at(now).is_some() && self.open_window(now).is_none()
    }

    /// Undoes a stop. For the rest of these hours it then plays on the word of `caller`.
    pub fn resume(&mut self, stage: &dyn Stage, caller: &Caller) {
        if self.stopped.take().is_some() {
            self.program.caller = caller.clone();
        }
        stage.set_stopped_at(&self.program.list.source.name, None);
    }
}
