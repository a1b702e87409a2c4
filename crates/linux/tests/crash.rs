//! A crash in one thread. It has a test binary to itself, since a child process briefly inherits
//! the files, and so the locks, of every other test.

#![allow(unsafe_code)]

use std::process::Command;
use std::time::Duration;
use std::{env, process, ptr, thread};

use pdled_linux::{PollBell, Stop, catch_signals};
use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous};

const IS_CHILD: &str = "PDLED_TEST_CRASH";
/// The child's exit code if it was asked to stop before the crash ended it.
const STOPPED: i32 = 42;

#[test]
fn a_segmentation_fault_requests_a_stop_before_it_ends_the_process() {
    if env::var_os(IS_CHILD).is_none() {
        let mut child = Command::new(env::current_exe().unwrap());
        let status = child.env(IS_CHILD, "1").output().unwrap().status;
        return assert_eq!(status.code(), Some(STOPPED), "{status}");
    }
    let stop = Stop::new().unwrap();
    catch_signals(&stop, &PollBell::new().unwrap()).unwrap();
    // SAFETY: the page is new and nobody else's, and the write to it never completes.
    thread::spawn(|| unsafe {
        let page = mmap_anonymous(ptr::null_mut(), 1, ProtFlags::READ, MapFlags::PRIVATE);
        page.unwrap().cast::<u8>().write_volatile(1);
    });
    assert!(stop.sleep(Duration::from_secs(60)));
    process::exit(STOPPED);
}
