//! A simulator's clock that runs in real time, and waits for nobody.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use dtapp::geometry::SimTime;

use crate::bus::Client;

const TICK: Duration = Duration::from_millis(20);
/// The daemon takes a clock to be running once it has heard some ticks.
const RUN_UP: Duration = Duration::from_millis(300);

/// It is put on the bus until it is dropped.
pub(super) struct FreeClock {
    from: SimTime,
    started: Instant,
    _running: Sender<()>,
}

impl FreeClock {
    pub fn start(client: Client, from: SimTime) -> Self {
        let (started, (_running, stopped)) = (Instant::now(), mpsc::channel());
        thread::spawn(move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
                && client.put_clock(from.0 + started.elapsed().as_secs_f64()).is_ok()
            {}
        });
        thread::sleep(RUN_UP);
        Self { from, started, _running }
    }

    pub fn now(&self) -> SimTime {
        self.from + self.started.elapsed().as_secs_f64()
    }
}
