//! The lengths, times and budgets of a flyable leg and of a trip, derived from the drone, the voxel
//! and the leg. None of them is a rule: they decide only how good a flight is, and how soon it is
//! found.

use crate::airspace::Grid;
use crate::flight::Mission;

#[derive(Clone, Copy)]
pub(in crate::planner) struct Tuning {
    radius_m: f64,
    voxel_m: f64,
    speed: f64,
    /// The seconds and the way that it takes to stop from top speed.
    pub braking_s: f64,
    pub braking_m: f64,
    /// The room that a route leaves beyond the radius, so that its corners can be rounded. A corner
    /// that may be cut by d allows a change in velocity of √(8·a·d) at no cost.
    pub spare_m: f64,
}

/// One search of the map's columns.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Rung {
    /// The distance between columns, in half voxels.
    pub step: i32,
    pub spare_m: f64,
    /// Whether this is the finest search, whose failure means that there is no way.
    pub is_last: bool,
    /// The heuristic's weight.
    pub weight: f64,
    /// The most nodes.
    pub budget: usize,
}

/// How hard the search for a way through traffic tries.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Patience {
    /// The most conflicts that it changes a path for: in all, and with one flight at about one time.
    pub branchings: u32,
    pub tries: u32,
    /// What it expects a second of untested flight to cost, at first and at most.
    pub haste: (f64, f64),
    /// After so many steps it settles for any leg.
    pub careful_steps: usize,
}

impl Patience {
    /// A drone on the ground can always leave later, so it gives up on dodging sooner.
    pub const PARKED: Self =
        Self { branchings: 200, tries: 2, haste: (0.06, 0.5), careful_steps: usize::MAX };
    pub const IN_FLIGHT: Self =
        Self { branchings: 400, tries: 3, haste: (0.1, 5.0), careful_steps: 8_000 };
    /// The haste grows by half after each so many branchings.
    pub const HASTENING: u32 = 12;
    /// The most steps of one search, later starts included.
    pub const MOST_STEPS: usize = 100_000;
}

impl Tuning {
    /// The usual height of a cruise: over people, cars and the drones that dwell on the ground.
    pub const CRUISE_HEIGHT_M: f64 = 10.0;
    /// Below this share of it a drone is in their way, so it climbs through steeply.
    pub const LOW_SHARE: f64 = 0.32;
    /// The centre of a drone that has landed is taken to be at most this far above the ground.
    pub const PAD_HEIGHT_M: f64 = 0.5;
    /// The rise for each metre of run, through the low air and from there to the cruise.
    pub const STEEP_SLOPE: f64 = 1.5;
    pub const CLIMB_SLOPE: f64 = 0.5;
    /// What each change to a path costs beyond its time, which keeps flights calm.
    pub const CHANGE_COST_S: f64 = 0.15;
    /// The same for a dodge that leaves an obstacle less room than the drone would like.
    pub const CRAMPED_COST_S: f64 = 5.0;
    /// A second in a zone is worse than this many outside it.
    pub const INCURSION_WEIGHT: f64 = 30.0;
    /// A trip that could leave later waits in the air for at most this share of its flying time.
    pub const WAITING_SHARE: f64 = 0.3;
    /// A drone that is kept in one place for longer than this lands to wait.
    pub const LONG_WAIT_S: f64 = 60.0;
    /// A route that takes this many times as long as in empty air is worth a search for another.
    pub const SLOW_ROUTE: f64 = 1.15;
    /// The most nodes of each such search.
    pub const SHORTCUT_NODES: usize = 800;
    /// The same for a route with more room than the rules ask.
    pub const WIDENED_NODES: usize = 10_000;

    pub fn new(mission: &Mission, grid: &Grid) -> Self {
        let (radius_m, speed) = (mission.radius, mission.speed);
        let braking_s = speed / mission.max_accel;
        let braking_m = 0.5 * speed * braking_s;
        // This is the cut of a turn through 40 degrees at top speed.
        let spare_m = (0.12 * braking_m).clamp(0.4 * radius_m, 5.0 * radius_m);
        Self { radius_m, voxel_m: grid.voxel_size(), speed, braking_s, braking_m, spare_m }
    }

    /// How far above its gate a drone turns onto a leg of this length, which is also the room that
    /// it has for the turn.
    pub fn turn_out_m(&self, leg_m: f64) -> f64 {
        (0.2 * self.braking_m).min(0.1 * leg_m).min(Self::CRUISE_HEIGHT_M)
    }

    /// How far before a conflict a drone leaves its route to pass `aside_m` off it: far enough for
    /// a shallow angle, and for turns that need no braking.
    pub fn dodge_run_m(&self, aside_m: f64) -> f64 {
        (3.5 * aside_m).max(2.5 * (self.braking_m * aside_m).sqrt()).max(4.0 * self.radius_m)
    }

    /// The seconds that it takes to pass another drone, from which it keeps `apart_m`.
    pub fn passing_s(&self, apart_m: f64) -> f64 {
        apart_m / self.speed
    }

    /// The searches for a route of about this length, from coarse to fine. Those that are not
    /// `thorough` are for where a route is known, or waiting will do.
    pub fn rungs(&self, leg_m: f64, thorough: bool) -> Vec<Rung> {
        let radius = self.radius_m / self.voxel_m;
        // Gaps between voxels have their middles on half voxels. A large sphere needs less care.
        let finest = ((0.25 * radius) as i32).max(1);
        let whole = 2 * ((0.25 * radius) as i32).max(1);
        // A node reads every column under the sphere, so a large one gets fewer of them.
        let work = 1.0 + (radius / 6.0).powi(2);
        let rung = |step, spare_m, weight, nodes: f64| Rung {
            step,
            spare_m,
            is_last: false,
            weight,
            budget: (nodes / work).max(2_000.0) as usize,
        };
        let mut step = whole.max(2 * (leg_m / self.voxel_m / 16.0) as i32);
        let mut rungs = vec![rung(step, self.spare_m, 1.2, 3_000.0)];
        while step > whole && (thorough || rungs.len() < 2) {
            step = whole.max(step / 6 * 2);
            let spare_m = if rungs.len() < 2 { self.spare_m.min(self.radius_m) } else { 0.0 };
            rungs.push(rung(step, spare_m, 1.5, if thorough { 60_000.0 } else { 6_000.0 }));
        }
        if rungs[rungs.len() - 1].spare_m > 0.0 && step == whole {
            rungs.push(rung(whole, 0.0, 1.5, if thorough { 60_000.0 } else { 6_000.0 }));
        }
        if thorough {
            rungs.push(Rung { is_last: true, ..rung(finest, 0.0, 2.0, 3_000_000.0) });
        }
        rungs
    }
}
