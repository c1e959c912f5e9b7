//! A trajectory as something to fly: where to be at each time, and when it next moves.

use dtapp::geometry::Point;

use crate::judge::{Fix, position_at};
use crate::motion::Motion;
use crate::wire::{Frame, TrajectoryMessage};

/// Two waypoints nearer than this are a stay.
const STILL_M: f64 = 1e-4;
/// How long a drone takes to stop when its flight is gone, in steps of [`Motion::WINDOW_S`].
const BRAKING_STEPS: u8 = 20;

/// One or more waypoints in ENU, which are finite and in order of time.
#[derive(Clone, Debug)]
pub struct Path(Vec<Fix>);

/// The most that a path asks of a drone, in m/s and m/s².
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    pub speed: f64,
    pub climb: f64,
    pub descent: f64,
    pub accel: f64,
}

impl Demands {
    /// Each that is over its limit, by the name of the setting that bounds it.
    pub fn beyond(self, limits: Self) -> Vec<String> {
        let pairs = [
            ("speed", self.speed, limits.speed),
            ("max_climb", self.climb, limits.climb),
            ("max_descent", self.descent, limits.descent),
            ("max_accel", self.accel, limits.accel),
        ];
        let over = pairs.into_iter().filter(|(_, asked, limit)| *asked > 1.01 * limit);
        over.map(|(name, asked, limit)| format!("{name} {asked:.1} against {limit}")).collect()
    }
}

impl Path {
    /// None for a trajectory with no waypoints. Anybody can put on `out/`, so it is checked.
    pub fn new(trajectory: &TrajectoryMessage, frame: Frame) -> Result<Option<Self>, &'static str> {
        let mut fixes = Fix::all_of(trajectory, frame);
        let Some(&first) = fixes.first() else { return Ok(None) };
        if trajectory.reason == "deviation" {
            // It starts in motion, which must not look like a jump from rest.
            let (velocity, before_s) =
                (frame.to_enu(trajectory.waypoints[0].velocity).coords, 2.0 * Motion::WINDOW_S);
            let position = first.position - velocity * before_s;
            fixes.insert(0, Fix { t: first.t - before_s, position });
        }
        let is_finite = |fix: &Fix| fix.position.iter().chain([&fix.t]).all(|x| x.is_finite());
        if fixes.iter().all(is_finite) && fixes.is_sorted_by(|a, b| a.t <= b.t) {
            Ok(Some(Self(fixes)))
        } else {
            Err("its waypoints are not finite, or not in order of time")
        }
    }

    pub fn start(&self) -> f64 {
        self.0[0].t
    }

    pub fn end(&self) -> f64 {
        self.0[self.0.len() - 1].t
    }

    pub fn position_at(&self, t: f64) -> Point {
        position_at(&self.0, t)
    }

    pub fn motion_at(&self, t: f64) -> Motion {
        Motion::along(|t| self.position_at(t), t)
    }

    /// The first time from `t` on at which it is in motion, if there is one.
    pub fn moves_at(&self, t: f64) -> Option<f64> {
        let from = self.0.partition_point(|fix| fix.t <= t).saturating_sub(1);
        let is_moving = |leg: &&[Fix]| (leg[1].position - leg[0].position).norm() > STILL_M;
        self.0[from..].windows(2).find(is_moving).map(|leg| leg[0].t.max(t))
    }

    /// The same path on a clock that slows to a stop from `t` on. Drones that all do so at once stay
    /// as far from each other and from the walls as their plans had them. One at rest stays there.
    pub fn braking_from(&self, t: f64) -> Self {
        if self.moves_at(t) != Some(t) {
            return Self(vec![Fix { t, position: self.position_at(t) }]);
        }
        let duration_s = f64::from(BRAKING_STEPS) * Motion::WINDOW_S;
        let fixes = (-1..=i32::from(BRAKING_STEPS)).map(|step| {
            let after_s = f64::from(step) * Motion::WINDOW_S;
            let lost_s = after_s.max(0.0).powi(2) / (2.0 * duration_s);
            Fix { t: t + after_s, position: self.position_at(t + after_s - lost_s) }
        });
        Self(fixes.collect())
    }

    pub fn demands(&self) -> Demands {
        self.0.iter().map(|fix| self.motion_at(fix.t)).fold(Demands::default(), |most, motion| {
            Demands {
                speed: most.speed.max(motion.velocity.xy().norm()),
                climb: most.climb.max(motion.velocity.z),
                descent: most.descent.max(-motion.velocity.z),
                accel: most.accel.max(motion.acceleration.norm()),
            }
        })
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::wire::WaypointMessage;

    /// A trajectory through some places at their times.
    pub fn trajectory(places: &[(f64, [f64; 3])]) -> TrajectoryMessage {
        let waypoint = |&(t, position): &(f64, [f64; 3])| WaypointMessage {
            t,
            position: position.into(),
            velocity: [5.0, 0.0, 0.0].into(),
            phase: String::new(),
        };
        let waypoints = places.iter().map(waypoint).collect();
        TrajectoryMessage { waypoints, ..TrajectoryMessage::default() }
    }

    pub fn path(places: &[(f64, [f64; 3])]) -> Path {
        Path::new(&trajectory(places), Frame::Enu).unwrap().unwrap()
    }

    #[test]
    fn it_knows_its_stays_and_brakes_along_its_own_line() {
        let at = |x| [x, 0.0, 9.0];
        let path = path(&[(10.0, at(0.0)), (20.0, at(50.0)), (30.0, at(50.0)), (40.0, at(0.0))]);
        let next = [0.0, 12.0, 21.0, 41.0].map(|t| path.moves_at(t));
        assert_eq!(next, [Some(10.0), Some(12.0), Some(30.0), None]);

        let braking = path.braking_from(12.0);
        assert!((braking.motion_at(12.0).velocity.x - 5.0).abs() < 0.1);
        assert!((braking.motion_at(14.0).acceleration.x + 1.0).abs() < 1e-9);
        assert_eq!(braking.motion_at(18.0), Motion::at_rest(at(22.5).into()));
        assert_eq!(path.braking_from(9.0).position_at(99.0), at(0.0).into());
    }

    #[test]
    fn a_deviation_starts_in_motion_and_waypoints_that_make_no_sense_are_refused() {
        let places = [(10.0, [0.0; 3]), (20.0, [50.0, 0.0, 0.0])];
        let anew = TrajectoryMessage { reason: "deviation".into(), ..trajectory(&places) };
        let motion = Path::new(&anew, Frame::Enu).unwrap().unwrap().motion_at(10.0);
        assert_eq!((motion.velocity.x, motion.acceleration.x), (5.0, 0.0));

        for bad in [(5.0, [0.0; 3]), (f64::NAN, [0.0; 3]), (30.0, [0.0, f64::INFINITY, 0.0])] {
            assert!(Path::new(&trajectory(&[places[0], bad]), Frame::Enu).is_err());
        }
    }
}
