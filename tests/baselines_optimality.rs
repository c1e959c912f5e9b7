//! CBS against brute force on tiny worlds, and ECBS against its bound.
//!
//! The brute force shares nothing with the planner. It lists every flight of each drone whose waits
//! are whole half seconds, and has the checker judge their combinations, cheapest first.

mod common;

use std::ops::ControlFlow;

use common::{changed, grid, mission};
use dtapp::airspace::{Airspace, Voxel};
use dtapp::flight::{Flight, Mission, Phase, Rules, Trajectory, Waypoint};
use dtapp::geometry::{Point, SimTime};
use dtapp::planner::Settings;
use dtapp::planner::baselines::{Baseline, Cbs};
use dtapp::verify;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SEEDS: u64 = 150;
const WAIT_S: f64 = 0.5;
/// What the planner's margins of a millisecond and a millimetre may add to a plan.
const MARGINS_S: f64 = 0.03;
/// A world that needs more delay than this has too many flights to list.
const MOST_DELAY_S: f64 = 2.6;

struct World {
    airspace: Airspace,
    missions: Vec<Mission>,
}

fn rules() -> Rules {
    changed(Rules::paper(), |rules| rules.buffer = 0.1)
}

/// Two or three drones of mixed sizes and speeds, in a dozen voxels.
fn world(seed: u64) -> World {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let size = *[[4, 3, 1], [5, 2, 1], [3, 2, 2]].choose(&mut rng).unwrap();
    let mut draw = || size.map(|side| rng.random_range(0..side as i32));
    let obstacle = draw();
    let mut pads = std::iter::repeat_with(draw).filter(|&pad| pad != obstacle);
    let pads: Vec<_> = (0..2 + seed % 2).map(|_| [(); 2].map(|()| pads.next().unwrap())).collect();
    let missions = pads.iter().enumerate().filter(|(_, [a, b])| a != b).map(|(index, &[a, b])| {
        changed(mission(&index.to_string(), a, b), |mission| {
            mission.radius = *[0.13, 0.28, 0.54].choose(&mut rng).unwrap();
            mission.speed = *[0.8, 1.0, 1.25].choose(&mut rng).unwrap();
            mission.depart_at = SimTime(WAIT_S * f64::from(rng.random_range(0..3)));
            (mission.dwell, mission.one_way) = (1.0, index > 0 || seed.is_multiple_of(3));
        })
    });
    World { missions: missions.collect(), airspace: Airspace::new(grid(size, &[[obstacle; 2]])) }
}

impl World {
    fn passes(&self, flights: &[Flight]) -> bool {
        verify::check(&self.airspace, &rules(), flights).violations.is_empty()
    }

    /// The flowtime of a checked plan, and how many nodes its tree expanded.
    fn solve(&self, bound: f64) -> (f64, u64) {
        let baseline = Baseline::Cbs(changed(Cbs::optimal(), |cbs| cbs.bound = bound));
        let (settings, go_on) = (Settings::default(), &mut |_| ControlFlow::Continue(()));
        let plan = baseline.plan(&self.airspace, &rules(), &self.missions, &settings, go_on);
        assert_eq!(plan.refused, []);
        assert!(self.passes(&plan.flights));
        (plan.flights.iter().map(Flight::flowtime_s).sum(), plan.effort.repairs)
    }

    fn lone_s(&self) -> f64 {
        self.missions.iter().map(|mission| mission.lone_time_s(self.airspace.grid())).sum()
    }

    /// The least flowtime of any plan with at most this much delay in all.
    fn brute_force(&self, delay_s: f64) -> Option<f64> {
        let choices: Vec<_> = self.missions.iter().map(|m| self.flights(m, delay_s)).collect();
        let mut least = None;
        self.combine(&choices, &mut Vec::new(), delay_s, &mut least);
        least.map(|delay_s| self.lone_s() + delay_s)
    }

    fn combine(
        &self,
        choices: &[Vec<Flight>],
        chosen: &mut Vec<Flight>,
        most_s: f64,
        least: &mut Option<f64>,
    ) {
        let delay_s = |f: &Flight| f.flowtime_s() - f.mission().lone_time_s(self.airspace.grid());
        let so_far_s: f64 = chosen.iter().map(delay_s).sum();
        let Some(flights) = choices.get(chosen.len()) else { return *least = Some(so_far_s) };
        for flight in flights {
            if so_far_s + delay_s(flight) > least.map_or(most_s, |least| least - 1e-9) {
                break;
            }
            chosen.push(flight.clone());
            if self.passes(chosen) {
                self.combine(choices, chosen, most_s, least);
            }
            chosen.pop();
        }
    }

    /// Every lawful flight of a mission with at most this much delay, the quickest first.
    fn flights(&self, mission: &Mission, delay_s: f64) -> Vec<Flight> {
        let grid = self.airspace.grid();
        let latest = mission.depart_at + mission.lone_time_s(grid) + delay_s;
        let leg_s = |from: Point, to: Point| {
            let leg =
                changed(mission.clone(), |m| (m.hub, m.destination, m.one_way) = (from, to, true));
            leg.lone_time_s(grid)
        };
        let at = |t, position| Waypoint::new(t, position, Phase::Outbound);
        let take_offs =
            (0..=(delay_s / WAIT_S) as u32).map(|n| mission.depart_at + WAIT_S * f64::from(n));
        let mut partial: Vec<_> = take_offs.map(|t| (vec![at(t, mission.hub)], false)).collect();
        let mut flights = Vec::new();
        while let Some((path, has_dwelt)) = partial.pop() {
            let Waypoint { t, position, .. } = path[path.len() - 1];
            let goal = if has_dwelt { mission.hub } else { mission.destination };
            let is_last_leg = has_dwelt || mission.one_way;
            let after_s = if is_last_leg { 0.0 } else { mission.dwell + leg_s(goal, mission.hub) };
            if t + leg_s(position, goal) + after_s > latest {
                continue;
            }
            let then = |seconds: f64, to| [&path[..], &[at(t + seconds, to)]].concat();
            if position == goal && is_last_leg {
                flights.push(Flight::new(mission.clone(), Trajectory::new(path).unwrap()));
                continue;
            } else if position == goal {
                partial.push((then(mission.dwell, goal), true));
            }
            let Voxel { x, y, z } = grid.voxel_at(position);
            for next in (0..27).map(|i| Voxel::new(x + i % 3 - 1, y + i / 3 % 3 - 1, z + i / 9 - 1))
            {
                let length_m = (grid.centre(next) - position).norm();
                let seconds = if length_m == 0.0 { WAIT_S } else { length_m / mission.speed };
                if grid.contains(next) && !grid.is_obstacle(next) {
                    partial.push((then(seconds, grid.centre(next)), has_dwelt));
                }
            }
        }
        flights.retain(|flight| self.passes(std::slice::from_ref(flight)));
        flights.sort_by(|a, b| a.flowtime_s().total_cmp(&b.flowtime_s()));
        flights
    }
}

#[test]
fn no_plan_that_brute_force_finds_is_cheaper_than_that_of_cbs() {
    let (mut compared, mut equal) = (0, 0);
    for seed in 0..SEEDS {
        let world = world(seed);
        let (cbs_s, splits) = world.solve(1.0);
        let delay_s = cbs_s - world.lone_s() + WAIT_S;
        if splits == 0 || delay_s > MOST_DELAY_S {
            continue;
        }
        // CBS may wait for any length of time, so it can be the cheaper of the two.
        let Some(least_s) = world.brute_force(delay_s) else { continue };
        assert!(cbs_s <= least_s + MARGINS_S, "seed {seed}: {cbs_s} against {least_s}");
        compared += 1;
        equal += usize::from(least_s - cbs_s < MARGINS_S);
    }
    assert!(compared >= 40 && equal >= 5, "{compared} compared, {equal} equal");
}

#[test]
fn ecbs_keeps_its_bound_and_makes_use_of_it() {
    let mut dearer = 0;
    for seed in 0..SEEDS {
        let world = world(seed);
        let (least_s, _) = world.solve(1.0);
        for bound in [1.02, 1.1, 1.5] {
            let (found_s, _) = world.solve(bound);
            let allowed = least_s - MARGINS_S..=bound * least_s + MARGINS_S;
            assert!(allowed.contains(&found_s), "seed {seed}, {bound}: {found_s} and {least_s}");
            dearer += usize::from(found_s > least_s + MARGINS_S);
        }
    }
    assert!(dearer >= 10, "{dearer}");
}

/// The tiny worlds never make the low level flood, so here it is set beside SFIPP-ST's exact search.
#[test]
fn the_low_level_is_exact_round_a_wall_and_at_a_busy_pad() {
    let airspace = Airspace::new(grid([40, 30, 3], &[[[20, 0, 0], [20, 24, 2]]]));
    let dwells = changed(mission("a", [38, 28, 0], [35, 5, 0]), |mission| mission.dwell = 20.0);
    let follows = changed(mission("b", [2, 5, 0], [35, 5, 0]), |mission| {
        (mission.depart_at, mission.one_way) = (SimTime(1.0), true);
    });
    let in_turn = Baseline::Cbs(changed(Cbs::optimal(), |cbs| cbs.batch = 1));
    for missions in [vec![follows.clone()], vec![dwells, follows]] {
        let [ours, sfipp] = [&in_turn, &Baseline::Pp].map(|baseline| {
            let go_on = &mut |_| ControlFlow::Continue(());
            let plan = baseline.plan(&airspace, &rules(), &missions, &common::exact(), go_on);
            assert_eq!(verify::check(&airspace, &rules(), &plan.flights).violations, []);
            plan.flights[missions.len() - 1].flowtime_s()
        });
        // The first drone may leave by another of its shortest ways, a fraction of a move apart.
        let tolerance_s = if missions.len() == 1 { 1e-6 } else { 0.2 };
        assert!((ours - sfipp).abs() < tolerance_s, "{ours} against {sfipp}");
    }
}
