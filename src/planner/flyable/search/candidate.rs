//! One way to fly a whole leg.

use std::rc::Rc;

use crate::airspace::Zone;
use crate::flight::Flyable;
use crate::geometry::{Point, SimTime};
use crate::planner::FlightId;
use crate::planner::drone::{Body, Leg, Start, Tuning};
use crate::planner::flyable::momentum::Opening;
use crate::planner::flyable::path::{Corner, Flown, Path, Sample, State};
use crate::planner::flyable::space::Space;

/// How a candidate begins, and what it is planned round and through.
#[derive(Clone)]
pub(super) struct Origin<'a> {
    pub opening: Rc<Opening>,
    /// The zones that its route avoids, in order.
    pub zones: Rc<[&'a Zone]>,
    /// The flights that it runs into and leaves to the repair.
    pub accepted: Vec<FlightId>,
}

impl<'a> Origin<'a> {
    pub fn new(opening: Opening, accepted: Vec<FlightId>) -> Self {
        Self { opening: Rc::new(opening), zones: Rc::new([]), accepted }
    }

    /// The same with one more zone to avoid.
    pub fn avoiding(&self, zone: &'a Zone) -> Self {
        let mut zones: Vec<_> = self.zones.iter().copied().chain([zone]).collect();
        zones.sort_by_key(|zone| zone.id());
        Self { zones: zones.into(), ..self.clone() }
    }

    pub fn state(&self) -> State {
        self.opening.end().1
    }
}

#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub origin: Origin<'a>,
    pub flown: Rc<Flown>,
    /// The wait, at rest, between the opening and the path.
    pub wait_s: f64,
    /// What the changes to its path cost besides time, and the wait that it had at the first.
    pub surcharge_s: f64,
    pub first_changed_at_s: Option<f64>,
    /// The flights that it was changed to pass, each with the side.
    pub passed: Vec<(FlightId, u8)>,
    /// Whether its arcs are known to clear the obstacles.
    pub fits: bool,
    /// Whether its route has been tested against the drones that stand somewhere for good.
    pub passes_stands: bool,
    /// The stretch of its path, by distance, whose arcs are new since it was last tested.
    new_m: Option<(f64, f64)>,
    /// So many of its lines are known to meet no traffic.
    pub clear_lines: usize,
}

impl<'a> Candidate<'a> {
    /// A route that fits.
    pub fn new(origin: Origin<'a>, flown: Flown) -> Self {
        let (flown, passed) = (Rc::new(flown), Vec::new());
        Self {
            origin,
            flown,
            wait_s: 0.0,
            surcharge_s: 0.0,
            first_changed_at_s: None,
            passed,
            fits: true,
            passes_stands: false,
            new_m: None,
            clear_lines: 0,
        }
    }

    /// The same with another path.
    pub fn changed(&self, body: &Body, path: Path) -> Self {
        let (old, new, distances) = (&self.flown.path.corners, &path.corners, path.distances_m());
        let is_same = |(a, b): &(&Corner, &Corner)| a.point == b.point;
        let first = old.iter().zip(new).take_while(is_same).count();
        let kept = old.iter().rev().zip(new.iter().rev()).take_while(is_same).count();
        // The corners on each side of a new one turn by another angle.
        let ends = [first.saturating_sub(2), (new.len() - kept + 1).min(new.len() - 1)];
        Self {
            new_m: (first < new.len()).then(|| (distances[ends[0]], distances[ends[1]])),
            surcharge_s: self.surcharge_s + Tuning::CHANGE_COST_S,
            first_changed_at_s: self.first_changed_at_s.or(Some(self.wait_s)),
            fits: false,
            ..self.flying(path.flown(body, self.origin.state()))
        }
    }

    /// The same with other samples, of which those that it begins with need no new test.
    fn flying(&self, flown: Flown) -> Self {
        let is_same =
            |(a, b): &(&Sample, &Sample)| (a.after_s, a.position) == (b.after_s, b.position);
        let same = flown.samples.iter().zip(&self.flown.samples).take_while(is_same).count();
        Self { flown: Rc::new(flown), clear_lines: self.clear_lines.min(same - 1), ..self.clone() }
    }

    /// Whether an arc that its last change made meets something. A smaller one takes longer to fly,
    /// which would spoil whatever is done about the traffic after it.
    pub fn has_bad_arc(&mut self, body: &Body) -> bool {
        let Some((first_m, last_m)) = self.new_m.take() else { return false };
        let is_new = |pair: &&[Sample]| {
            pair[1].after_s - pair[0].after_s <= Flyable::STEP_S
                && pair[1].along_m >= first_m
                && pair[0].along_m <= last_m
        };
        let mut lines = self.flown.samples.windows(2).filter(is_new);
        !lines.all(|pair| self.space(body).is_clear(pair[0].position, pair[1].position))
    }

    /// Whether its last change takes it nearer to an obstacle than a wider body can go.
    pub fn is_cramped(&self, wide: &Body) -> bool {
        let Some((first_m, last_m)) = self.new_m else { return false };
        let is_new = |pair: &&[Sample]| pair[1].along_m >= first_m && pair[0].along_m <= last_m;
        let mut lines = self.flown.samples.windows(2).filter(is_new);
        !lines.all(|pair| Space::new(wide, &[]).is_clear(pair[0].position, pair[1].position))
    }

    /// The same with arcs that are small enough to be clear.
    pub fn fitted(&self, body: &Body) -> Option<Self> {
        let flown = self.flown.path.clone().flown_clear(self.space(body), self.origin.state())?;
        Some(Self { fits: true, ..self.flying(flown) })
    }

    /// The seconds from the start of the leg to that of its path.
    pub fn before_s(&self) -> f64 {
        self.origin.opening.end().0 + self.wait_s
    }

    /// Its time, with a surcharge for its changes, but not the penalty for its conflicts.
    pub fn cost_s(&self) -> f64 {
        self.before_s() + self.flown.duration_s() + self.surcharge_s
    }

    /// About how long it is in some zones.
    pub fn inside_s(&self, body: &Body, zones: &[&Zone]) -> f64 {
        if zones.is_empty() {
            return 0.0;
        }
        let share_inside = |a: Point, b: Point| {
            let count = ((b - a).norm() / body.grid.voxel_size()).ceil().clamp(2.0, 64.0);
            let voxels = (0..count as u32)
                .map(|i| body.grid.voxel_at(a.lerp(&b, (f64::from(i) + 0.5) / count)));
            voxels.filter(|&v| zones.iter().any(|zone| zone.contains(v))).count() as f64 / count
        };
        let lines = self.origin.opening.samples.windows(2).chain(self.flown.samples.windows(2));
        let on_line = |pair: &[Sample]| {
            (pair[1].after_s - pair[0].after_s) * share_inside(pair[0].position, pair[1].position)
        };
        let waits_at = self.origin.state().position;
        lines.map(on_line).sum::<f64>() + self.wait_s * share_inside(waits_at, waits_at)
    }

    /// The seconds of its path that are known to meet no traffic.
    pub fn clear_s(&self) -> f64 {
        self.flown.samples[self.clear_lines].after_s
    }

    pub fn space<'s>(&'s self, body: &'s Body) -> Space<'s> {
        Space { is_tight: self.flown.path.is_tight, ..Space::new(body, &self.origin.zones) }
    }

    pub fn leg(&self, start: Start) -> Leg {
        let timed =
            |begins: SimTime| move |sample: &Sample| (begins + sample.after_s, sample.position);
        let opening = &self.origin.opening.samples;
        let is_joined = start.is_parked || self.wait_s == 0.0;
        let before =
            opening[..opening.len() - usize::from(is_joined)].iter().map(timed(start.time));
        let path = self.flown.samples.iter().map(timed(start.time + self.before_s()));
        Leg { corners: before.chain(path).collect() }
    }
}
