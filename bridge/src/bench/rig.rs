//! A real daemon in a child process, and a simulator that talks to it over loopback Zenoh.

use std::collections::{BTreeMap, HashSet};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Instant;

use anyhow::{Context, ensure};
use dtapp::airspace::{Airspace, Zone};
use dtapp::flight::{Flight, Mission, Phase, Trajectory, Waypoint};
use dtapp::geometry::SimTime;
use dtapp::verify::{self, Fault, Violation};
use tempfile::TempDir;

use super::suite::column;
use super::table::{Measured, percentile};
use super::{Options, Suite, machine};
use crate::bus::{Client, Feed, Heard};
use crate::settings::Settings;
use crate::wire::{Clock, Frame, InputKind, Message, MissionRequest, Reply, ZoneMessage};

/// The side of a zone that is dropped on the fleet,
pub(super) const ZONE_SIDE_M: f64 = 40.0;
/// and how long it lasts.
pub(super) const ZONE_S: f64 = 60.0;

/// A child that does not outlive the benchmark.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        // It may have exited already, and its state is of no further use.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(super) struct Rig {
    // Fields drop in this order, so the daemon's files are closed when its folder goes.
    feed: Feed,
    pub client: Client,
    daemon: Daemon,
    folder: TempDir,
    settings: Settings,
    /// The map and every zone that was sent.
    pub airspace: Airspace,
    pub now: SimTime,
    /// Every mission that was sent and is not yet forgotten, with its latest revision.
    pub missions: BTreeMap<String, (Mission, Option<Trajectory>)>,
    /// The missions and zones of which the daemon said that the one cannot avoid the other.
    incursions: HashSet<(String, String)>,
    /// From request to reply, for each mission in the order sent.
    pub latencies_s: Vec<f64>,
    checked: Checked,
}

/// The sums over the missions that have been checked and forgotten.
#[derive(Default)]
struct Checked {
    planned: usize,
    lone_s: f64,
    flowtime_s: f64,
    /// A flight is checked each time until it has landed, so these are kept by their text.
    violations: HashSet<String>,
}

impl Rig {
    pub fn start(suite: &Suite, options: &Options) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let mut command = options.command("serve")?;
        command.arg("--map").arg(suite.map()?).args(["--listen", "tcp/127.0.0.1:0"]);
        command.arg("--state").arg(folder.path()).args(["--console", "off"]);
        let child = command.stdout(Stdio::piped()).spawn();
        let mut daemon = Daemon(child.context("cannot start `dtapp serve`")?);

        let stdout = BufReader::new(daemon.0.stdout.as_mut().expect("it is piped"));
        let mut lines = stdout.lines().map_while(Result::ok);
        let greeting = lines.find(|line| line.starts_with("serving "));
        let endpoint = greeting.as_deref().and_then(|line| line.rsplit(' ').next());
        let connect = vec![endpoint.context("the daemon did not start")?.to_owned()];
        let settings = Settings { connect, rules: options.rules, ..Settings::default() };
        let client = Client::connect(&settings)?;
        Ok(Self {
            feed: Feed::from_now(&client)?,
            client,
            daemon,
            folder,
            settings,
            airspace: suite.airspace.clone(),
            now: SimTime::ZERO,
            missions: BTreeMap::new(),
            incursions: HashSet::new(),
            latencies_s: Vec::new(),
            checked: Checked::default(),
        })
    }

    /// When to send a mission: as late as still lets it leave on time.
    pub fn due(&self, mission: &Mission) -> SimTime {
        mission.depart_at - self.client.info().lead
    }

    /// Moves the clock on to `t`, unless it is there already.
    pub fn advance(&mut self, t: SimTime) -> anyhow::Result<()> {
        if t > self.now {
            self.now = t;
            let reply = self.client.send(InputKind::Clock, &Clock { t: t.0 })?;
            ensure!(reply.ok, "the daemon refused the clock: {}", reply.detail);
            self.hear(&reply)?;
        }
        Ok(())
    }

    /// Sends a mission when it is due, and times the reply.
    pub fn request(&mut self, mission: &Mission) -> anyhow::Result<()> {
        self.advance(self.due(mission))?;
        let (reply, _) = self.submit(mission)?;
        self.hear(&reply).map(drop)
    }

    /// Sends a mission now, and returns the reply and the seconds that it took.
    pub fn submit(&mut self, mission: &Mission) -> anyhow::Result<(Reply, f64)> {
        self.missions.insert(mission.id.to_string(), (mission.clone(), None));
        let (request, sent) = (MissionRequest::new(mission, Frame::Enu), Instant::now());
        let reply = self.client.send(InputKind::Mission, &request)?;
        let seconds = sent.elapsed().as_secs_f64();
        self.latencies_s.push(seconds);
        Ok((reply, seconds))
    }

    /// Closes a column of air without warning, and returns the seconds until the last revision has
    /// been read. `middle` is a share of each of the map's sides.
    pub fn drop_zone(&mut self, middle: [f64; 2]) -> anyhow::Result<f64> {
        let id = format!("bench-{}", self.airspace.zones().len()).parse()?;
        let shape = column(self.airspace.grid(), middle, ZONE_SIDE_M);
        let zone = Zone::new(id, shape, self.now, self.now + ZONE_S, self.airspace.grid())?;
        let message = ZoneMessage::new(&zone, Frame::Enu);
        self.airspace.set_zone(zone);

        let sent = Instant::now();
        let reply = self.client.send_zone(&message)?;
        ensure!(reply.ok, "the daemon refused the zone: {}", reply.detail);
        self.hear(&reply)?;
        Ok(sent.elapsed().as_secs_f64())
    }

    /// Reads the outputs that a reply announces, and returns them.
    pub fn hear(&mut self, reply: &Reply) -> anyhow::Result<Vec<Heard>> {
        let outputs = self.feed.through(reply.seq)?;
        for heard in &outputs {
            match &heard.message {
                Message::Trajectory(message) => {
                    // As in `dtapp verify`, a claim about phases proves nothing.
                    let waypoints = message.waypoints.iter().map(|w| {
                        Waypoint::new(SimTime(w.t), Frame::Enu.to_enu(w.position), Phase::Outbound)
                    });
                    if let Some((_, latest)) = self.missions.get_mut(&message.mission) {
                        *latest = Trajectory::new(waypoints.collect()).ok();
                    }
                }
                Message::Event(event) if event.kind == "incursion" => {
                    self.incursions.insert((event.mission.clone(), event.zone.clone()));
                }
                _ => {}
            }
        }
        Ok(outputs)
    }

    /// The first time at which the most flights are in the air, and how many they are.
    pub fn peak(&self) -> (SimTime, usize) {
        let flown = self.missions.values().filter_map(|(_, trajectory)| trajectory.as_ref());
        let mut changes: Vec<_> = flown.flat_map(|t| [(t.start(), 1), (t.end(), -1)]).collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut airborne, mut peak) = (0_usize, (self.now, 0));
        for (t, change) in changes {
            airborne = airborne.saturating_add_signed(change);
            if airborne > peak.1 {
                peak = (t, airborne);
            }
        }
        peak
    }

    pub fn resident_bytes(&self) -> Option<u64> {
        machine::resident_bytes(self.daemon.0.id())
    }

    /// The size of the daemon's files.
    pub fn stored_bytes(&self) -> Option<u64> {
        let files = self.folder.path().read_dir().ok()?;
        files.map(|file| Some(file.ok()?.metadata().ok()?.len())).sum()
    }

    /// Checks the latest revisions as they came over the bus, and forgets those that end before `t`.
    pub fn check_and_forget(&mut self, t: SimTime) {
        let flights: Vec<_> = (self.missions.values().cloned())
            .filter_map(|(mission, trajectory)| Some(Flight::new(mission, trajectory?)))
            .collect();
        let report = verify::check(&self.airspace, &self.settings.live_rules(), &flights);
        let is_announced = |violation: &&Violation| {
            matches!(&violation.fault, Fault::Zone(zone)
                if self.incursions.contains(&(violation.mission.to_string(), zone.to_string())))
        };
        for violation in report.violations.iter().filter(|violation| !is_announced(violation)) {
            if self.checked.violations.insert(violation.to_string()) {
                tracing::warn!("{violation}");
            }
        }
        for flight in flights.iter().filter(|flight| flight.trajectory().end() < t) {
            self.missions.remove(flight.mission().id.as_str());
            self.checked.planned += 1;
            self.checked.lone_s += flight.mission().lone_time_s(self.airspace.grid());
            self.checked.flowtime_s += flight.flowtime_s();
        }
    }

    /// Checks the rest, and sums up. The time is that of the requests.
    pub fn finish(mut self) -> Measured {
        let peak_bytes = machine::peak_bytes(self.daemon.0.id());
        self.check_and_forget(SimTime::NEVER);
        let Checked { planned, lone_s, flowtime_s, violations } = self.checked;
        let [median, tail, slowest] = [50, 99, 100].map(|p| percentile(&self.latencies_s, p));
        Measured {
            time: format!("p50 {median}, p99 {tail}"),
            missions: planned + self.missions.len(),
            planned,
            violations: violations.len(),
            stretch: (lone_s > 0.0).then(|| flowtime_s / lone_s),
            expansions: None,
            peak_bytes,
            notes: format!("slowest {slowest}"),
            appendix: None,
        }
    }
}
