//! Two ptys joined like the two ends of a cable.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use pdled_linux::Stop;
use pdled_linux::serial::Pty;
use rustix::event::{PollFd, PollFlags, poll};

pub struct Cable {
    /// For the master.
    pub near: PathBuf,
    /// For the node or the sniffer.
    pub far: PathBuf,
    carried: Arc<Mutex<Vec<u8>>>,
    stop: Stop,
    thread: Option<JoinHandle<()>>,
}

/// Everything that has been written to the other side of a pty so far.
pub fn drain(pty: &Pty) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut buffer = [0; 4096];
    let now = Default::default();
    while poll(&mut [PollFd::new(&pty.master, PollFlags::IN)], Some(&now)).unwrap() > 0 {
        let count = (&pty.master).read(&mut buffer).unwrap();
        bytes.extend(&buffer[..count]);
    }
    bytes
}

impl Cable {
    pub fn new() -> Self {
        Self::passing(|_| true)
    }

    /// Loses the bytes whose number `passes` refuses.
    pub fn passing(passes: fn(usize) -> bool) -> Self {
        let (near, mut far) = (Pty::open().unwrap(), Pty::open().unwrap());
        let mut cable = Self {
            near: near.path.clone(),
            far: far.path.clone(),
            carried: Arc::default(),
            stop: Stop::new().unwrap(),
            thread: None,
        };
        let (stop, carried) = (cable.stop.clone(), cable.carried.clone());
        let mut numbers = 1..;
        cable.thread = Some(std::thread::spawn(move || {
            while !stop.requested() {
                let mut watched = [
                    PollFd::new(&near.master, PollFlags::IN),
                    PollFd::new(&stop, PollFlags::IN),
                ];
                poll(&mut watched, None).unwrap();
                let mut bytes = drain(&near);
                carried.lock().unwrap().extend(&bytes);
                bytes.retain(|_| passes(numbers.next().unwrap()));
                far.write_all(&bytes).unwrap();
            }
        }));
        cable
    }

    pub fn carried(&self) -> Vec<u8> {
        self.carried.lock().unwrap().clone()
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.stop.request();
        let _ = self.thread.take().unwrap().join();
    }
}
