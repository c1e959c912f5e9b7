//! The daemon. Data goes one way, through two bounded queues:
//!
//! ```text
//! Zenoh's threads     planning thread     publishing thread
//! intake ───────────> planning ─────────> outlet
//!    └─ `out/**` and `info` queries, `overload` ─┘
//! ```

mod event_log;
mod intake;
mod outlet;
mod planning;
mod receipt;
mod survey;

use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use dtapp::airspace::Airspace;
use dtapp::dispatch::{Dispatcher, Options};
use tokio::sync::oneshot;
use zenoh::liveliness::LivelinessToken;
use zenoh::pubsub::Subscriber;
use zenoh::query::Queryable;
use zenoh::{Session, Wait};

use crate::bus::{self, BusError, Keys};
use crate::settings::{Settings, SettingsError};
use crate::wire::{Decoder, GridInfo, Info};
use intake::Intake;
use outlet::{Job, Outlet};
use survey::Survey;

/// How long a daemon that is told to stop goes on answering the inputs that it has taken.
const GRACE: Duration = Duration::from_secs(3);

/// Why a daemon did not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Bus(#[from] BusError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error("cannot start a thread")]
    Thread(#[from] io::Error),
}

impl From<zenoh::Error> for StartError {
    fn from(error: zenoh::Error) -> Self {
        Self::Bus(error.into())
    }
}

/// A running daemon.
pub struct Daemon {
    session: Session,
    endpoints: Vec<String>,
    alive: LivelinessToken,
    puts: Subscriber<()>,
    queries: [Queryable<()>; 3],
    planning_ended: oneshot::Receiver<()>,
    publishing_ended: oneshot::Receiver<()>,
}

impl Daemon {
    /// Returns once the daemon is ready.
    pub fn start(settings: &Settings, airspace: Airspace) -> Result<Self, StartError> {
        let pool = settings.thread_pool()?;
        let (session, endpoints) = bus::listen(settings)?;
        let keys = Keys::new(&settings.airspace);
        let info = describe(settings, &airspace);
        let survey = Survey::start(&session, &keys, &airspace)?;

        let mut options = Options::default();
        (options.lead_s, options.planner.seed) = (settings.lead, settings.seed);
        let mut dispatcher = Dispatcher::new(airspace, settings.rules(), options);

        let (jobs, job_queue) = outlet::queue();
        let mut outlet = Outlet::new(session.clone(), keys.clone(), info);
        outlet.publish(dispatcher.start());
        let publishing_ended = spawn("publishing", move || outlet.run(&job_queue))?;

        let decoder = Decoder { frame: settings.frame, defaults: settings.mission_defaults() };
        let (intake, inbox) = Intake::new(&keys, decoder, jobs.clone());
        let results = jobs.clone();
        let planning_ended = spawn("planning", move || {
            pool.install(|| planning::run(dispatcher, inbox, &results, &survey));
        })?;

        // One subscriber for all inputs keeps them in the order in which a client sent them.
        let intake = Arc::new(intake);
        let (for_puts, for_state) = (intake.clone(), jobs.clone());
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
                .callback(move |query| jobs.submit(Job::Info(query)))
                .wait()?,
        ];
        // Last, so that whoever sees the token also sees all of the above.
        let alive = session.liveliness().declare_token(keys.alive()).wait()?;
        Ok(Self { session, endpoints, alive, puts, queries, planning_ended, publishing_ended })
    }

    /// Where it listens.
    pub fn endpoints(&self) -> &[String] {
        &self.endpoints
    }

    /// Completes if one of its threads dies. It can then only be dropped.
    pub async fn failure(&mut self) {
        tokio::select! {
            _ = &mut self.planning_ended => {}
            _ = &mut self.publishing_ended => {}
        }
    }

    /// Takes no more inputs, answers those that it has, and leaves the bus.
    pub async fn stop(self) -> Result<(), BusError> {
        // The callbacks own the queues' sending ends, so the threads now run dry and end.
        drop((self.alive, self.puts, self.queries));
        if tokio::time::timeout(GRACE, self.publishing_ended).await.is_err() {
            tracing::warn!("stopping while still planning; some inputs are left unanswered");
        }
        Ok(self.session.close().await?)
    }
}

fn describe(settings: &Settings, airspace: &Airspace) -> Info {
    Info {
        version: env!("CARGO_PKG_VERSION").into(),
        frame: settings.frame,
        encoding: settings.encoding,
        buffer: settings.buffer,
        lead: settings.lead,
        grid: GridInfo::new(airspace.grid()),
        run: 0,
        seq: 0,
        t: 0.0,
    }
}

/// Starts a thread. The receiver completes when the thread ends, by a panic or otherwise.
fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<oneshot::Receiver<()>> {
    let (running, ended) = oneshot::channel();
    thread::Builder::new().name(name.into()).spawn(move || {
        work();
        drop(running);
    })?;
    Ok(ended)
}
