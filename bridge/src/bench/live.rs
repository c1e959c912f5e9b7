//! The rows that time a daemon's answers to requests, in lockstep.

use dtapp::flight::Mission;
use dtapp::geometry::SimTime;

use super::rig::Rig;
use super::table::Measured;
use super::{Options, Suite};

pub(super) fn requests(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    Ok(fly_until(SimTime::NEVER, suite, options)?.finish())
}

pub(super) fn named(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let mut missions = suite.missions.clone();
    missions.iter_mut().for_each(|mission| mission.drone = Some(format!("drone {}", mission.id)));
    Ok(send(&missions, SimTime::NEVER, Rig::start(suite, options)?)?.finish())
}

/// Starts a daemon and sends it the missions that are due by `end`.
pub(super) fn fly_until(end: SimTime, suite: &Suite, options: &Options) -> anyhow::Result<Rig> {
    send(&suite.missions, end, Rig::start(suite, options)?)
}

fn send(missions: &[Mission], end: SimTime, mut rig: Rig) -> anyhow::Result<Rig> {
    let mut missions: Vec<_> = missions.iter().filter(|m| rig.due(m) <= end).collect();
    missions.sort_by(|a, b| a.depart_at.total_cmp(&b.depart_at));
    missions.into_iter().try_for_each(|mission| rig.request(mission))?;
    Ok(rig)
}
