use std::task::Waker;

use pdled_sim::{Bench, Time};
use testkit::{Scratch, eventually};

use crate::halt::Halt;
use crate::record::*;
use crate::workers::Workers;
use crate::{assemble, wiring};

#[test]
fn an_output_that_first_opens_late_reaches_the_record_and_the_token_does_not() {
    let scratch = Scratch::new();
    let text = "canvas = { length = 2 }
        http = { token = 'open-sesame' }
        [[output]]\nname = 'late'\ntype = 'spi'\npixels = [0, 0]
        [[output]]\nname = 'never'\ntype = 'apa102'\ndata = 23\nclock = 24\npixels = [1, 1]";
    let checked = pdled_config::load(&scratch.file("board.toml", text)).unwrap();
    let (plan, bench) = (&checked.plan, Arc::new(Bench::new(Time::Real)));
    wiring::wire(&bench, plan);
    let mut workers = Workers::new(bench.clone(), Halt::new().unwrap(), Arc::default());
    let write = || Record::write(&checked.file, plan, workers.unreached(plan));
    let record = workers.reached.move_to(write).unwrap();
    assert!(!fs::read_to_string(&record.path).unwrap().contains("sesame"));
    for built in assemble::lights(plan, &[], &*bench, Waker::noop(), &|_| Arc::default()) {
        bench.set_failing(&built.names[0], true);
        let started = workers.start(built, Vec::new(), Box::new(|| Ok(())), &plan.node);
        started.unwrap();
    }
    assert_eq!(workers.unreached(plan), ["late", "never"]);
    bench.set_failing("late", false);
    eventually("it opens", || {
        (workers.unreached(plan).len() == 1).then_some(())
    });
    workers.shut_down();

    drop(record);
    // Another test's child may hold the lock, between its fork and its exec.
    let (record, _) = eventually("the record", || {
        Record::left_behind(&checked.file.path).pop()
    });
    let unreached = record.unreached.clone();
    record.remove();
    assert_eq!(unreached, ["never"]);
}
