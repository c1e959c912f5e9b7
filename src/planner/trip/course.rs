use crate::flight::{Flyable, Phase, Trajectory, Waypoint};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::TIME_MARGIN_S;
use crate::planner::drone::{Leg, Start};

/// A trajectory being put together from legs: the paper's `Combine`.
#[derive(Clone, Debug)]
pub(super) struct Course {
    waypoints: Vec<Waypoint>,
    /// At its end.
    velocity: Vector,
    /// Where it lands to wait.
    pub stops: Vec<Point>,
    /// The end of its last hold or long wait.
    pub paused_until: SimTime,
}

impl Course {
    pub fn from_take_off(t: SimTime, hub: Point) -> Self {
        Self::new(vec![Waypoint::new(t, hub, Phase::Outbound)], Vector::zeros())
    }

    /// A flight up to `t`, at which it is in the air.
    pub fn from_prefix(flown: &Trajectory, t: SimTime, velocity: Vector) -> Self {
        let mut waypoints = flown.waypoints()[..=flown.index_at(t)].to_vec();
        let last = waypoints[waypoints.len() - 1];
        if last.t < t {
            waypoints.push(Waypoint::new(t, flown.position_at(t), last.phase));
        }
        Self::new(waypoints, velocity)
    }

    fn new(waypoints: Vec<Waypoint>, velocity: Vector) -> Self {
        Self { waypoints, velocity, stops: Vec::new(), paused_until: SimTime(f64::NEG_INFINITY) }
    }

    pub fn end(&self) -> Start {
        let last = self.waypoints[self.waypoints.len() - 1];
        Start { position: last.position, time: last.t, velocity: self.velocity, is_parked: false }
    }

    fn push(&mut self, t: SimTime, position: Point, phase: Phase) {
        let last = self.waypoints.len() - 1;
        self.waypoints[last].phase = phase;
        self.waypoints.push(Waypoint::new(t, position, phase));
    }

    /// Adds a leg that starts where the course ends. A wait after the dwell lengthens the dwell.
    pub fn fly(&mut self, leg: &Leg, phase: Phase) {
        self.velocity = Vector::zeros();
        for &(t, position) in &leg.corners[1..] {
            match self.waypoints.as_mut_slice() {
                [.., before, last]
                    if before.phase == Phase::Dwell
                        && [before.position, last.position] == [position; 2] =>
                {
                    last.t = t
                }
                _ => self.push(t, position, phase),
            }
        }
    }

    /// The paper's `GenerateWait`.
    pub fn dwell_until(&mut self, t: SimTime) {
        let end = self.end();
        if t > end.time {
            self.push(t, end.position, Phase::Dwell);
        }
    }

    /// Stays at its end, where it is at rest. On the pad where it has delivered, that is a dwell.
    pub fn pause_until(&mut self, t: SimTime, phase: Phase) {
        let Start { position, time, .. } = self.end();
        if t > time + Flyable::STEP_S {
            self.fly(&Leg { corners: vec![(time, position), (t, position)] }, phase);
        }
        self.paused_until = self.end().time;
    }

    pub fn finish(mut self) -> Trajectory {
        if self.waypoints.len() == 1 {
            self.dwell_until(self.end().time + TIME_MARGIN_S);
        }
        Trajectory::new(self.waypoints).expect("every step takes time, and inputs are in range")
    }
}
