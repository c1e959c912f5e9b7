//! What a simulation found.

use std::collections::BTreeMap;
use std::fmt;

use super::separation::{Encounter, Separation};
use crate::terminal::plain;

/// The most violations of one kind that are listed.
const MAX_LISTED: usize = 10;

/// The score of a run, from the positions that were flown.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(super) duration_s: f64,
    pub(super) missions: usize,
    pub(super) refused: usize,
    pub(super) landed: usize,
    /// Of those that landed, the ones that did all that they were asked.
    pub(super) done: usize,
    /// The trajectories that replaced an earlier one.
    pub(super) revisions: usize,
    /// The times that the daemon found a drone off its plan.
    pub(super) deviations: usize,
    /// The mission and the metres of each.
    pub(super) jumps: Vec<(String, f64)>,
    pub(super) separation: Separation,
    /// Drones with inertia may use up the buffer, which is there for that, but must not touch.
    pub(super) has_inertia: bool,
    /// The missions that flew into an obstacle, and when. None if the obstacles are not known.
    pub(super) crashes: Option<BTreeMap<String, f64>>,
    /// The sum, over the drones that landed, of the time from `depart_at` until they did.
    pub(super) flowtime_s: f64,
    /// The time inside zones that an `incursion` event gave notice of.
    pub(super) announced_s: f64,
    /// The rest, by mission and zone.
    pub(super) avoidable_s: BTreeMap<(String, String), f64>,
}

impl Report {
    pub fn violations(&self) -> usize {
        let crashes = self.crashes.as_ref().map_or(0, BTreeMap::len);
        self.jumps.len() + self.too_close().count() + crashes + self.avoidable_s.len()
    }

    /// The pairs that broke the rule of separation, each with the time at which it touched.
    fn too_close(&self) -> impl Iterator<Item = (&[String; 2], Option<&f64>)> {
        let losses = self.separation.losses.iter();
        let losses = losses.map(|pair| (pair, self.separation.touches.get(pair)));
        losses.filter(|(_, touched_at)| touched_at.is_some() || !self.has_inertia)
    }

    /// Whether every mission flew, and no rule was broken.
    pub fn is_clean(&self) -> bool {
        self.violations() == 0 && self.landed == self.missions
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { duration_s, missions, refused, landed, done, revisions, announced_s, .. } = self;
        write!(f, "missions done      {done} of {missions}, in {duration_s:.1} s")?;
        let unfinished = missions.saturating_sub(landed + refused);
        let others =
            [(landed - done, "cut short"), (*refused, "refused"), (unfinished, "unfinished")];
        for (count, what) in others.into_iter().filter(|&(count, _)| count > 0) {
            write!(f, "; {count} {what}")?;
        }
        write!(f, "\nflowtime           {:.1} s", self.flowtime_s)?;
        write!(f, "\nleast separation   ")?;
        match &self.separation.nearest {
            None => writeln!(f, "no two drones were in the air together")?,
            Some(Encounter { missions: [a, b], t, distance, required }) => {
                let between = plain(&format!("missions {a} and {b} at {t:.1} s"));
                writeln!(f, "{distance:.3} m where {required:.3} m is required ({between})")?;
            }
        }
        let Separation { losses, touches, least_gap_m, .. } = &self.separation;
        write!(f, "touches            {}", touches.len())?;
        match least_gap_m {
            Some(gap_m) => writeln!(
                f,
                ", of {} pairs within the buffer; the least gap was {gap_m:.2} m",
                losses.len()
            )?,
            None => writeln!(f)?,
        }
        match &self.crashes {
            Some(crashes) => writeln!(f, "crashes            {}", crashes.len())?,
            None => writeln!(f, "crashes            not checked on so large a map without --map")?,
        }
        writeln!(f, "jumps              {} in {revisions} revisions", self.jumps.len())?;
        writeln!(f, "deviations         {}", self.deviations)?;
        let avoidable_s = self.avoidable_s.values().fold(0.0, |sum, seconds| sum + seconds);
        writeln!(
            f,
            "time inside zones  {announced_s:.2} s announced, {avoidable_s:.2} s avoidable"
        )?;
        write!(f, "violations         {}", self.violations())?;

        let losses =
            self.too_close().take(MAX_LISTED).map(|([a, b], touched_at)| match touched_at {
                Some(t) => format!("missions {a} and {b} touched at {t:.1} s"),
                None => format!("missions {a} and {b} lost separation"),
            });
        let crashes = self.crashes.iter().flatten().take(MAX_LISTED);
        let jumps = self.jumps.iter().take(MAX_LISTED);
        let incursions = self.avoidable_s.iter().take(MAX_LISTED);
        losses
            .chain(crashes.map(|(mission, t)| format!("mission {mission} crashed at {t:.1} s")))
            .chain(jumps.map(|(mission, metres)| format!("mission {mission} jumped {metres:.3} m")))
            .chain(incursions.map(|((mission, zone), seconds)| {
                format!("mission {mission} was in zone {zone} for {seconds:.2} s unannounced")
            }))
            .try_for_each(|line| write!(f, "\n  {}", plain(&line)))
    }
}
