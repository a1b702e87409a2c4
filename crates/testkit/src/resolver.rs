//! Names of a test's own, for use inside `in_private_network`.

use std::net::{Ipv4Addr, UdpSocket};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use crate::{Scratch, stdout_of};

/// Gives this private namespace a file of its own in place of the machine's.
fn replace(scratch: &Scratch, name: &str, content: &str) -> PathBuf {
    let file = scratch.file(name, content);
    stdout_of(
        Command::new("mount")
            .arg("--bind")
            .arg(&file)
            .arg(format!("/etc/{name}")),
    );
    file
}

/// Returns the hosts file. Other names are asked of port 53 on loopback, for 150 s.
pub fn private_resolver(scratch: &Scratch) -> PathBuf {
    replace(scratch, "nsswitch.conf", "hosts: files dns\n");
    replace(
        scratch,
        "resolv.conf",
        "nameserver 127.0.0.1\noptions timeout:30 attempts:5\n",
    );
    replace(scratch, "hosts", "")
}

/// Answers for every name with `address`, or that there is no such name, each time after 150 ms.
/// The layout is RFC 1035's.
pub fn slow_name_server(address: impl Fn() -> Option<Ipv4Addr> + Send + 'static) {
    let socket = UdpSocket::bind("127.0.0.1:53").unwrap();
    std::thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, from)) = socket.recv_from(&mut query) {
            let mut answer = query[..length].to_vec();
            answer[2..4].copy_from_slice(&[0x81, 0x80]);
            match address() {
                None => answer[3] |= 3,
                Some(address) if answer.ends_with(&[0, 1, 0, 1]) => {
                    answer[7] = 1;
                    answer.extend(b"\xc0\x0c\0\x01\0\x01\0\0\0\0\0\x04");
                    answer.extend(address.octets());
                }
                Some(_) => {}
            }
            std::thread::sleep(Duration::from_millis(150));
            socket.send_to(&answer, from).unwrap();
        }
    });
}
