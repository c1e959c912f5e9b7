//! The row that times a daemon's answers to requests, in lockstep.

use dtapp::geometry::SimTime;

use super::rig::Rig;
use super::table::Measured;
use super::{Options, Suite};

pub(super) fn requests(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    Ok(fly_until(SimTime::NEVER, suite, options)?.finish())
}

/// Starts a daemon and sends it the missions that are due by `end`.
pub(super) fn fly_until(end: SimTime, suite: &Suite, options: &Options) -> anyhow::Result<Rig> {
    let mut rig = Rig::start(suite, options)?;
    let mut missions: Vec<_> = suite.missions.iter().filter(|m| rig.due(m) <= end).collect();
    missions.sort_by(|a, b| a.depart_at.total_cmp(&b.depart_at));
    missions.into_iter().try_for_each(|mission| rig.request(mission))?;
    Ok(rig)
}
