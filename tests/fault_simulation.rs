//! Drives the dispatcher with random inputs. [`Tower`] checks the rules of flight after every
//! step, and every mission must end once the faults stop.
//!
//! `FAULT_SEEDS=0..10000` runs other seeds.

mod common;

use std::panic::catch_unwind;

use common::imperfect::ImperfectDrones;
use common::random::Dice;
use common::tower::Tower;
use dtapp::airspace::{Airspace, Shape};
use dtapp::dispatch::{Command, DroneDeclaration, Input, MissionState, ZoneRequest};
use dtapp::flight::{Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use rand::Rng;
use rayon::prelude::*;

const STEPS: usize = 60;

struct Simulation {
    dice: Dice,
    tower: Tower,
    hubs: [Point; 2],
    sent: Vec<Mission>,
    /// Whether zones may move, be solid, keep flights in, or have holes.
    has_options: bool,
    /// Whether missions are updated, get orders, and may have an endurance.
    has_operator: bool,
    /// Drones that do not fly their plans to the letter, and report where they are.
    imperfect: Option<ImperfectDrones>,
    /// What was last declared of drone D, whose missions then name no hub.
    declared: Option<DroneDeclaration>,
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let mut simulation = Self::with(Dice::at_any_scale(seed), seed);
        simulation.tower.in_waves = seed % 3 == 2;
        simulation.has_options = matches!(seed % 5, 0 | 2);
        simulation
    }

    /// With an operator, more named drones, and at times a downwash or imperfect drones.
    fn operated(seed: u64) -> Self {
        let mut simulation =
            if seed % 7 == 3 { Self::imperfectly_flown(seed) } else { Self::new(seed) };
        let (mut rules, in_waves) = (simulation.tower.rules.clone(), simulation.tower.in_waves);
        if let Some(flyable) = &mut rules.flyable {
            flyable.downwash = simulation.dice.pick(&[1.0, 1.0, 2.5]);
        }
        simulation.tower = Tower::with_rules(simulation.tower.map, rules);
        simulation.tower.in_waves = in_waves;
        Self { has_operator: true, ..simulation }
    }

    /// With an operator, and a drone that needs notice and is at times unavailable.
    fn declared(seed: u64) -> Self {
        let mut simulation = Self::operated(seed);
        let mut drone = DroneDeclaration::new("D");
        drone.notice = simulation.dice.pick(&[0.0, 3.0, 8.0]);
        drone.radius = 0.3 * simulation.tower.map.grid().voxel_size();
        Self { declared: simulation.tower.rules.flyable.is_some().then_some(drone), ..simulation }
    }

    /// Under the flyable rules, with margins and slack, and with true positions checked.
    fn imperfectly_flown(seed: u64) -> Self {
        let mut simulation = Self::with(Dice::new(seed), 0);
        let mut rules = simulation.tower.rules.clone();
        rules.flyable.as_mut().unwrap().slack = simulation.dice.pick(&[0.0, 0.5, 0.5, 2.0]);
        simulation.tower = Tower::with_rules(simulation.tower.map, rules);
        simulation.tower.in_waves = seed % 3 == 2;
        Self { imperfect: Some(ImperfectDrones::new(seed)), ..simulation }
    }

    fn with(mut dice: Dice, seed: u64) -> Self {
        let map = Airspace::new(dice.grid());
        let hubs = [dice.pad(map.grid()), dice.pad(map.grid())];
        let rules =
            if matches!(seed % 4, 1 | 2) { Rules::paper() } else { dice.flyable(map.grid()) };
        Self {
            dice,
            tower: Tower::with_rules(map, rules),
            hubs,
            sent: Vec::new(),
            has_options: false,
            has_operator: false,
            imperfect: None,
            declared: None,
        }
    }

    fn step(&mut self) {
        let Self { dice, tower, hubs, sent, has_options, has_operator, imperfect, declared } = self;
        let (map, now) = (tower.map.clone(), tower.now());
        // So inputs, time and crashes all come between waves.
        while tower.dispatcher.has_waves() && dice.chance(0.5) {
            tower.wave();
        }
        if let Some(drone) = declared.as_mut().filter(|_| dice.chance(0.25)) {
            drone.unavailable = dice.pick(&[None, None, Some("no fix")]).map(String::from);
            return declare(tower, drone, dice.chance(0.3).then(|| dice.pad(map.grid())));
        }
        if *has_operator && dice.chance(0.35) {
            return operate(dice, tower);
        }
        let zone = format!("z{}", dice.pick(&[1, 2, 3, 4]));
        match dice.0.random_range(0..100) {
            0..30 => {
                let count = dice.pick(&[1, 1, 4]);
                let mut batch: Vec<_> = (0..count)
                    .map(|i| dice.mission(sent.len() + i, map.grid(), hubs, now))
                    .collect();
                if imperfect.is_some() && dice.chance(0.3) {
                    batch[0].margin = Some(dice.pick(&[0.0, 0.4]) * map.grid().voxel_size());
                    batch[0].slack = Some(dice.pick(&[0.0, 1.5]));
                }
                for mission in batch.iter_mut().filter(|_| *has_operator) {
                    mission.drone = dice
                        .pick(&[None, Some("A"), Some("B"), Some("C"), Some("D")])
                        .map(String::from);
                    if declared.is_some() && mission.drone.as_deref() == Some("D") {
                        let Mission { speed, radius, max_accel, depart_at, .. } = *mission;
                        *mission = Mission::for_drone(mission.id.clone(), "D", mission.destination);
                        (mission.speed, mission.radius) = (speed, radius);
                        (mission.max_accel, mission.depart_at) = (max_accel, depart_at);
                    }
                    mission.one_way = dice.chance(0.4);
                    let lone_s = mission.lone_time_s(map.grid()) + 5.0;
                    mission.endurance =
                        dice.pick(&[None, None, Some(1.3 * lone_s), Some(4.0 * lone_s)]);
                }
                sent.extend(batch.clone());
                tower.send_all(batch.into_iter().map(Input::Mission).collect());
            }
            30..45 => {
                let mut aims: Vec<_> = tower
                    .flights()
                    .map(|f| f.trajectory().position_at(tower.dispatcher.now() + 0.7))
                    .collect();
                aims.push(dice.pad(map.grid()));
                let aim = dice.pick(&aims);
                let start = now + dice.pick(&[-5.0, 0.0, 0.0, 1.0, 6.0]);
                let end = start + dice.pick(&[2.0, 15.0, 60.0, f64::INFINITY]);
                let mut request =
                    ZoneRequest::new(zone.parse().unwrap(), dice.shape(map.grid(), aim));
                (request.start, request.end) = (SimTime(start), SimTime(end));
                if *has_options {
                    send_with_options(dice, tower, request, aim);
                } else {
                    assert!(tower.send(Input::Zone(request)).ok);
                }
            }
            45..50 => drop(tower.lift(&zone)),
            50..55 if !sent.is_empty() => drop(tower.cancel(dice.pick(sent).id.as_str())),
            55..59 if !sent.is_empty() => drop(tower.submit(dice.pick(sent))),
            60..62 if imperfect.is_some() && !sent.is_empty() => {
                drop(tower.end(dice.pick(sent).id.as_str()))
            }
            62..68 if imperfect.is_some() => {
                imperfect.iter_mut().for_each(|imperfect| imperfect.upset(tower))
            }
            60..68 if imperfect.is_none() => {
                let airborne = tower
                    .flights()
                    .filter(|f| (f.trajectory().start().0..f.trajectory().end().0).contains(&now));
                let airborne: Vec<_> = airborne.cloned().collect();
                if !airborne.is_empty() {
                    let flight = dice.pick(&airborne);
                    let behind =
                        flight.trajectory().position_at(SimTime(now - dice.pick(&[0.0, 1.0, 4.0])));
                    let gust = Vector::from([(); 3].map(|()| dice.between(-2.0, 2.0)))
                        * dice.pick(&[0.0, 1.0, 3.0]);
                    assert!(tower.report(flight.mission().id.as_str(), behind + gust).ok);
                }
            }
            68..71 => tower.crash(),
            59 => drop(tower.send(Input::Reset)),
            _ => {
                let until = now + dice.pick(&[0.1, 0.5, 1.0, 1.37, 4.0]);
                match imperfect {
                    Some(imperfect) => imperfect.fly_to(tower, until),
                    None => tower.fly_to(until),
                }
            }
        }
    }

    /// Runs to the end, and returns everything that the dispatcher said.
    fn run(mut self) -> Vec<String> {
        (0..STEPS).for_each(|_| self.step());
        self.tower.in_waves = false;
        self.tower.send_all(Vec::new());
        self.tower.fly_to(self.tower.now() + 20.0);
        for zone in self.tower.zones.keys().cloned().collect::<Vec<_>>() {
            self.tower.lift(zone.as_str());
        }
        for id in self.tower.statuses.keys().cloned().collect::<Vec<_>>() {
            self.tower.order(id.as_str(), Command::Resume);
        }
        if let Some(mut drone) = self.declared {
            drone.unavailable = None;
            declare(&mut self.tower, &drone, Some(self.hubs[0]));
        }
        self.tower.fly_out();
        for status in self.tower.statuses.values() {
            // Drones that are parked in its way stay there for good.
            let is_blocked = status.reason.as_ref().is_some_and(|reason| reason.code == "blocked");
            assert!(status.state.is_final() || is_blocked, "{status:?}");
            assert!(
                status.reason.as_ref().is_none_or(|reason| reason.code != "out_of_budget"),
                "{status:?}"
            );
        }
        self.tower.transcript
    }
}

/// No flight of an unavailable drone is left to take off, and every other has had its notice.
fn declare(tower: &mut Tower, drone: &DroneDeclaration, position: Option<Point>) {
    if let Some(position) = position {
        tower.carried.insert(drone.drone.clone());
        // It may share that pad with another drone, just as if a mission had started there.
        tower.requests.push(Mission::for_drone(0.into(), drone.drone.clone(), position));
    }
    let mut drone = drone.clone();
    drone.position = position;
    assert!(tower.send(Input::Drone(drone.clone())).ok);
    let frozen_until = tower.dispatcher.now() + 0.5;
    for revision in tower.revisions.values() {
        let own =
            revision.flight.iter().filter(|f| f.mission().drone.as_ref() == Some(&drone.drone));
        for start in own.map(|flight| flight.trajectory().start()) {
            let has_notice = start - revision.valid_from > drone.notice - 1e-6;
            let may_leave = drone.unavailable.is_none() && has_notice;
            assert!(start <= frozen_until || may_leave, "{revision:?}");
        }
    }
}

/// Gives one open mission an order or an update. One that is refused must change nothing.
fn operate(dice: &mut Dice, tower: &mut Tower) {
    let open = tower.statuses.values().filter(|status| !status.state.is_final());
    let open: Vec<_> = open.map(|status| status.mission.to_string()).collect();
    if open.is_empty() {
        return;
    }
    let id = dice.pick(&open);
    let said = tower.transcript.len();
    let (pad, by) = (dice.pad(tower.map.grid()), SimTime(tower.now() + dice.pick(&[3.0, 40.0])));
    let answer = match dice.0.random_range(0..10) {
        0..3 => tower.order(&id, Command::Hold),
        3..5 => tower.order(&id, Command::Resume),
        5 => tower.order(&id, Command::Land),
        6..8 => tower.update(&id, |update| update.destination = Some(pad)),
        8 => tower.update(&id, |update| update.deliver_by = Some(by)),
        _ => tower.update(&id, |update| update.priority = Some(dice.pick(&[-1, 2]))),
    };
    let was_resumed = tower.status(&id).0 == MissionState::Rejected;
    assert!(answer.ok || was_resumed || tower.transcript.len() == said, "{answer:?}");
}

fn send_with_options(dice: &mut Dice, tower: &mut Tower, mut request: ZoneRequest, aim: Point) {
    let voxel_m = tower.map.grid().voxel_size();
    let climb = dice.pick(&[0.0, 0.0, 0.3, -1.0]);
    let heading = Vector::new(dice.between(-1.0, 1.0), dice.between(-1.0, 1.0), climb);
    let velocity = heading * dice.pick(&[0.2, 2.0, 9.0]) * voxel_m;
    request.options.solid = dice.chance(0.3);
    if let Shape::Prism { vertices, .. } = &request.shape {
        let halfway = |corner: &[f64; 2]| [0, 1].map(|axis| 0.5 * (corner[axis] + aim[axis]));
        request.options.holes = vec![vertices.iter().map(halfway).collect()];
    }
    match dice.0.random_range(0..10) {
        0 => request.options.keep_in = true,
        1..5 => {
            request.options.velocity = velocity;
            request.options.placed_at = Some(tower.dispatcher.now() + dice.pick(&[0.0, 2.0, 6.0]));
        }
        5..8 => {
            // It is dragged along, with waves and crashes between the updates.
            let (gap_s, radius) = (dice.pick(&[0.1, 0.5]), dice.between(1.0, 6.0) * voxel_m);
            request.options.holes.clear();
            for update in -8..dice.0.random_range(-4..4) {
                let at = aim + velocity * (gap_s * f64::from(update));
                let (floor, ceiling) = (at.z - 3.0 * radius, at.z + 3.0 * radius);
                request.shape = Shape::Cylinder { center: at.xy().into(), radius, floor, ceiling };
                assert!(tower.send(Input::Zone(request.clone())).ok);
                if dice.chance(0.1) {
                    tower.crash();
                }
                if tower.dispatcher.has_waves() && dice.chance(0.7) {
                    tower.wave();
                }
                tower.fly_to(tower.now() + gap_s);
            }
        }
        _ => {}
    }
    assert!(tower.send(Input::Zone(request)).ok);
}

/// Runs every `step`th seed.
fn run_seeds(step: usize, simulation: fn(u64) -> Simulation) {
    let seeds = std::env::var("FAULT_SEEDS").unwrap_or("0..200".into());
    let (first, end) = seeds.split_once("..").expect("FAULT_SEEDS is FIRST..END");
    let seeds = (first.parse::<u64>().unwrap()..end.parse().unwrap()).step_by(step).par_bridge();
    let failed: Vec<_> =
        seeds.filter(|&seed| catch_unwind(|| simulation(seed).run()).is_err()).collect();
    assert!(failed.is_empty(), "failed with seeds {failed:?}");
}

#[test]
fn the_rules_hold_and_every_mission_ends() {
    run_seeds(1, Simulation::new);
}

#[test]
fn true_positions_stay_apart_and_out_of_obstacles() {
    run_seeds(2, Simulation::imperfectly_flown);
}

#[test]
fn the_rules_hold_under_an_operator_and_no_drone_jumps() {
    run_seeds(1, Simulation::operated);
}

#[test]
fn a_declared_drone_leaves_only_when_it_can() {
    run_seeds(1, Simulation::declared);
}

#[test]
fn the_same_inputs_give_the_same_outputs() {
    for seed in 0..5 {
        assert!(
            Simulation::operated(seed).run() == Simulation::operated(seed).run(),
            "seed {seed}"
        );
    }
}

/// A drone that a zone presses may turn home with its search unfinished, and must say so.
#[test]
fn a_flight_cut_short_by_its_budget_says_so_and_one_that_turned_home_resumes() {
    // Both are rare, and each change to the planner moves them to other seeds.
    for words in ["within the search budget", "reason: \"resumed\""] {
        let says = |seed| Simulation::new(seed).run().iter().any(|line| line.contains(words));
        assert!((0..1_000).par_bridge().any(says), "{words}");
    }
}

/// Seeds that reach rare cases: routes of many corners, escapes during a dwell, and a dwell that
/// ends as another drone takes off.
#[test]
fn the_rules_hold_in_rare_cases() {
    for seed in [639, 811, 1309, 2810, 9311, 9767] {
        Simulation::with(Dice::new(seed), seed).run();
    }
    // Routes that fit so closely that they cannot simply be flown in reverse.
    for seed in [1127, 2736, 2788] {
        Simulation::new(seed).run();
    }
}
