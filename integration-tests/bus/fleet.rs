//! The main job: a fleet in flight, and two zones dropped on it.

use std::collections::BTreeMap;

use dtapp::formats::{self, Placement};
use serde_json::{Value, json};

use crate::flight::*;
use crate::harness::*;

/// A column of whole voxels, as high as the map.
struct Zone {
    id: &'static str,
    middle: [f64; 2],
    end: f64,
}

impl Zone {
    const HALF_SIDE_M: f64 = 4.5;

    fn message(&self) -> Value {
        let corner = |side: f64, z| point([self.middle[0] + side, self.middle[1] + side, z]);
        let (min, max) = (corner(-Self::HALF_SIDE_M, -1.0), corner(Self::HALF_SIDE_M, 999.0));
        json!({"id": self.id, "shape": "box", "min": min, "max": max, "end": self.end})
    }

    fn holds(&self, p: Point, t: f64, margin: f64) -> bool {
        t <= self.end && (0..2).all(|i| (p[i] - self.middle[i]).abs() < Self::HALF_SIDE_M + margin)
    }
}

/// A simulator in lockstep that checks every rule as it flies.
struct Sky {
    client: Client,
    now: f64,
    /// The hub and the destination of each mission.
    pads: BTreeMap<String, [Point; 2]>,
    flights: BTreeMap<String, Flight>,
    zones: Vec<Zone>,
    /// When a mission will be out of a zone, by the daemon's `incursion` event.
    excused: BTreeMap<(String, String), f64>,
}

impl Sky {
    /// Sends an input, takes the revisions that come of it, and returns the flights replaced.
    fn send(&mut self, input: &str, payload: &Value) -> BTreeMap<String, Flight> {
        let outputs = self.client.accept(input, payload);
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let mut replaced = BTreeMap::new();
        for message in outputs.all("trajectory") {
            let (id, new) = (text(&message["mission"]), Flight::new(message));
            let Some(old) = self.flights.insert(id.clone(), new.clone()) else { continue };
            let valid_from = message["valid_from"].as_f64().unwrap();
            assert!(valid_from > self.now, "{id} has no time to receive its revision");
            for t in samples(0.0, valid_from) {
                let is_same = match (old.at(t), new.at(t)) {
                    (Some(a), Some(b)) => distance(a, b) < 1e-6,
                    (a, b) => a == b,
                };
                assert!(is_same, "{id} jumps at {t} s");
            }
            replaced.insert(id, old);
        }
        for event in outputs.all("event").into_iter().filter(|event| event["kind"] == "incursion") {
            let pair = (text(&event["mission"]), text(&event["zone"]));
            self.excused.insert(pair, event["until"].as_f64().unwrap());
        }
        replaced
    }

    fn fly_until(&mut self, end: f64) {
        while self.now < end {
            samples(self.now, self.now + TICK_S).for_each(|t| self.check(t));
            self.now += TICK_S;
            let replaced = self.send("clock", &json!({"t": self.now}));
            assert!(replaced.is_empty(), "the clock alone caused a revision at {} s", self.now);
        }
    }

    fn check(&self, t: f64) {
        let flying: Vec<_> =
            self.flights.iter().filter_map(|(id, f)| Some((id, f.radius, f.at(t)?))).collect();
        for (index, &(id, radius, p)) in flying.iter().enumerate() {
            for &(other, other_radius, q) in &flying[..index] {
                let is_apart = distance(p, q) > radius + other_radius + BUFFER_M;
                assert!(is_apart, "{id} and {other} lose separation at {t} s");
            }
            for zone in self.zones.iter().filter(|zone| zone.holds(p, t, 0.0)) {
                let is_on = |pad: &Point| (0..3).all(|i| (p[i] - pad[i]).abs() <= 0.5 + 1e-9);
                let until = self.excused.get(&(id.clone(), zone.id.into()));
                let is_excused =
                    until.is_some_and(|&until| t <= until) || self.pads[id].iter().any(is_on);
                assert!(is_excused, "{id} is in {} at {t} s", zone.id);
            }
        }
    }

    /// Closes a zone where a flying drone will be in `ahead_s`, well away from its pads.
    fn drop_zone(&mut self, id: &'static str, ahead_s: f64) -> String {
        let now = self.now;
        let (target, [x, y, _]) = (self.flights.iter())
            .find_map(|(id, flight)| {
                let p = flight.at(now).and(flight.at(now + ahead_s))?;
                let is_clear = |pad: &Point| (p[0] - pad[0]).hypot(p[1] - pad[1]) > 12.0;
                self.pads[id].iter().all(is_clear).then(|| (id.clone(), p))
            })
            .expect("a drone is in mid-flight");
        let zone = Zone { id, middle: [x.round(), y.round()], end: now + 30.0 };
        let replaced = self.send("nfz", &zone.message());
        assert!(replaced.contains_key(&target), "{target} flies on into {id}");
        assert!(replaced.len() < self.flights.len() / 2, "{} flights changed", replaced.len());

        let enters = |flight: &Flight, until: f64| {
            samples(now, until)
                .any(|t| flight.at(t).is_some_and(|p| zone.holds(p, t, SAMPLING_SLACK_M)))
        };
        for (mission, old) in &replaced {
            let mut others = replaced.keys().filter(|other| *other != mission);
            let gives_way = others.any(|other| old.comes_near(&self.flights[other], now));
            assert!(enters(old, zone.end) || gives_way, "{mission} had no need of a revision");
            // An announcement excuses only a drone that was inside, or nearly, when it could turn.
            let is_excused = self.excused.contains_key(&(mission.clone(), id.into()));
            assert!(!is_excused || enters(old, now + 2.0), "{mission} could have avoided {id}");
        }
        self.zones.push(zone);
        target
    }
}

fn fly_through_two_zones(daemon: &Daemon, missions: &[Value], first_zone_at: f64) {
    let pads = missions.iter().map(|mission| {
        let pads = ["hub", "destination"].map(|pad| coordinates(&mission[pad]));
        (mission["id"].as_str().unwrap().to_owned(), pads)
    });
    let mut sky = Sky {
        client: daemon.client(),
        now: 0.0,
        pads: pads.collect(),
        flights: BTreeMap::new(),
        zones: Vec::new(),
        excused: BTreeMap::new(),
    };
    for mission in missions {
        sky.send("mission", mission);
    }
    assert_eq!(sky.flights.len(), missions.len());

    sky.fly_until(first_zone_at);
    sky.drop_zone("ahead", 6.0);
    sky.fly_until(first_zone_at + 4.0);
    let caught = sky.drop_zone("on-top", 0.0);
    let until = sky.excused[&(caught, "on-top".into())];
    assert!(until < sky.now + 20.0, "the way out of a zone 9 m wide lasts until {until} s");
    sky.fly_until(sky.flights.values().map(Flight::end).fold(0.0, f64::max) + TICK_S);

    let statuses = sky.client.get("out/status/*");
    for (id, flight) in &sky.flights {
        let [hub, destination] = sky.pads[id];
        assert_eq!(statuses[&format!("out/status/{id}")]["state"], "completed");
        assert!(flight.waypoints.iter().any(|&(_, p)| p == destination), "{id} never delivered");
        assert_eq!(flight.waypoints.last().unwrap().1, hub);
    }
}

#[test]
fn a_crossing_fleet_flies_through_two_zones() {
    let missions = (0..24).map(|n| {
        let lane = 20.0 + 6.0 * f64::from(n / 2);
        let [hub, destination] = match n % 2 {
            0 => [[5.0, lane, 0.0], [100.0, 106.0 - lane, 3.0]],
            _ => [[lane, 5.0, 0.0], [lane, 100.0, 3.0]],
        };
        let drone =
            json!({"speed": 3 + n % 3, "radius": 0.5 + 0.25 * f64::from(n % 4), "dwell": 4});
        with(mission(&format!("m{n}"), hub, destination), drone)
    });
    fly_through_two_zones(&Daemon::start(&[]), &missions.collect::<Vec<_>>(), 5.0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_campus_fleet_flies_through_two_zones() {
    let data = in_repository("../shared/data/unetyemu");
    let (map, scenario) = (data.join("campus.3dmap"), data.join("campus-100.3dscen"));
    let airspace = formats::read_map(&map, Placement::default()).unwrap().airspace;
    let missions = formats::read_scenario(&scenario, airspace.grid()).unwrap().missions;
    assert_eq!(missions.len(), 100);
    let missions = missions.iter().map(|m| {
        let drone = json!({"speed": m.speed, "radius": m.radius, "depart_at": m.depart_at.0});
        with(mission(m.id.as_str(), m.hub.into(), m.destination.into()), drone)
    });
    let daemon = Daemon::start(&["--map", map.to_str().unwrap()]);
    fly_through_two_zones(&daemon, &missions.collect::<Vec<_>>(), 60.0);
}
