//! A simple simulator. It is an ordinary bus client in lockstep: it owns the clock, sends each
//! input as a query, and flies what it receives. The judge is shown the positions that
//! it flew.

mod airframe;
mod drone;
mod faults;
mod fleet;
mod pace;

use std::collections::VecDeque;

use dtapp::airspace::Airspace;
use dtapp::dispatch::Input;
use dtapp::flight::Mission;
use serde::Serialize;

pub use faults::Faults;
pub use fleet::Fleet;
pub use pace::Pace;

use crate::bus::{Client, ClientError, Feed, Heard};
use crate::judge::Obstacles;
use crate::narration::answer;
use crate::script::Order;
use crate::wire::{
    BadInput, Clock, Decoder, Encoding, InputKind, Message, MissionDefaults, MissionRequest, Reply,
    TelemetryMessage,
};

/// A mission is requested this many seconds before it may leave.
const NOTICE_S: f64 = 5.0;
/// Telemetry goes out at the step that is nearest to this long after the last.
const TELEMETRY_EVERY_S: f64 = 0.1;

/// Why a simulation cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum SimError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error("the daemon refused {what}: {detail}")]
    Refused { what: String, detail: String },
    #[error("the daemon sent a zone that makes no sense")]
    Zone(#[from] BadInput),
    #[error("another client has started a new run; is a second simulator connected?")]
    NewRun,
}

/// One run of a scenario against a daemon.
pub struct Simulation {
    client: Client,
    feed: Feed,
    run: u64,
    step_s: f64,
    steps: u64,
    unsent: VecDeque<Mission>,
    fleet: Fleet,
    /// The reports on their way to the daemon.
    delayed: VecDeque<TelemetryMessage>,
    news: Vec<Message>,
}

impl Simulation {
    /// Starts a new run, which drops whatever the daemon had.
    pub fn start(
        client: Client,
        mut missions: Vec<Mission>,
        step_s: f64,
        faults: Faults,
        obstacles: Option<Obstacles>,
    ) -> Result<Self, SimError> {
        missions.sort_by(|a, b| a.depart_at.total_cmp(&b.depart_at));
        let mut feed = Feed::from_now(&client)?;
        let mut heard = feed.through(accepted(client.reset()?, "the reset")?)?;
        let run = heard.last().map_or(client.info().run, |last| last.stamp.run);
        heard.retain(|heard| heard.stamp.run == run);
        let fleet = Fleet::new(client.info(), run, &missions, faults, obstacles);
        let (unsent, delayed, news) = (missions.into(), VecDeque::new(), Vec::new());
        let mut simulation =
            Self { client, feed, run, step_s, steps: 0, unsent, fleet, delayed, news };
        simulation.hear(heard)?;
        simulation.request_due_missions()?;
        Ok(simulation)
    }

    /// Gives it the daemon's ground, which is otherwise taken to be flat.
    pub fn fly_over(&mut self, ground: Airspace) {
        self.fleet.judge.setting.ground = Some(ground);
    }

    /// The time, in seconds.
    pub fn now(&self) -> f64 {
        self.fleet.now()
    }

    pub fn fleet(&self) -> &Fleet {
        &self.fleet
    }

    /// Whether every mission has been requested, and every flight has been flown.
    pub fn is_idle(&self) -> bool {
        self.unsent.is_empty() && self.fleet.is_idle()
    }

    /// What the daemon has said since the last call.
    pub fn take_news(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.news)
    }

    /// Flies one step, tells the daemon the time and where the drones are, and requests the
    /// missions that are now due.
    pub fn advance(&mut self) -> Result<(), SimError> {
        self.steps += 1;
        self.fleet.fly_to(self.steps as f64 * self.step_s)?;
        self.tell(InputKind::Clock, &Clock { t: self.now() })?;
        if self.steps.is_multiple_of((TELEMETRY_EVERY_S / self.step_s).round().max(1.0) as u64) {
            self.delayed
                .extend(Some(self.fleet.telemetry()).filter(|sent| !sent.drones.is_empty()));
        }
        let sent_by = self.now() - self.fleet.faults.delay + fleet::SAME_TIME_S;
        while self.delayed.front().is_some_and(|sent| sent.t <= sent_by)
            && let Some(telemetry) = self.delayed.pop_front()
        {
            self.tell(InputKind::Telemetry, &telemetry)?;
        }
        self.request_due_missions()
    }

    /// Sends a sample, unless it is lost.
    fn tell(&mut self, kind: InputKind, sample: &impl Serialize) -> Result<(), SimError> {
        if self.fleet.faults.loses((kind.as_str(), self.steps)) {
            return Ok(());
        }
        let reply = self.client.send(kind, sample)?;
        self.hear_through(accepted(reply, &format!("the {}", kind.as_str()))?)
    }

    /// Sends a message of a script, and tells if it was refused. The run cannot do without a zone.
    pub fn send(&mut self, Order { kind, json, what }: Order) -> Result<Option<String>, SimError> {
        let reply = self.client.request(kind, json.clone())?;
        if matches!(kind, InputKind::Nfz | InputKind::NfzCancel) {
            return self.hear_through(accepted(reply, &what)?).map(|()| None);
        }
        // What the message leaves to the daemon is taken from its first trajectory.
        let defaults = MissionDefaults { speed: 0.0, radius: 0.0, ..MissionDefaults::default() };
        let decoder = Decoder { frame: self.client.info().frame, defaults };
        self.fleet.note_answer(&decoder.decode(kind, Encoding::Json, &json)?.0, &reply);
        self.hear_through(reply.seq)?;
        Ok((!reply.ok).then(|| format!("{what}: {}", answer(&reply))))
    }

    fn request_due_missions(&mut self) -> Result<(), SimError> {
        let horizon = self.now() + NOTICE_S;
        let due = self.unsent.partition_point(|mission| mission.depart_at.0 <= horizon);
        // One at a time, so that how they are batched, and with it the plan, is the same each run.
        for mission in self.unsent.drain(..due).collect::<Vec<_>>() {
            let request = MissionRequest::new(&mission, self.client.info().frame);
            if self.fleet.faults.loses(&request.id) {
                // Its reply goes unheard, so it is sent again.
                self.client.send(InputKind::Mission, &request)?;
            }
            let reply = self.client.send(InputKind::Mission, &request)?;
            self.fleet.note_answer(&Input::Mission(mission), &reply);
            self.hear_through(reply.seq)?;
        }
        Ok(())
    }

    fn hear_through(&mut self, seq: u64) -> Result<(), SimError> {
        let heard = self.feed.through(seq)?;
        self.hear(heard)
    }

    fn hear(&mut self, outputs: Vec<Heard>) -> Result<(), SimError> {
        for Heard { stamp, message, .. } in outputs {
            if stamp.run != self.run {
                return Err(SimError::NewRun);
            }
            self.fleet.hear(&message)?;
            self.news.push(message);
        }
        Ok(())
    }
}

/// The reply's `seq`, for an input that the run cannot do without.
fn accepted(reply: Reply, what: &str) -> Result<u64, SimError> {
    let Reply { ok, detail, seq, .. } = reply;
    if ok { Ok(seq) } else { Err(SimError::Refused { what: what.into(), detail }) }
}
