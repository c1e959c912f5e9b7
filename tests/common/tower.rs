//! A client of the dispatcher that holds it to its promises after every step.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dtapp::airspace::{Airspace, Grid, Id, Shape, Zone};
use dtapp::dispatch::{
    Answer, Command, Dispatcher, DroneReport, Event, Input, MissionState, MissionUpdate, Options,
    Output, Revision, Status, Step, Telemetry, ZoneRequest, ZoneState,
};
use dtapp::flight::{Flight, Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::verify;

/// How often flown positions are compared with the zones.
const SAMPLE_S: f64 = 0.02;

pub struct Tower {
    pub dispatcher: Dispatcher,
    pub map: Airspace,
    pub rules: Rules,
    pub run: u64,
    pub revisions: BTreeMap<Id, Revision>,
    pub statuses: BTreeMap<Id, Status>,
    pub zones: BTreeMap<Id, (Arc<Zone>, ZoneState)>,
    pub events: Vec<Event>,
    /// What a store would hold, as JSON.
    pub stored: BTreeMap<String, String>,
    /// Every output so far, as text.
    pub transcript: Vec<String>,
    /// Whether inputs leave their replanning to [`Tower::wave`], as under a clock that does not wait.
    pub in_waves: bool,
    /// Whether a first clock may withdraw the flights that were planned from 0.
    pub starts_late: bool,
    /// The drones that were ended, or reported from elsewhere, and so may start anywhere.
    pub carried: BTreeSet<String>,
    /// Every mission that was sent.
    pub requests: Vec<Mission>,
}

impl Tower {
    pub fn new(map: Airspace) -> Self {
        Self::with_rules(map, Rules::paper())
    }

    pub fn with_rules(map: Airspace, rules: Rules) -> Self {
        let mut dispatcher = Dispatcher::new(map.clone(), rules.clone(), Options::default());
        let opening = dispatcher.start();
        let (revisions, statuses, zones, stored) = Default::default();
        let mut tower = Self {
            dispatcher,
            map,
            rules,
            run: 0,
            revisions,
            statuses,
            zones,
            stored,
            events: vec![],
            transcript: vec![],
            in_waves: false,
            starts_late: false,
            carried: BTreeSet::new(),
            requests: Vec::new(),
        };
        opening.into_iter().for_each(|output| tower.receive(output));
        tower
    }

    pub fn now(&self) -> f64 {
        self.dispatcher.now().0
    }

    pub fn send_all(&mut self, inputs: Vec<Input>) -> Vec<Answer> {
        let count = inputs.len();
        for input in &inputs {
            if let Input::Mission(mission) = input {
                self.requests.push(mission.clone());
            }
        }
        let step = if self.in_waves {
            self.dispatcher.begin(inputs)
        } else {
            self.dispatcher.handle(inputs)
        };
        assert_eq!(step.answers.len(), count);
        self.follow(step)
    }

    pub fn wave(&mut self) {
        let step = self.dispatcher.next_wave();
        self.follow(step);
    }

    fn follow(&mut self, step: Step) -> Vec<Answer> {
        let is_revised = step.outputs.iter().any(|output| matches!(output, Output::Revision(_)));
        step.outputs.into_iter().for_each(|output| self.receive(output));
        for (key, entry) in self.dispatcher.take_saved() {
            match entry {
                Some(entry) => self.stored.insert(key, serde_json::to_string(&entry).unwrap()),
                None => self.stored.remove(&key),
            };
        }
        if is_revised {
            self.assert_drones_exist_between_missions();
            let flights: Vec<_> = self.flights().cloned().collect();
            assert_eq!(
                verify::check(&self.map.without_zones(), &self.rules, &flights).violations,
                []
            );
        }
        step.answers
    }

    /// Goes on with a dispatcher made from the store, which must know all that this one said.
    pub fn crash(&mut self) {
        self.send_all(Vec::new());
        let entries = self.stored.values().map(|json| serde_json::from_str(json).unwrap());
        self.dispatcher =
            Dispatcher::restore(self.map.clone(), self.rules.clone(), Options::default(), entries)
                .unwrap();
        let state = self.dispatcher.start();
        assert_eq!(
            (self.dispatcher.run(), state.len()),
            (self.run, self.revisions.len() + self.statuses.len() + self.zones.len())
        );
        for output in state {
            match output {
                Output::Revision(new) => {
                    let old = &self.revisions[&new.mission.id];
                    // The air that is kept for a flight can change without a revision.
                    let told = |revision: &Revision| {
                        let flight = revision.flight.as_ref();
                        flight.map(|f| (f.mission().clone(), f.trajectory().clone(), f.ending()))
                    };
                    assert_eq!(
                        (new.number, new.reason, new.valid_from, told(&new)),
                        (old.number, old.reason, old.valid_from, told(old))
                    );
                }
                Output::Status(status) => assert_eq!(status, self.statuses[&status.mission]),
                Output::Zone(new, state) => {
                    let (old, old_state) = &self.zones[new.id()];
                    assert_eq!(
                        (new.shape(), new.options(), new.start(), new.end(), state),
                        (old.shape(), old.options(), old.start(), old.end(), *old_state)
                    );
                }
                other => panic!("unexpected {other:?}"),
            }
        }
    }

    pub fn report(&mut self, id: &str, position: Point) -> Answer {
        self.send(Input::Telemetry(Telemetry::new(
            self.dispatcher.now(),
            vec![(id.parse().unwrap(), position)],
        )))
    }

    pub fn report_all(&mut self, reports: Vec<DroneReport>) -> Answer {
        let mut telemetry = Telemetry::new(self.dispatcher.now(), Vec::new());
        telemetry.reports = reports;
        self.send(Input::Telemetry(telemetry))
    }

    pub fn end(&mut self, id: &str) -> Answer {
        let requests = self.requests.iter().filter(|mission| mission.id.as_str() == id);
        self.carried.extend(requests.filter_map(|mission| mission.drone.clone()));
        self.order(id, Command::End)
    }

    pub fn order(&mut self, id: &str, command: Command) -> Answer {
        self.send(Input::Command(id.parse().unwrap(), command))
    }

    pub fn update(&mut self, id: &str, change: impl FnOnce(&mut MissionUpdate)) -> Answer {
        let update = super::changed(MissionUpdate::new(id.parse().unwrap()), change);
        self.send(Input::UpdateMission(update))
    }

    pub fn count(&self, kind: &str) -> usize {
        self.events.iter().filter(|event| event.kind == kind).count()
    }

    pub fn send(&mut self, input: Input) -> Answer {
        self.send_all(vec![input]).remove(0)
    }

    pub fn submit(&mut self, mission: Mission) -> Answer {
        self.send(Input::Mission(mission))
    }

    pub fn zone(&mut self, id: &str, shape: Shape, start: f64, end: f64) -> Answer {
        let mut request = ZoneRequest::new(id.parse().unwrap(), shape);
        (request.start, request.end) = (SimTime(start), SimTime(end));
        self.send(Input::Zone(request))
    }

    /// A zone that closes at once and has no end, unless `change` says otherwise.
    pub fn zone_with(
        &mut self,
        id: &str,
        shape: Shape,
        change: impl FnOnce(&mut ZoneRequest),
    ) -> Answer {
        let mut request = ZoneRequest::new(id.parse().unwrap(), shape);
        change(&mut request);
        self.send(Input::Zone(request))
    }

    pub fn lift(&mut self, id: &str) -> Answer {
        self.send(Input::CancelZone(id.parse().unwrap()))
    }

    pub fn cancel(&mut self, id: &str) -> Answer {
        self.send(Input::CancelMission(id.parse().unwrap()))
    }

    /// Flies on to `t`. No drone may be in a zone without an incursion event that says so.
    pub fn fly_to(&mut self, t: f64) {
        let mut inside = Vec::new();
        for flight in self.flights() {
            for (zone, _) in self.zones.values().filter(|(_, state)| *state != ZoneState::Cancelled)
            {
                let ids = (flight.mission().id.clone(), zone.id().clone());
                inside.extend(self.last_time_inside(flight, zone, t).map(|at| (ids, at)));
            }
        }
        let (known, had_moved) = (self.events.len(), self.has_moving_zone());
        assert!(self.send(Input::Clock(SimTime(t))).ok);
        // A flight whose wave has not come is announced as the clock takes it in.
        // So is one that was left for later while a zone's course kept changing.
        let events =
            if self.in_waves || had_moved { &self.events[..] } else { &self.events[..known] };
        for ((mission, zone), at) in inside {
            let announced = |event: &Event| {
                (event.mission.as_ref(), event.zone.as_ref()) == (Some(&mission), Some(&zone))
                    && event.until >= Some(at)
            };
            assert!(events.iter().any(announced), "{mission} is in {zone} at {at}");
        }
    }

    fn has_moving_zone(&self) -> bool {
        self.zones.values().any(|(zone, _)| zone.options().placed_at.is_some())
    }

    fn last_time_inside(&self, flight: &Flight, zone: &Zone, until: f64) -> Option<SimTime> {
        let (grid, trajectory) = (self.map.grid(), flight.trajectory());
        let pads =
            [flight.mission().hub, flight.mission().destination].map(|pad| grid.voxel_at(pad));
        let first = self.dispatcher.now().max(zone.start()).max(trajectory.start());
        let last = SimTime(until).min(zone.end()).min(trajectory.end());
        // The odd offset keeps samples off the corners that a move may share with a pad's voxel.
        let samples = (0..)
            .map(|i| first + (f64::from(i) + 0.0137) * SAMPLE_S.max((last - first) / 2_000.0))
            .take_while(|&t| t <= last);
        let is_inside = |&t: &SimTime| {
            let position = trajectory.position_at(t);
            // The top of a pad's voxel is still the pad's.
            let below = position - Vector::z() * 1e-7;
            holds(zone, position, t, grid)
                && !pads.contains(&grid.voxel_at(position))
                && !pads.contains(&grid.voxel_at(below))
        };
        samples.filter(is_inside).last()
    }

    /// Flies until every mission that has a flight has landed.
    pub fn fly_out(&mut self) {
        while let Some(end) = self
            .flights()
            .map(|flight| flight.trajectory().end().0)
            .filter(|&end| end > self.now())
            .reduce(f64::max)
        {
            self.fly_to(end.min(self.now() + (0.05 * (end - self.now())).max(5.0)));
        }
    }

    fn receive(&mut self, output: Output) {
        self.transcript.push(format!("{output:?}"));
        match output {
            Output::NewRun(run) => {
                assert_eq!(run, self.run + 1);
                self.run = run;
                self.stored.clear();
                self.carried.clear();
                (self.revisions, self.statuses, self.zones, self.events) = Default::default();
            }
            Output::Revision(revision) => {
                let before = self.revisions.insert(revision.mission.id.clone(), revision.clone());
                assert_eq!(revision.number, before.as_ref().map_or(0, |before| before.number) + 1);
                if !matches!(revision.reason, "deviation" | "ended") && !self.starts_late {
                    assert_no_jump(before.and_then(|before| before.flight), &revision);
                }
            }
            Output::Status(status) => drop(self.statuses.insert(status.mission.clone(), status)),
            Output::Zone(zone, state) => drop(self.zones.insert(zone.id().clone(), (zone, state))),
            Output::Event(event) => {
                assert_ne!(event.kind, "internal_error", "{}", event.detail);
                self.events.push(event);
            }
            Output::ForgetMission(id) => {
                drop((self.revisions.remove(&id), self.statuses.remove(&id)))
            }
            Output::ForgetTrajectory(id) => drop(self.revisions.remove(&id)),
            Output::ForgetZone(id) => drop(self.zones.remove(&id)),
            other => panic!("unexpected {other:?}"),
        }
    }

    pub fn flights(&self) -> impl Iterator<Item = &Flight> {
        self.revisions.values().filter_map(|revision| revision.flight.as_deref())
    }

    pub fn revision(&self, id: &str) -> &Revision {
        &self.revisions[&id.parse().unwrap()]
    }

    pub fn flight(&self, id: &str) -> &Flight {
        self.revision(id).flight.as_ref().unwrap()
    }

    pub fn position(&self, id: &str) -> Point {
        self.flight(id).trajectory().position_at(self.dispatcher.now())
    }

    /// A mission's state, and the code of its reason or "".
    pub fn status(&self, id: &str) -> (MissionState, &'static str) {
        let status = &self.statuses[&id.parse().unwrap()];
        (status.state, status.reason.as_ref().map_or("", |reason| reason.code))
    }

    /// Each incursion as mission, zone and the time at which it is over.
    pub fn incursions(&self) -> Vec<(&str, &str, f64)> {
        fn parts(event: &Event) -> Option<(&str, &str, f64)> {
            Some((event.mission.as_ref()?.as_str(), event.zone.as_ref()?.as_str(), event.until?.0))
        }
        self.events.iter().filter(|event| event.kind == "incursion").filter_map(parts).collect()
    }
}

/// Whether a zone holds a point at a time. Of one that moves, only a box or a cylinder is judged.
pub fn holds(zone: &Zone, point: Point, t: SimTime, grid: &Grid) -> bool {
    let Some(placed_at) = zone.options().placed_at else {
        return zone.contains(grid.voxel_at(point));
    };
    let seen = point - zone.options().velocity * (t - placed_at);
    match *zone.shape() {
        Shape::Box { min, max } => min < seen && seen < max,
        Shape::Cylinder { center: [x, y], radius, floor, ceiling } => {
            (seen.x - x).hypot(seen.y - y) < radius && floor < seen.z && seen.z < ceiling
        }
        _ => false,
    }
}

/// Up to `valid_from`, a revision is on the ground or in the same place whenever the last one was.
fn assert_no_jump(before: Option<Arc<Flight>>, revision: &Revision) {
    let flown = |flight: &Option<Arc<Flight>>| {
        flight
            .as_ref()
            .map(|flight| flight.trajectory().clone())
            .filter(|path| path.start() < revision.valid_from)
    };
    match (flown(&before), flown(&revision.flight)) {
        (None, None) => {}
        (Some(old), Some(new)) => {
            assert_eq!(old.start(), new.start());
            let corners =
                old.waypoints().iter().chain(new.waypoints()).map(|w| w.t.min(revision.valid_from));
            corners.for_each(|t| {
                assert!((old.position_at(t) - new.position_at(t)).norm() < 1e-6, "a jump at {t}")
            });
        }
        _ => panic!("{} appears or vanishes in mid-air", revision.mission.id),
    }
}

/// Whether an answer is `ok`, and the code of its reason or "".
pub fn verdict(answer: Answer) -> (bool, &'static str) {
    (answer.ok, answer.reason.map_or("", |reason| reason.code))
}
