//! Where a drone is and how it moves, from reports whose noise is not known beforehand.

use crate::geometry::{Point, SimTime, Vector};

/// Reports further apart than this say nothing of the motion between them.
pub(super) const LONGEST_STEP_S: f64 = 2.0;
/// Two reports nearer in time than this are of one instant, and the later corrects the earlier.
const SHORTEST_STEP_S: f64 = 1e-3;
/// The noise is averaged over so many reports. Until they have come, a first guess of this share of
/// the tolerance counts as one of them.
const NOISE_REPORTS: f64 = 30.0;
const FIRST_NOISE_SHARE: f64 = 0.25;
/// A report is in doubt if it is this many standard deviations from where it was expected, beyond
/// what this many times the drone's limits could explain.
const DOUBTFUL_SIGMAS: f64 = 5.0;
const SPARE_ACCEL: f64 = 3.0;
const SPARE_SPEED: f64 = 1.5;

/// One report, beside the plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub t: SimTime,
    pub position: Point,
    pub velocity: Option<Vector>,
    pub planned: Motion,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motion {
    pub position: Vector,
    pub velocity: Vector,
}

/// What the drone can do, and the error that matters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub speed: f64,
    pub max_accel: f64,
    pub tolerance_m: f64,
}

/// A Kalman filter at constant velocity, run on the position and on its difference from the plan.
/// The first suits a drone that has left its plan. The second is not fooled by the plan's turns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    pub last: Sample,
    pub own: Motion,
    pub error: Motion,
    /// On each axis: of the position, of position and velocity, and of the velocity.
    variances: [f64; 3],
    /// Whether the last report stands alone, and if not, the time since the one before.
    pub is_lone: bool,
    pub step_s: f64,
    /// A report that waits for a second one.
    doubted: Option<Sample>,
    /// The last two reports, doubted or not.
    recent: [Option<Sample>; 2],
    noise_variance: f64,
    noise_reports: f64,
}

impl Sample {
    fn values(&self) -> [Vector; 2] {
        [self.position.coords, self.position.coords - self.planned.position]
    }

    fn can_follow(&self, before: &Self, scale: Scale) -> bool {
        let flown_m = SPARE_SPEED * scale.speed * (self.t - before.t);
        (self.position - before.position).norm() <= flown_m + 2.0 * scale.tolerance_m
    }
}

impl Filter {
    pub fn new(first: Sample, scale: Scale) -> Self {
        let mut filter = Self {
            last: first,
            own: Motion::default(),
            error: Motion::default(),
            variances: [0.0; 3],
            is_lone: true,
            step_s: 0.0,
            doubted: None,
            recent: [None, Some(first)],
            noise_variance: (FIRST_NOISE_SHARE * scale.tolerance_m).powi(2),
            noise_reports: 1.0,
        };
        filter.start_from(first, scale);
        filter
    }

    /// The standard deviations, on each axis, of the position and of the velocity.
    pub fn sigmas(&self) -> (f64, f64) {
        (self.variances[0].sqrt(), self.variances[2].sqrt())
    }

    /// Whether the noise has been measured at all.
    pub fn knows_noise(&self) -> bool {
        self.noise_reports > 1.0
    }

    pub fn knows_velocity(&self) -> bool {
        !self.is_lone || self.last.velocity.is_some()
    }

    /// Takes a report that is no older than the last, and tells whether it is believed.
    pub fn update(&mut self, sample: Sample, scale: Scale) -> bool {
        self.measure_noise(sample, scale);
        let doubted = self.doubted.take();
        if !self.expects(&sample, scale) {
            let Some(first) = doubted.filter(|first| sample.can_follow(first, scale)) else {
                self.doubted = Some(sample);
                return false;
            };
            self.start_from(first, scale);
        }
        if (SHORTEST_STEP_S..=LONGEST_STEP_S).contains(&(sample.t - self.last.t)) {
            self.step_to(sample, scale);
        } else {
            self.start_from(sample, scale);
        }
        true
    }

    /// Measures the error from another plan from now on.
    pub fn rebase(&mut self, planned: Motion) {
        self.error.position = self.own.position - planned.position;
        self.error.velocity = self.own.velocity - planned.velocity;
        (self.last.planned, self.recent) = (planned, [None; 2]);
    }

    fn expects(&self, sample: &Sample, scale: Scale) -> bool {
        let step_s = sample.t - self.last.t;
        if !(SHORTEST_STEP_S..=LONGEST_STEP_S).contains(&step_s) {
            return sample.can_follow(&self.last, scale);
        }
        let noise_m = if self.knows_noise() { self.noise_variance.sqrt() } else { 0.0 };
        let scale_with_noise =
            Scale { tolerance_m: scale.tolerance_m + DOUBTFUL_SIGMAS * noise_m, ..scale };
        if !sample.can_follow(&self.last, scale_with_noise) {
            return false;
        }
        let sigma_m = (self.predicted_variances(step_s, scale)[0] + self.noise_variance).sqrt();
        let limit_m = DOUBTFUL_SIGMAS * sigma_m
            + 0.5 * SPARE_ACCEL * scale.max_accel * step_s * step_s
            + FIRST_NOISE_SHARE * scale.tolerance_m;
        let mut pairs = [self.own, self.error].into_iter().zip(sample.values());
        pairs.any(|(was, is)| (is - was.position - was.velocity * step_s).norm() <= limit_m)
    }

    /// Whatever a drone does, a report lies close to the line between those on each side of it.
    fn measure_noise(&mut self, sample: Sample, scale: Scale) {
        let [before, middle] = self.recent;
        self.recent = [middle, Some(sample)];
        let (Some(before), Some(middle)) = (before, middle) else { return };
        let steps_s = [middle.t - before.t, sample.t - middle.t];
        if !steps_s.iter().all(|step_s| (SHORTEST_STEP_S..=LONGEST_STEP_S).contains(step_s)) {
            return;
        }
        let share = steps_s[0] / (steps_s[0] + steps_s[1]);
        let [a, b, c] = [before, middle, sample].map(|sample| sample.values());
        let off = |space: usize| (b[space] - a[space].lerp(&c[space], share)).norm_squared();
        let variance = off(0).min(off(1)) / (3.0 * (1.0 + share.powi(2) + (1.0 - share).powi(2)));
        // One wild report must not pass for noise.
        let most = 9.0 * self.noise_variance + (0.15 * scale.tolerance_m).powi(2);
        self.noise_reports = (self.noise_reports + 1.0).min(NOISE_REPORTS);
        self.noise_variance += (variance.min(most) - self.noise_variance) / self.noise_reports;
    }

    fn start_from(&mut self, sample: Sample, scale: Scale) {
        let ([own, error], planned) = (sample.values(), sample.planned.velocity);
        let velocity = sample.velocity.unwrap_or(planned);
        self.own = Motion { position: own, velocity };
        self.error = Motion { position: error, velocity: velocity - planned };
        let unsure = sample.velocity.map_or(0.5 * scale.speed, |_| self.velocity_noise(scale));
        self.variances = [self.noise_variance, 0.0, unsure * unsure];
        (self.last, self.is_lone, self.step_s) = (sample, true, 0.0);
    }

    /// A reported velocity is taken to be about as noisy as the position.
    fn velocity_noise(&self, scale: Scale) -> f64 {
        0.02 * scale.speed + 0.6 * self.noise_variance.sqrt()
    }

    fn predicted_variances(&self, dt: f64, scale: Scale) -> [f64; 3] {
        // A push of half the drone's greatest acceleration, which lasts half a second.
        let ([pp, pv, vv], push) = (self.variances, 0.125 * scale.max_accel.powi(2));
        [
            pp + dt * (2.0 * pv + dt * (vv + push * dt / 3.0)),
            pv + dt * (vv + push * dt / 2.0),
            vv + push * dt,
        ]
    }

    fn step_to(&mut self, sample: Sample, scale: Scale) {
        let step_s = sample.t - self.last.t;
        let [pp, pv, vv] = self.predicted_variances(step_s, scale);
        let spread = pp + self.noise_variance;
        for (motion, seen) in [&mut self.own, &mut self.error].into_iter().zip(sample.values()) {
            motion.position += motion.velocity * step_s;
            let surprise = seen - motion.position;
            motion.position += surprise * (pp / spread);
            motion.velocity += surprise * (pv / spread);
        }
        self.variances = [pp - pp * pp / spread, pv - pp * pv / spread, vv - pv * pv / spread];
        if let Some(velocity) = sample.velocity {
            let ([pp, pv, vv], seen) =
                (self.variances, [velocity, velocity - sample.planned.velocity]);
            let spread = vv + self.velocity_noise(scale).powi(2);
            for (motion, seen) in [&mut self.own, &mut self.error].into_iter().zip(seen) {
                let surprise = seen - motion.velocity;
                motion.position += surprise * (pv / spread);
                motion.velocity += surprise * (vv / spread);
            }
            self.variances = [pp - pv * pv / spread, pv - pv * vv / spread, vv - vv * vv / spread];
        }
        self.variances[0] = self.variances[0].max(0.0);
        (self.last, self.is_lone, self.step_s) = (sample, false, step_s);
    }
}
