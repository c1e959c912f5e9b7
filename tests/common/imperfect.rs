//! Drones that wander in their tubes or hang in the air, and a check of where they truly are.

use std::collections::BTreeMap;

use dtapp::airspace::Id;
use dtapp::dispatch::{DroneReport, Event};
use dtapp::flight::Flight;
use dtapp::geometry::{Point, SimTime, Vector};

use super::random::Dice;
use super::tower::Tower;

const STEP_S: f64 = 0.1;
/// A drone that has hung for this long must have been noticed.
const NOTICED_S: f64 = 1.0;

/// Where one drone truly is.
#[derive(Clone, Copy)]
struct Truth {
    position: Point,
    radius: f64,
    /// Whether it is in its tube, or has hung far from its plan for long enough to be noticed.
    is_promised_air: bool,
}

#[derive(Clone, Copy)]
struct Hang {
    place: Point,
    until: f64,
    noticed_at: Option<f64>,
}

pub struct ImperfectDrones {
    dice: Dice,
    run: u64,
    truths: BTreeMap<Id, Truth>,
    /// A drone that has hung stays here, since it is not known to be in a tube again.
    hangs: BTreeMap<Id, Hang>,
}

impl ImperfectDrones {
    pub fn new(seed: u64) -> Self {
        Self { dice: Dice::new(seed), run: 0, truths: BTreeMap::new(), hangs: BTreeMap::new() }
    }

    /// Has one of the drones hang where it is.
    pub fn upset(&mut self, tower: &Tower) {
        let flying: Vec<_> = self.truths.iter().collect();
        if !flying.is_empty() {
            let (id, truth) = self.dice.pick(&flying);
            let until = tower.now() + self.dice.pick(&[2.0, 8.0, 30.0]);
            self.hangs.insert(id.clone(), Hang { place: truth.position, until, noticed_at: None });
        }
    }

    pub fn fly_to(&mut self, tower: &mut Tower, until: f64) {
        if std::mem::replace(&mut self.run, tower.run) != tower.run {
            (self.truths, self.hangs) = Default::default();
        }
        while tower.now() < until - 1e-9 {
            tower.fly_to(tower.now() + STEP_S);
            let truths = tower.flights().filter_map(|flight| {
                Some((flight.mission().id.clone(), self.truth(tower, flight)?))
            });
            self.truths = truths.collect();
            let reports =
                self.truths.iter().map(|(id, truth)| DroneReport::new(id.as_str(), truth.position));
            assert!(tower.report_all(reports.collect()).ok);
            self.check(tower);
        }
    }

    fn truth(&mut self, tower: &Tower, flight: &Flight) -> Option<Truth> {
        let (mission, plan, now) = (flight.mission(), flight.trajectory(), tower.now());
        let rules = tower.rules.flyable.as_ref().unwrap();
        let radius = mission.radius;
        if let Some(hang) = self.hangs.get_mut(&mission.id) {
            let setpoint = plan.position_at(SimTime(now));
            if now >= hang.until {
                hang.place += (setpoint - hang.place).cap_magnitude(1.2 * mission.speed * STEP_S);
            }
            let is_told = |event: &Event| {
                event.kind == "deviation" && event.mission.as_ref() == Some(&mission.id)
            };
            if hang.noticed_at.is_none() && tower.events.iter().any(is_told) {
                hang.noticed_at = Some(now);
            }
            let is_noticed = hang.noticed_at.is_some_and(|at| now > at + NOTICED_S);
            let is_promised_air = now < hang.until && is_noticed;
            let truth = Truth { position: hang.place, radius, is_promised_air };
            return Some(truth).filter(|_| !tower.statuses[&mission.id].state.is_final());
        }

        // Smooth waves that differ for each drone, and reach the edges of its tube.
        let phase: f64 = mission.id.as_str().parse().unwrap();
        let wave = |rate: f64| (rate * (now + 7.0 * phase)).sin();
        let lag_s = mission.slack.unwrap_or(rules.slack) * (0.5 + 0.5 * wave(0.15));
        let t = SimTime(now - lag_s.min(0.2 * (now - plan.start().0).max(0.0)));
        let planned = plan.position_at(t);
        let pads = [mission.hub, mission.destination, plan.position_at(plan.end())];
        let from_pads_m =
            pads.map(|pad| (pad - planned).xy().norm()).into_iter().reduce(f64::min)?;
        // Beside a pad, the margin does not hold for walls.
        let share = ((from_pads_m - radius - 3.0) / 3.0).clamp(0.0, 0.99);
        let off = Vector::new(wave(0.5), wave(0.7), wave(0.4)).cap_magnitude(1.0);
        let position = planned + off * share * mission.margin.unwrap_or(rules.margin);
        (plan.start()..=plan.end()).contains(&t).then_some(Truth {
            position,
            radius,
            is_promised_air: true,
        })
    }

    /// Drones in their tubes keep the buffer between them, and out of obstacles. They touch one that
    /// hangs only where an event has warned of it.
    fn check(&self, tower: &Tower) {
        let (grid, now) = (tower.map.grid(), tower.dispatcher.now());
        let promised = self.truths.iter().filter(|(_, truth)| truth.is_promised_air);
        for (index, (id, own)) in promised.clone().enumerate() {
            let hangs = |id| self.hangs.contains_key(id);
            let voxel = grid.voxel_at(own.position + Vector::z() * 1e-6);
            assert!(hangs(id) || !grid.is_obstacle(voxel), "{id} crashes at {now}");
            for (other_id, other) in promised.clone().take(index) {
                let is_warned = |event: &Event| {
                    let is_of = |id| event.mission.as_ref() == Some(id);
                    event.kind == "deviation"
                        && (is_of(id) || is_of(other_id))
                        && event.until >= Some(now)
                };
                let needed_m = match (hangs(id), hangs(other_id)) {
                    (false, false) => tower.rules.buffer,
                    (true, true) => continue,
                    _ => 0.0,
                };
                let gap_m = (own.position - other.position).norm() - own.radius - other.radius;
                assert!(
                    gap_m > needed_m || tower.events.iter().any(is_warned),
                    "{id} and {other_id} are {gap_m} m apart at {now}"
                );
            }
        }
    }
}
