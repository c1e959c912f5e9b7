//! The publishing thread. Everything that leaves the daemon goes through it, so `seq` has no gaps,
//! a reply follows its outputs, and a query sees the state between two steps.

use std::collections::{BTreeMap, HashSet};
use std::sync::mpsc::{self, Receiver, SyncSender};

use dtapp::airspace::Id;
use dtapp::dispatch::{MissionState, Output};
use dtapp::geometry::SimTime;
use zenoh::bytes::ZBytes;
use zenoh::key_expr::KeyExpr;
use zenoh::qos::CongestionControl;
use zenoh::query::Query;
use zenoh::{Session, Wait};

use super::event_log::EventLog;
use super::receipt::{Receipt, Verdict};
use crate::bus::{Keys, encoding_of};
use crate::terminal::plain;
use crate::wire::{
    Encoding, EventMessage, Info, InputKind, Message, Reply, Stamp, TrajectoryMessage, Writer,
    ZoneMessage,
};

/// The most jobs that wait. It fills only behind a stalled subscriber, which Zenoh disconnects
/// after five seconds; until then whoever submits one waits.
const MAX_JOBS: usize = 4096;

/// Something to send.
pub(super) enum Job {
    /// The result of some inputs.
    Step { outputs: Vec<Output>, verdicts: Vec<(Receipt, Verdict)>, now: SimTime },
    /// An input that there was no room for.
    Refusal(Receipt, Verdict),
    /// A query on `out/`.
    State(Query),
    /// A query on `info`.
    Info(Query),
}

/// The sending end of the queue.
#[derive(Clone)]
pub(super) struct Jobs(SyncSender<Job>);

pub(super) fn queue() -> (Jobs, Receiver<Job>) {
    let (sender, receiver) = mpsc::sync_channel(MAX_JOBS);
    (Jobs(sender), receiver)
}

impl Jobs {
    pub fn submit(&self, job: Job) {
        if self.0.send(job).is_err() {
            tracing::error!("the publishing thread has ended");
        }
    }
}

pub(super) struct Outlet {
    session: Session,
    keys: Keys,
    /// Holds the current `run` and `seq`.
    info: Info,
    /// The last payload on each key that holds state. The dispatcher says when to forget one.
    state: BTreeMap<String, ZBytes>,
    log: EventLog,
}

impl Outlet {
    pub fn new(session: Session, keys: Keys, info: Info) -> Self {
        Self { session, keys, info, state: BTreeMap::new(), log: EventLog::new() }
    }

    /// Works until every sender is gone.
    pub fn run(mut self, jobs: &Receiver<Job>) {
        for job in jobs {
            match job {
                Job::Step { outputs, verdicts, now } => {
                    self.info.t = now.0;
                    let rejected = rejected_missions(&outputs);
                    self.publish(outputs);
                    for (receipt, verdict) in verdicts {
                        let has_status = receipt.kind == Some(InputKind::Mission)
                            && receipt.id.as_ref().is_some_and(|id| rejected.contains(id));
                        self.answer(receipt, verdict, has_status);
                    }
                }
                Job::Refusal(receipt, verdict) => self.answer(receipt, verdict, false),
                Job::State(query) => self.reply_with_state(&query),
                Job::Info(query) => {
                    let payload = Writer::new(Encoding::Json).part(&self.info).finish();
                    reply(&query, self.keys.info(), payload.into(), Encoding::Json);
                }
            }
        }
    }

    pub fn publish(&mut self, outputs: Vec<Output>) {
        let frame = self.info.frame;
        for output in outputs {
            match output {
                Output::NewRun(run) => {
                    self.info.run = run;
                    self.state.clear();
                    let detail = format!("run {run} starts, with no earlier missions or zones");
                    self.put(&Message::Event(EventMessage::new("new_run", detail)));
                }
                Output::Revision(revision) => {
                    let trajectory = TrajectoryMessage::from_revision(&revision, frame);
                    self.put(&Message::Trajectory(trajectory));
                }
                Output::Status(status) => self.put(&Message::Status((&status).into())),
                Output::Zone(zone, state) => {
                    let (state, zone) = (state.as_str().into(), ZoneMessage::new(&zone, frame));
                    self.put(&Message::Zone { state, zone });
                }
                Output::Event(event) => self.put(&Message::Event((&event).into())),
                Output::ForgetMission(id) => {
                    self.state.remove(&format!("trajectory/{id}"));
                    self.state.remove(&format!("status/{id}"));
                }
                Output::ForgetTrajectory(id) => {
                    self.state.remove(&format!("trajectory/{id}"));
                }
                Output::ForgetZone(id) => drop(self.state.remove(&format!("nfz/{id}"))),
                other => tracing::error!("{other:?} has no form on the bus"),
            }
        }
    }

    fn put(&mut self, message: &Message) {
        self.info.seq += 1;
        let Info { run, seq, encoding, .. } = self.info;
        let payload = ZBytes::from(message.encode(Stamp { run, seq }, encoding));
        let topic = message.topic();
        // The default is to drop under congestion, and a lost revision is a collision.
        let put = self.session.put(self.keys.output(&topic), payload.clone());
        let put = put.encoding(encoding.media_type()).congestion_control(CongestionControl::Block);
        if let Err(error) = put.express(true).wait() {
            tracing::error!("cannot publish {topic}: {error}");
        }
        match message {
            Message::Event(event) => self.log.note(event),
            _ => drop(self.state.insert(topic, payload)),
        }
    }

    fn answer(&mut self, receipt: Receipt, verdict: Verdict, has_status: bool) {
        for event in
            [receipt.warning(), receipt.refusal(&verdict, has_status)].into_iter().flatten()
        {
            self.put(&Message::Event(event));
        }
        if let Some(query) = receipt.query {
            let Verdict { ok, reason, detail } = verdict;
            let message = Reply { ok, reason: reason.into(), detail, seq: self.info.seq };
            let encoding = encoding_of(query.encoding());
            let payload = Writer::new(encoding).part(&message).finish();
            let key = receipt.kind.map(|kind| self.keys.input(kind.as_str()));
            reply(
                &query,
                key.unwrap_or_else(|| query.key_expr().clone()),
                payload.into(),
                encoding,
            );
        }
    }

    fn reply_with_state(&self, query: &Query) {
        // Only keys that start as the query does, up to its first wildcard, can match.
        let topic = self.keys.topic(query.key_expr()).unwrap_or_default();
        let start = topic.split(['*', '$']).next().unwrap_or_default().trim_end_matches('/');
        let candidates = self.state.range(start.to_owned()..);
        for (topic, payload) in candidates.take_while(|(topic, _)| topic.starts_with(start)) {
            let key = self.keys.output(topic);
            if key.intersects(query.key_expr()) {
                reply(query, key, payload.clone(), self.info.encoding);
            }
        }
    }
}

fn rejected_missions(outputs: &[Output]) -> HashSet<Id> {
    let rejected = outputs.iter().filter_map(|output| match output {
        Output::Status(status) if status.state == MissionState::Rejected => Some(&status.mission),
        _ => None,
    });
    rejected.cloned().collect()
}

pub(super) fn reply(query: &Query, key: KeyExpr<'static>, payload: ZBytes, encoding: Encoding) {
    let reply = query.reply(key, payload).encoding(encoding.media_type()).express(true);
    if let Err(error) = reply.wait() {
        tracing::warn!("cannot reply to a query: {}", plain(&error.to_string()));
    }
}
