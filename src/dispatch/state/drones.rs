//! Where each named drone is while it flies no mission. The paper's rules keep no such record.

use std::collections::{BTreeMap, BTreeSet};

use crate::airspace::Id;
use crate::flight::{Mission, Rules};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Whereabouts;

/// A report with no other for this long before it is taken at its word.
const LONE_S: f64 = 2.0;
/// A stream of them has moved a drone once it has had it elsewhere for so long, and so many times, by
/// more than this many standard errors of their mean.
const MOVED_S: f64 = 1.0;
const MOVED_REPORTS: u32 = 5;
const SIGMAS: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Drone {
    pub place: Point,
    /// Those of its sphere, and of its tube.
    pub radii_m: [f64; 2],
    /// Whether it has landed or was reported there. Until then it is wherever its first mission starts.
    pub is_placed: bool,
    /// The mission that put it there, unless it was declared there.
    pub mission: Option<Id>,
}

impl Drone {
    /// A drone of a mission's size, which is known to be at a place.
    pub fn placed(place: Point, mission: &Mission, rules: &Rules) -> Self {
        let radii_m = [mission.radius, rules.tube(mission).radius_m];
        Self { place, radii_m, is_placed: true, mission: Some(mission.id.clone()) }
    }
}

/// What was declared of a drone besides its place. It holds for the rest of the run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Readiness {
    pub notice_s: f64,
    /// Why it cannot take off.
    pub unavailable: Option<String>,
    pub max_accel: Option<f64>,
    pub margin_m: Option<f64>,
}

/// The recent reports on an idle drone. They are not stored.
#[derive(Debug)]
struct Reports {
    heard_at: SimTime,
    /// Of those in a row that had it elsewhere: since when, how many, and the sums of their offsets
    /// and of the squares of those.
    elsewhere: Option<(SimTime, u32, Vector, f64)>,
    /// Where it was before a lone report, which may yet prove to be the first of a noisy stream.
    before: Option<Point>,
}

#[derive(Debug, Default)]
pub(crate) struct Drones {
    all: BTreeMap<String, Drone>,
    reports: BTreeMap<String, Reports>,
    declared: BTreeMap<String, Readiness>,
    /// The drones that have changed since they were last saved.
    unsaved: BTreeSet<String>,
}

impl Drones {
    /// Beyond this many, one that has long been idle is forgotten for each new one.
    pub const MOST: usize = 100_000;

    pub fn get(&self, name: &str) -> Option<&Drone> {
        self.all.get(name)
    }

    pub fn knows(&self, name: &str) -> bool {
        self.all.contains_key(name) || self.declared.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.all.keys()
    }

    pub fn can_add(&self, name: &str) -> bool {
        self.all.len() < Self::MOST || self.all.contains_key(name)
    }

    /// For the first of a drone's open missions.
    pub fn whereabouts(&self, name: &str) -> Whereabouts {
        let place = self.get(name).filter(|drone| drone.is_placed).map(|drone| drone.place);
        let notice_s = self.readiness(name).map_or(0.0, |readiness| readiness.notice_s);
        Whereabouts { place, free_at: SimTime(f64::NEG_INFINITY), notice_s }
    }

    pub fn readiness(&self, name: &str) -> Option<&Readiness> {
        self.declared.get(name)
    }

    pub fn may_declare(&self, name: &str) -> bool {
        self.declared.contains_key(name) || (self.declared.len() < Self::MOST && self.can_add(name))
    }

    pub fn set_readiness(&mut self, name: &str, readiness: Readiness) {
        if self.readiness(name) != Some(&readiness) {
            self.declared.insert(name.to_owned(), readiness);
            self.unsaved.insert(name.to_owned());
        }
    }

    pub fn set(&mut self, name: &str, drone: Drone) {
        if self.get(name) != Some(&drone) {
            self.all.insert(name.to_owned(), drone);
            self.unsaved.insert(name.to_owned());
        }
    }

    /// The same for one that has just landed, so that late reports from the air do not move it.
    pub fn land(&mut self, name: &str, drone: Drone, now: SimTime) {
        self.set(name, drone);
        self.reports
            .insert(name.to_owned(), Reports { heard_at: now, elsewhere: None, before: None });
    }

    pub fn forget(&mut self, name: &str) {
        self.reports.remove(name);
        self.unsaved.extend(self.all.remove(name).map(|_| name.to_owned()));
    }

    pub fn take_unsaved(&mut self) -> BTreeSet<String> {
        std::mem::take(&mut self.unsaved)
    }

    /// Takes a report on an idle drone, and returns where it is if that is not its place.
    pub fn note_report(
        &mut self,
        name: &str,
        t: SimTime,
        position: Point,
        tolerance_m: f64,
    ) -> Option<Point> {
        let &Drone { place, radii_m: [radius_m, _], .. } = self.get(name)?;
        let Some(reports) = self.reports.get_mut(name).filter(|old| t - old.heard_at <= LONE_S)
        else {
            let before = ((position - place).norm() > radius_m.max(tolerance_m)).then_some(place);
            self.reports.insert(name.to_owned(), Reports { heard_at: t, elsewhere: None, before });
            return before.map(|_| position);
        };
        reports.heard_at = reports.heard_at.max(t);
        let known = reports.before.unwrap_or(place);
        let offset = position - known;
        let run = reports.elsewhere.take().unwrap_or((t, 0, Vector::zeros(), 0.0));
        let (since, count, sum, squares) =
            (run.0, run.1 + 1, run.2 + offset, run.3 + offset.norm_squared());
        if offset.norm() <= radius_m && reports.before.is_none() {
            return None;
        }
        if t - since < MOVED_S || count < MOVED_REPORTS {
            reports.elsewhere = Some((since, count, sum, squares));
            return None;
        }
        let (count, mean) = (f64::from(count), sum / f64::from(count));
        let error_m = ((squares / count - mean.norm_squared()).max(0.0) / (count - 1.0)).sqrt();
        let has_moved = mean.norm() > radius_m + SIGMAS * error_m;
        let seen = has_moved.then_some(known + mean).or(reports.before.take());
        reports.before = None;
        seen.filter(|seen| (seen - place).norm() > SIGMAS * error_m || !has_moved)
    }
}
