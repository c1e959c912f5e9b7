//! The daemon. Data goes one way, through two bounded queues:
//!
//! ```text
//! Zenoh's threads           planning thread           publishing thread
//! intake ────── queue ────> planning ────── jobs ───> store, then outlet and recording
//!    └──── `out/**` and `info` queries, `overload` ────┘
//! ```

mod claim;
mod clock_rate;
mod delay;
mod engine;
mod event_log;
mod failure;
mod held_replies;
mod intake;
mod jobs;
mod last_reports;
mod map_queries;
mod origin;
mod outlet;
mod planning;
mod queue;
mod receipt;
mod recording;
mod saved_map;
mod scripted;
mod stats;
mod store;
mod wall;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use dtapp_world::World;
use tokio::sync::oneshot;
use zenoh::liveliness::LivelinessToken;
use zenoh::pubsub::Subscriber;
use zenoh::query::Queryable;
use zenoh::{Session, Wait};

pub use failure::Failure;
pub use origin::Persistence;
pub use recording::{Channels, Recorded, Recording, Step, replay};
pub use stats::Counts;
pub use store::Archive;

use crate::bus::{self, Keys};
use crate::script::Script;
use crate::settings::{ClockSource, Settings};
use crate::wire::{Encoding, GridInfo, Info, Writer};
use claim::Claim;
use delay::Delay;
use event_log::EventLog;
use intake::Intake;
use jobs::{Handled, Job};
use last_reports::LastReports;
use map_queries::MapQueries;
use origin::Origin;
use outlet::Outlet;
use planning::Planning;
use queue::Queue;
use recording::{Recorder, Trace};
use scripted::Scripted;
use stats::Stats;
use wall::WallClock;

/// How long a daemon that is told to stop goes on answering the inputs that it has taken.
const GRACE: Duration = Duration::from_secs(3);

type Ending = oneshot::Receiver<Result<(), Failure>>;

/// A running daemon.
pub struct Daemon {
    session: Session,
    endpoints: Vec<String>,
    is_fresh: bool,
    claim: Claim,
    alive: LivelinessToken,
    puts: Subscriber<()>,
    queries: [Queryable<()>; 5],
    planning_ended: Ending,
    publishing_ended: Ending,
}

impl Daemon {
    /// Returns once the daemon is ready. `map` is not served if the store has a run to resume.
    pub fn start(
        settings: &Settings,
        map: World,
        how: &Persistence,
        script: Option<&Path>,
    ) -> Result<Self, Failure> {
        let pool = settings.thread_pool()?;
        let Origin { store, head, snapshot, engine, first } =
            pool.install(|| Origin::new(settings, map, how))?;
        let read = |path| Script::read(path, settings.frame, snapshot.map.locator(), None);
        let script = script.map(read).transpose().map_err(Failure::Script)?;
        let grid = GridInfo::new(snapshot.map.airspace.grid());
        let script = script.map(|script| Scripted::new(script, settings, grid, &first));
        let (session, endpoints) = bus::listen(settings)?;
        let keys = Keys::new(&settings.airspace);
        let claim = Claim::stake(&session, &keys)?;
        let map_queries = MapQueries::start(&session, &keys, &snapshot.map.airspace)?;
        let create = |path| Recorder::create(path, settings, &snapshot);
        let recorder = settings.record.as_deref().map(create).transpose()?;
        let is_recorded = recorder.is_some();
        let wall = (settings.clock == ClockSource::Wall)
            .then(|| WallClock::resume(engine.now(), head.wall_zero_s));

        let (queue, stats) = (Arc::new(Queue::new(engine.now())), Stats::new());
        let (delay, run) = (Delay::default(), first.run);
        let mut outlet = Outlet {
            session: session.clone(),
            keys: keys.clone(),
            info: describe(settings, &snapshot.map, head.seq),
            state: BTreeMap::new(),
            log: EventLog::new(),
            store,
            recorder,
            queue: queue.clone(),
            delay: delay.clone(),
            stats: stats.clone(),
        };
        let mut opening = vec![Job::Step(Box::new(Handled {
            turn: first,
            answers: Vec::new(),
            trace: Some(Trace::default()),
            wall_zero_s: wall.as_ref().map(WallClock::zero_s),
            is_urgent: true,
        }))];
        outlet.save(&mut opening)?;
        outlet.send(opening);
        let (jobs, backlog) = jobs::channel(delay.clone());
        let publishing_ended = spawn("publishing", move || outlet.run(&backlog))?;

        let intake = Arc::new(Intake::new(
            settings,
            &snapshot.map,
            queue.clone(),
            jobs.clone(),
            stats.clone(),
        ));
        let (for_state, for_info) = (jobs.clone(), jobs.clone());
        let last_reports = LastReports::new(settings.frame);
        last_reports.advance(run, engine.now());
        let planning = Planning {
            engine,
            queue: queue.clone(),
            jobs,
            delay,
            stats: stats.clone(),
            map_queries,
            last_reports: last_reports.clone(),
            wall,
            script,
            is_recorded,
            held_replies: None,
        };
        let planning_ended = spawn("planning", move || pool.install(|| planning.run()))?;

        // One subscriber for all inputs keeps them in the order in which a client sent them.
        let (for_puts, stats_key) = (intake.clone(), keys.stats());
        let positions_key = keys.key("positions");
        let puts = (session.declare_subscriber(keys.input("**")))
            .callback(move |sample| for_puts.on_put(&sample))
            .wait()?;
        let queries = [
            (session.declare_queryable(keys.input("**")))
                .callback(move |query| intake.on_query(query))
                .wait()?,
            (session.declare_queryable(keys.output("**")))
                .callback(move |query| for_state.submit(Job::State(query)))
                .wait()?,
            (session.declare_queryable(keys.info()))
                .callback(move |query| for_info.submit(Job::Info(query)))
                .wait()?,
            // Answered on the spot, since it matters most when the other threads are stuck.
            (session.declare_queryable(keys.stats()))
                .callback(move |query| {
                    let json = stats.to_json(queue.depth());
                    bus::reply(&query, stats_key.clone(), json.into(), Encoding::Json);
                })
                .wait()?,
            (session.declare_queryable(positions_key.clone()))
                .callback(move |query| {
                    // It is large, so a query such as `dtapp/**` does not get it.
                    if !query.key_expr().contains('*') {
                        let json = Writer::new(Encoding::Json).part(&last_reports.positions());
                        let key = positions_key.clone();
                        bus::reply(&query, key, json.finish().into(), Encoding::Json);
                    }
                })
                .wait()?,
        ];
        // Last, so that whoever sees the token also sees all of the above.
        let alive = session.liveliness().declare_token(keys.alive()).wait()?;
        let is_fresh = snapshot.entries.is_empty();
        Ok(Self {
            session,
            endpoints,
            is_fresh,
            claim,
            alive,
            puts,
            queries,
            planning_ended,
            publishing_ended,
        })
    }

    /// Where it listens.
    pub fn endpoints(&self) -> &[String] {
        &self.endpoints
    }

    /// Whether it started a new run rather than resumed one.
    pub fn is_fresh(&self) -> bool {
        self.is_fresh
    }

    /// Completes if it cannot go on. It has then left the bus, and can only be dropped.
    pub async fn failure(&mut self) -> Failure {
        let ended = tokio::select! {
            ended = &mut self.planning_ended => ended,
            ended = &mut self.publishing_ended => ended,
            lost = self.claim.lost() => Ok(Err(lost)),
        };
        // Closing sends the last replies, which say why.
        if let Err(error) = self.session.close().await {
            tracing::debug!("{error}");
        }
        ended.ok().and_then(Result::err).unwrap_or(Failure::Crashed)
    }

    /// Takes no more inputs, answers those that it has, and leaves the bus.
    pub async fn stop(self) -> Result<(), Failure> {
        // The callbacks own the queues' sending ends, so the threads now run dry and end.
        drop((self.alive, self.puts, self.queries));
        let ended = tokio::time::timeout(GRACE, self.publishing_ended).await;
        if ended.is_err() {
            tracing::warn!("stopping while still planning; some inputs are left unanswered");
        }
        self.session.close().await?;
        ended.map_or(Ok(()), |ended| ended.unwrap_or(Err(Failure::Crashed)))
    }
}

fn describe(settings: &Settings, map: &World, seq: u64) -> Info {
    Info {
        version: env!("CARGO_PKG_VERSION").into(),
        frame: settings.frame,
        encoding: settings.encoding,
        buffer: settings.buffer,
        lead: settings.lead,
        downwash: settings.downwash(),
        grid: GridInfo::new(map.airspace.grid()),
        run: 0,
        seq,
        t: 0.0,
        geo_origin: map.site.geo_origin,
        start_time: map.site.start_time,
        credit: map.site.credit.clone(),
    }
}

/// Starts a thread. The receiver completes when the thread ends, by a panic or otherwise.
fn spawn(
    name: &str,
    work: impl FnOnce() -> Result<(), Failure> + Send + 'static,
) -> io::Result<Ending> {
    let (running, ended) = oneshot::channel();
    thread::Builder::new().name(name.into()).spawn(move || drop(running.send(work())))?;
    Ok(ended)
}
