//! What open pages cost the LEDs.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use std::{io, thread};

use pdled_linux::Stop;
use pdled_web::Server;
use serde_json::Value;

use super::dpi::{PIXELS, board_file};
use super::probe::Probe;
use super::rates::frame_rate;
use super::{BenchResult, Row, Target, http_client, plan, probed};

const VIEWERS: usize = 3;
/// Runs with and without viewers take turns, so that a change of load falls on both.
const TURNS: usize = 2;

/// Asks for each snapshot as soon as it has the last, as the fastest page does. Gives their rate.
fn view(page: SocketAddr, stop: &Stop) -> io::Result<f64> {
    let browser = http_client(None);
    let (start, mut snapshots, mut query) = (Instant::now(), 0_u32, String::new());
    while !stop.requested() {
        let answer = browser
            .get(format!("http://{page}/page/live{query}"))
            .call();
        let snapshot = answer.and_then(|response| response.into_body().read_to_vec());
        let snapshot = snapshot.map_err(io::Error::other)?;
        // The header follows its length.
        let header = serde_json::Deserializer::from_slice(snapshot.get(4..).unwrap_or_default());
        let header: Value = header.into_iter().next().transpose()?.unwrap_or_default();
        query = format!("?seen={}", header["tick"]);
        snapshots += 1;
    }
    Ok(f64::from(snapshots) / start.elapsed().as_secs_f64())
}

pub fn measure() -> BenchResult<Vec<Row>> {
    let probe = Arc::new(Probe::default());
    probe.0.paces_flips.store(true, Relaxed);
    let node = probed(plan(&board_file(PIXELS))?, &probe)?;
    let server = Server::start(
        TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?,
        node.view(),
        None,
    )?;
    let (mut alone, mut watched, mut slowest) = (0.0, 0.0, f64::INFINITY);
    for _ in 0..TURNS {
        alone += frame_rate(&node, PIXELS)? / TURNS as f64;
        let (page, stop) = (server.address(), Stop::new()?);
        thread::scope(|scope| {
            let viewers = [(); VIEWERS].map(|()| scope.spawn(|| view(page, &stop)));
            let rate = frame_rate(&node, PIXELS);
            stop.request();
            watched += rate? / TURNS as f64;
            for viewer in viewers {
                slowest = slowest.min(viewer.join().map_err(|_| "a viewer panicked")??);
            }
            BenchResult::Ok(())
        })?;
    }
    Ok(vec![Row::new(
        "frames that three viewers take from 19,200 pixels, per cent",
        100.0 * (1.0 - watched / alone),
        Target::AtMost(2.0),
        format!("{watched:.2} of {alone:.2} fps; each viewer got {slowest:.0} pictures a second"),
    )])
}
