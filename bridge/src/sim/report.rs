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
    /// The time inside zones that an `incursion` event gave notice of.
    pub(super) announced_s: f64,
    /// The rest, by mission and zone.
    pub(super) avoidable_s: BTreeMap<(String, String), f64>,
}

impl Report {
    pub fn violations(&self) -> usize {
        self.jumps.len() + self.separation.losses.len() + self.avoidable_s.len()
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
        write!(f, "\nleast separation   ")?;
        match &self.separation.nearest {
            None => writeln!(f, "no two drones were in the air together")?,
            Some(Encounter { missions: [a, b], t, distance, required }) => {
                let between = plain(&format!("missions {a} and {b} at {t:.1} s"));
                writeln!(f, "{distance:.3} m where {required:.3} m is required ({between})")?;
            }
        }
        writeln!(f, "jumps              {} in {revisions} revisions", self.jumps.len())?;
        writeln!(f, "deviations         {}", self.deviations)?;
        let avoidable_s = self.avoidable_s.values().fold(0.0, |sum, seconds| sum + seconds);
        writeln!(
            f,
            "time inside zones  {announced_s:.2} s announced, {avoidable_s:.2} s avoidable"
        )?;
        write!(f, "violations         {}", self.violations())?;

        let losses = self.separation.losses.iter().take(MAX_LISTED);
        let jumps = self.jumps.iter().take(MAX_LISTED);
        let incursions = self.avoidable_s.iter().take(MAX_LISTED);
        (losses.map(|[a, b]| format!("missions {a} and {b} lost separation")))
            .chain(jumps.map(|(mission, metres)| format!("mission {mission} jumped {metres:.3} m")))
            .chain(incursions.map(|((mission, zone), seconds)| {
                format!("mission {mission} was in zone {zone} for {seconds:.2} s unannounced")
            }))
            .try_for_each(|line| write!(f, "\n  {}", plain(&line)))
    }
}
