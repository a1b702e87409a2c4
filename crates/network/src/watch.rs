//! The thread that follows the interfaces. The first [`Watch`] starts it.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex, Weak, mpsc};
use std::time::Duration;

use pdled_linux::{PollBell, lock, threads, wait_readable};
use rustix::io::Errno;
use rustix::net::netlink::SocketAddrNetlink;
use rustix::net::{AddressFamily, SocketFlags, SocketType};

use crate::Interface;

/// `RTMGRP_LINK`, `RTMGRP_IPV4_IFADDR` and `RTMGRP_IPV6_IFADDR`, from `linux/rtnetlink.h`.
const LINKS_AND_ADDRESSES: u32 = 0x1 | 0x10 | 0x100;
const RTM_DELLINK: u16 = 17;
/// After a job has failed, and wherever the kernel tells of no changes, as under an emulator.
const RETRY_DELAY: Duration = Duration::from_secs(2);

/// Says whether it has succeeded.
type Work = Box<dyn FnMut(&[Interface]) -> bool + Send>;

struct Job {
    work: Work,
    watch: Weak<()>,
}

/// A process has one set of interfaces, so it has one thread for them.
static THREAD: Mutex<Option<(Sender<Job>, PollBell)>> = Mutex::new(None);

/// Dropping it ends its job, without waiting.
pub struct Watch {
    alive: Option<Arc<()>>,
    bell: PollBell,
}

impl Watch {
    /// Has `job` done in a moment, and again whenever the interfaces may have changed. If it
    /// returns false, it is also tried again after a pause.
    pub fn start(job: impl FnMut(&[Interface]) -> bool + Send + 'static) -> io::Result<Self> {
        let mut thread = lock(&THREAD);
        let (jobs, bell) = match &mut *thread {
            Some(running) => running,
            none => none.insert(spawn()?),
        };
        let alive = Arc::new(());
        let (work, watch) = (Box::new(job), Arc::downgrade(&alive));
        let sent = jobs.send(Job { work, watch });
        sent.map_err(|_| io::Error::other("the network's thread has ended"))?;
        bell.ring();
        Ok(Self {
            alive: Some(alive),
            bell: bell.clone(),
        })
    }

    /// Has the job done again, though no interface has changed.
    pub fn repeat(&self) {
        self.bell.ring();
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.alive = None;
        self.bell.ring();
    }
}

fn spawn() -> io::Result<(Sender<Job>, PollBell)> {
    let ((jobs, new_jobs), bell) = (mpsc::channel(), PollBell::new()?);
    let own_bell = bell.clone();
    threads::spawn("network", move || serve(&new_jobs, &own_bell))?;
    Ok((jobs, bell))
}

fn serve(new_jobs: &Receiver<Job>, bell: &PollBell) {
    let (mut jobs, mut interfaces) = (Vec::new(), Vec::<Interface>::new());
    // It is opened before the first listing, so that no change falls between the two.
    let news = subscribe().ok();
    loop {
        bell.answer();
        jobs.extend(new_jobs.try_iter());
        jobs.retain(|job| job.watch.strong_count() > 0);
        // An interface may be back under its old number already, but without its groups.
        let count = interfaces.len();
        if let Some(news) = &news {
            forget_removed(news, &mut interfaces);
        }
        if interfaces.len() < count {
            run(&mut jobs, &interfaces);
        }
        let listed = Interface::list().map(|listed| interfaces = listed);
        let is_done = run(&mut jobs, &interfaces) && listed.is_ok() && news.is_some();
        let news = news.as_ref().map_or(bell.as_fd(), AsFd::as_fd);
        let timeout = (!is_done && !jobs.is_empty()).then_some(RETRY_DELAY);
        wait_readable([bell.as_fd(), news], timeout);
    }
}

/// Whether every job has succeeded.
fn run(jobs: &mut [Job], interfaces: &[Interface]) -> bool {
    let mut is_done = true;
    for job in jobs {
        is_done &= threads::catch_panic(|| (job.work)(interfaces)).unwrap_or(false);
    }
    is_done
}

fn subscribe() -> io::Result<OwnedFd> {
    let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
    // The protocol `None` is `NETLINK_ROUTE`.
    let socket = rustix::net::socket_with(AddressFamily::NETLINK, SocketType::RAW, flags, None)?;
    rustix::net::bind(&socket, &SocketAddrNetlink::new(0, LINKS_AND_ADDRESSES))?;
    Ok(socket)
}

/// Reads all the news, and takes out the interfaces that it says were removed.
fn forget_removed(news: &OwnedFd, interfaces: &mut Vec<Interface>) {
    // A `nlmsghdr` has its type at 4, and the `ifinfomsg` after it has the index at 20.
    let mut head = [0; 24];
    loop {
        match rustix::io::read(news, &mut head) {
            Ok(24) if head[4..6] == RTM_DELLINK.to_ne_bytes() => {
                interfaces.retain(|interface| head[20..] != interface.index.to_ne_bytes());
            }
            Ok(1..) | Err(Errno::INTR) => {}
            // News was lost.
            Err(Errno::NOBUFS) => interfaces.clear(),
            Ok(0) | Err(_) => return,
        }
    }
}
