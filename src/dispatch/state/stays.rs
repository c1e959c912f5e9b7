//! Where a named drone stays before, between and after its flights.

use super::pads::Stay;
use super::{Drone, Queues, Record};
use crate::flight::Stand;
use crate::geometry::SimTime;
use crate::planner::is_on_ground;

pub(crate) fn stays_of(name: &str, queues: Queues) -> Vec<Stay> {
    // A drone on the ground does not stray, so it needs no margin.
    let stay = |Drone { place, radii_m, .. }, (from, until), arrival| {
        let is_aloft = !is_on_ground(queues.grid, place, radii_m[0]);
        let (drone, radius_m) = (Some(name.to_owned()), radii_m[usize::from(is_aloft)]);
        let stand = Stand { drone, place, radius_m, from, until, may_leave: false };
        Stay { stand, is_aloft, arrival }
    };
    let (mut stays, mut arrival) = (Vec::new(), None);
    let (mut drone, mut from) = (queues.drones.get(name).cloned(), SimTime::ZERO);
    for flight in queues.turns_of(name).into_iter().filter_map(|(_, flight)| flight) {
        let (path, mission) = (&flight.trajectory, &flight.mission);
        if path.start() > queues.clock.now().max(from) {
            let waiting = Drone::placed(mission.hub, mission, queues.rules);
            stays.push(stay(waiting, (from, path.start()), arrival));
        }
        let pad = path.position_at(path.end());
        (drone, from) = (Some(Drone::placed(pad, mission, queues.rules)), path.end());
        arrival = (pad != mission.home()).then(|| mission.id.clone());
    }
    if let Some(drone) = drone {
        let is_paused = |record: &Record| {
            ["hold", "cut_off", "unavailable"].into_iter().any(|code| record.is_held_for(code))
        };
        let mut last = stay(drone, (from, SimTime::NEVER), arrival);
        last.stand.may_leave = queues.ledger.queue(name).any(is_paused);
        stays.push(last);
    }
    stays
}
