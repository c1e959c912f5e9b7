//! A daemon's outputs in order of `seq`, with any gap mended by a query.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use zenoh::Wait;
use zenoh::pubsub::Subscriber;
use zenoh::sample::{Sample, SampleKind};

use super::{Client, ClientError, encoding_of};
use crate::wire::{Message, Reader, Stamp};

/// The most outputs that wait to be read. Later ones are dropped, which leaves a gap: to block
/// instead would stall the daemon's other clients.
const CAPACITY: usize = 1 << 16;
/// After this much silence, look whether an output was lost or the daemon has gone.
const PATIENCE: Duration = Duration::from_millis(250);

/// One output.
#[derive(Clone, Debug)]
pub struct Heard {
    pub stamp: Stamp,
    pub message: Message,
    pub arrived: Instant,
}

impl Heard {
    pub fn now(stamp: Stamp, message: Message) -> Self {
        Self { stamp, message, arrived: Instant::now() }
    }
}

/// A subscription to `out/**`.
pub struct Feed {
    client: Client,
    live: Receiver<(Instant, Sample)>,
    has_stopped: Arc<AtomicBool>,
    ready: VecDeque<Heard>,
    /// Every output up to here has been put in `ready`, or was superseded.
    seq: u64,
    _subscribers: [Subscriber<()>; 2],
}

impl Feed {
    /// Starts with the current trajectories, statuses and zones.
    pub fn with_state(client: &Client) -> Result<Self, ClientError> {
        let mut feed = Self::subscribe(client)?;
        feed.catch_up()?;
        Ok(feed)
    }

    /// Starts with the next output.
    pub fn from_now(client: &Client) -> Result<Self, ClientError> {
        let feed = Self::subscribe(client)?;
        Ok(Self { seq: client.current_info()?.seq, ..feed })
    }

    fn subscribe(client: &Client) -> Result<Self, ClientError> {
        let (sender, live) = mpsc::sync_channel(CAPACITY);
        let outputs = (client.session.declare_subscriber(client.keys.output("**")))
            .callback(move |sample| drop(sender.try_send((Instant::now(), sample))))
            .wait()?;
        let has_stopped = Arc::new(AtomicBool::new(false));
        let flag = has_stopped.clone();
        let alive = (client.session.liveliness().declare_subscriber(client.keys.alive()))
            .history(true)
            .callback(move |token| {
                flag.fetch_or(token.kind() == SampleKind::Delete, Ordering::Relaxed);
            })
            .wait()?;
        let (client, ready) = (client.clone(), VecDeque::new());
        Ok(Self { client, live, has_stopped, ready, seq: 0, _subscribers: [outputs, alive] })
    }

    /// Waits for the next output.
    pub fn next(&mut self) -> Result<Heard, ClientError> {
        loop {
            match self.ready.pop_front() {
                Some(heard) => return Ok(heard),
                None => self.receive()?,
            }
        }
    }

    /// Every output not yet read, up to `seq` at least.
    pub fn through(&mut self, seq: u64) -> Result<Vec<Heard>, ClientError> {
        while self.seq < seq {
            self.receive()?;
        }
        Ok(self.ready.drain(..).collect())
    }

    fn receive(&mut self) -> Result<(), ClientError> {
        let Ok(sample) = self.live.recv_timeout(PATIENCE) else {
            if self.client.awaited.is_some() && self.has_stopped.swap(false, Ordering::Relaxed) {
                return self.client.await_daemon();
            }
            let caught_up = self.catch_up();
            let has_stopped =
                self.client.awaited.is_none() && self.has_stopped.load(Ordering::Relaxed);
            return match caught_up {
                Ok(()) if !has_stopped => Ok(()),
                Ok(()) | Err(ClientError::NoReply(_)) => Err(ClientError::Stopped),
                Err(error) => Err(error),
            };
        };
        match self.decode(&sample) {
            Some(heard) if heard.stamp.seq == self.seq + 1 => self.accept(heard),
            Some(heard) if heard.stamp.seq > self.seq => {
                tracing::warn!("missed outputs after {}; catching up by query", self.seq);
                self.catch_up()?;
            }
            _ => {}
        }
        Ok(())
    }

    fn accept(&mut self, heard: Heard) {
        self.seq = heard.stamp.seq;
        self.ready.push_back(heard);
    }

    fn catch_up(&mut self) -> Result<(), ClientError> {
        let latest = self.client.current_info()?.seq;
        // What was published before that reply has arrived by now, if it ever will. It goes first,
        // since it holds the events, which a query does not return.
        while self.seq < latest
            && let Ok(sample) = self.live.try_recv()
        {
            if let Some(heard) = self.decode(&sample).filter(|h| h.stamp.seq == self.seq + 1) {
                self.accept(heard);
            }
        }
        if self.seq < latest {
            let samples = self.client.current_outputs()?;
            let mut state: Vec<_> =
                samples.into_iter().filter_map(|s| self.decode(&(Instant::now(), s))).collect();
            state.retain(|heard| (self.seq + 1..=latest).contains(&heard.stamp.seq));
            state.sort_by_key(|heard| heard.stamp.seq);
            self.ready.extend(state);
            self.seq = latest;
        }
        Ok(())
    }

    /// Anybody can put on `out/`, so what cannot be read is passed over.
    fn decode(&self, &(arrived, ref sample): &(Instant, Sample)) -> Option<Heard> {
        let topic = self.client.keys.topic(sample.key_expr())?;
        let payload = sample.payload().to_bytes();
        let reader = Reader::new(encoding_of(Some(sample.encoding())), &payload);
        let decoded = reader.and_then(|reader| Message::decode(topic, reader));
        let warn = |error: &_| tracing::warn!("cannot read {topic:?}: {:?}", format!("{error}"));
        decoded.inspect_err(warn).ok()?.map(|(stamp, message)| Heard { stamp, message, arrived })
    }
}
