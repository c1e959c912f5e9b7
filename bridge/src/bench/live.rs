//! The rows that time a daemon's answers to a flying fleet.

use dtapp::geometry::SimTime;

use super::rig::{Replan, Rig};
use super::table::{Measured, duration};
use super::{Options, Suite};

pub(super) fn requests(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    Ok(fly_until(SimTime::NEVER, suite, options)?.finish())
}

/// Drops a zone on the middle of the map when the most flights are in the air.
pub(super) fn zone(suite: &Suite, options: &Options) -> anyhow::Result<Measured> {
    let mut rig = fly_until(SimTime::NEVER, suite, options)?;
    let (peak, airborne) = rig.peak();
    if peak < rig.now {
        // A run in lockstep repeats itself, so a second one can stop in time.
        drop(rig);
        rig = fly_until(peak, suite, options)?;
    }
    rig.advance(peak)?;
    let Replan { seconds, revised, caught } = rig.drop_zone([0.5, 0.5])?;
    let notes = format!("{revised} flights changed; {airborne} airborne, {caught} caught inside");
    Ok(Measured { time: duration(seconds), notes, ..rig.finish() })
}

/// Starts a daemon and sends it the missions that are due by `end`.
fn fly_until(end: SimTime, suite: &Suite, options: &Options) -> anyhow::Result<Rig> {
    let mut rig = Rig::start(suite, options)?;
    let mut missions: Vec<_> = suite.missions.iter().filter(|m| rig.due(m) <= end).collect();
    missions.sort_by(|a, b| a.depart_at.total_cmp(&b.depart_at));
    missions.into_iter().try_for_each(|mission| rig.request(mission))?;
    Ok(rig)
}
