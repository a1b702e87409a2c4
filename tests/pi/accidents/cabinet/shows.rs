//! The shows folder, and what the canvas should therefore show.

use std::io::Write;
use std::net::TcpStream;

use serde_json::json;
use testkit::wire::{Fseq, zlib};

use super::Cabinet;
use crate::accidents::promises::EMITTERS;
use crate::accidents::site::{FRAMES, Sender};
use crate::accidents::steps::Damage;
use crate::accidents::variant::TOKEN;
use crate::standin::StandIn;

const SHOWS: [&str; 3] = ["scheduled.fseq", "cued.fseq", "led.fseq"];

/// One level throughout, in four compressed blocks.
fn show(level: u8) -> Fseq {
    Fseq::packed(&vec![vec![level; EMITTERS]; FRAMES], FRAMES / 4, 2, zlib)
}

pub struct Folder {
    /// The level of each of `SHOWS`.
    levels: [u8; 3],
    stalled_upload: Option<TcpStream>,
}

impl Folder {
    pub fn new(pi: &StandIn) -> Self {
        let levels = [10, 20, 30];
        for (name, level) in SHOWS.into_iter().zip(levels) {
            pi.write(&format!("shows/{name}"), show(level).bytes());
        }
        Self {
            levels,
            stalled_upload: None,
        }
    }

    pub fn abandon_upload(&mut self) {
        self.stalled_upload = None;
    }
}

impl Cabinet<'_> {
    pub(super) fn cue(&mut self, on: bool) {
        // With nothing cued, a stop would be the schedule's.
        match (std::mem::replace(&mut self.controls.cue, on), on) {
            (_, true) => self.control(json!({"action": "play", "file": SHOWS[1], "repeat": true})),
            (true, false) => self.control(json!({"action": "stop"})),
            (false, false) => {}
        }
    }

    pub(super) fn upload(&mut self, which: usize, level: u8, damage: Option<Damage>) {
        let (path, mut fseq) = (format!("/api/shows/{}", SHOWS[which]), show(level));
        if let Some(Damage::Blanked(block)) = damage {
            fseq.blocks[block].1.fill(0);
        }
        let mut bytes = fseq.bytes();
        self.folder.abandon_upload();
        match damage {
            Some(Damage::Stalled) => return self.stall_upload(&path, &bytes),
            Some(Damage::Cut(hundredths)) => bytes.truncate(bytes.len() * hundredths / 100),
            Some(Damage::Blanked(_)) => {}
            None => self.folder.levels[which] = level,
        }
        let mut status = 0;
        self.until("the last upload makes way", |cabinet| {
            status = cabinet.ask("PUT", &path, &bytes).status;
            status != 409
        });
        self.check_folder();
        assert_eq!(status, if damage.is_some() { 422 } else { 204 });
    }

    fn stall_upload(&mut self, path: &str, bytes: &[u8]) {
        let mut stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        let (token, length) = (&*TOKEN, bytes.len());
        let head = format!(
            "PUT {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n\
             Content-Length: {length}\r\n\r\n"
        );
        (stream.write_all(&[head.as_bytes(), &bytes[..length / 2]].concat())).unwrap();
        self.folder.stalled_upload = Some(stream);
    }

    /// Each show is the last good one that came, and no piece of another is left.
    pub(super) fn check_folder(&mut self) {
        for (name, level) in SHOWS.into_iter().zip(self.folder.levels) {
            let on_disk = std::fs::read(self.pi.path("shows").join(name)).unwrap();
            assert!(on_disk == show(level).bytes(), "{name} was lost");
        }
        if self.folder.stalled_upload.is_none() {
            self.until("the folder holds only the shows", |cabinet| {
                let entries = std::fs::read_dir(cabinet.pi.path("shows")).unwrap();
                let files = entries.filter(|entry| entry.as_ref().unwrap().path().is_file());
                files.count() == SHOWS.len()
            });
        }
    }

    /// The sender whose packets the node should hear.
    fn heard(&self) -> Option<Sender> {
        let stream = self.stream?;
        let listens = match stream.sender {
            Sender::Ddp(_) => self.file.listens_on_cable && stream.cable == 0,
            Sender::Sacn(_) | Sender::Leader { .. } => self.file.hears_groups,
        };
        (listens && self.site.is_plugged(stream.cable)).then_some(stream.sender)
    }

    /// The show that should be playing, even if it is underneath a sender: its cause, its name and
    /// its level.
    pub(super) fn playing(&self) -> (&'static str, &'static str, u8) {
        let (cause, which) = match self.heard() {
            _ if self.controls.cue => ("cue", 1),
            Some(Sender::Leader { has_file: true }) => ("leader", 2),
            _ => ("schedule", 0),
        };
        (cause, SHOWS[which], self.folder.levels[which])
    }

    pub(super) fn canvas_level(&self) -> u8 {
        match self.heard() {
            Some(Sender::Sacn(level) | Sender::Ddp(level)) => level,
            _ => self.playing().2,
        }
    }
}
