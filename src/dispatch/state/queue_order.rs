//! Where a mission goes among the others of its drone. This works on estimates, before anything is
//! planned.

use super::Queues;
use crate::airspace::{Grid, Id};
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::Whereabouts;

/// A leg that has no plan yet is taken to last this many times as long as in an empty grid, and so
/// many braking times more.
const DETOUR_SHARE: f64 = 1.15;
const BRAKING_TIMES: f64 = 2.0;

/// A mission of the queue, and the seconds from its take-off to its delivery and to its landing.
struct Turn<'a> {
    mission: &'a Mission,
    /// A zone may keep it on the ground for longer than it asks.
    ready: SimTime,
    delivery_s: f64,
    duration_s: f64,
}

impl<'a> Turn<'a> {
    fn new(mission: &'a Mission, flight: Option<&Flight>, grid: &Grid) -> Self {
        if let Some(path) = flight.map(Flight::trajectory) {
            let [delivery_s, duration_s] =
                [path.delivery_time(), path.end()].map(|t| t - path.start());
            return Self { mission, ready: path.start(), delivery_s, duration_s };
        }
        let leg_s = DETOUR_SHARE * mission.leg_time_s(grid)
            + BRAKING_TIMES * mission.speed / mission.max_accel;
        let duration_s = if mission.one_way { leg_s } else { 2.0 * leg_s + mission.dwell };
        Self { mission, ready: mission.depart_at, delivery_s: leg_s, duration_s }
    }

    fn start(&self, free_at: SimTime) -> SimTime {
        self.ready.max(free_at)
    }

    fn end(&self, free_at: SimTime) -> SimTime {
        self.start(free_at) + self.duration_s
    }

    fn is_late(&self, free_at: SimTime) -> bool {
        self.start(free_at) + self.delivery_s > self.mission.deliver_by
    }
}

/// The order of a drone's queue, with a recorded mission that has not begun in its place.
pub(crate) fn order_with(mission: &Mission, drone: &str, queues: Queues) -> Vec<Id> {
    let (grid, cut) = (queues.grid, queues.clock.frozen_until());
    let mut turns = queues.turns_of(drone);
    turns.retain(|(record, _)| record.mission.id != mission.id);
    let has_begun = |flight: &&Flight| queues.clock.has_begun(flight);
    let begun: Vec<_> = turns.iter().map_while(|(_, flight)| flight.filter(has_begun)).collect();
    let start = queues.whereabouts(drone, begun.last().copied());
    let waiting = turns[begun.len()..].iter();
    let waiting: Vec<_> =
        waiting.map(|(record, flight)| Turn::new(&record.mission, *flight, grid)).collect();
    let place = best_place(&Turn::new(mission, None, grid), &waiting, start, (grid, cut));

    let mut order: Vec<_> = turns.iter().map(|(record, _)| record.mission.id.clone()).collect();
    order.insert(begun.len() + place, mission.id.clone());
    order
}

/// Of the places that wrong nobody, one where the drone is at the mission's hub, so that a chain of
/// legs stays a chain; of those the one with the earliest start; and of those the last.
fn best_place(
    new: &Turn,
    queue: &[Turn],
    start: Whereabouts,
    (grid, cut): (&Grid, SimTime),
) -> usize {
    let mut before = vec![Whereabouts { free_at: start.free_at.max(cut), ..start }];
    for turn in queue {
        let free_at = turn.end(before[before.len() - 1].free_at);
        let place = Some(grid.on_surface(turn.mission.last_pad()));
        before.push(Whereabouts { place, free_at: free_at + start.notice_s, ..start });
    }
    // Times that are booked give the order, wherever the pads are.
    let own = new.mission;
    let is_booked_later =
        |turn: &Turn| own.depart_at > cut && turn.mission.depart_at > own.depart_at;
    let first_later = queue.iter().position(is_booked_later).unwrap_or(queue.len());
    let best = |is_pressed: bool| {
        let rank = |&place: &usize| {
            let drone = before[place];
            // A drone that has yet to fly is where its first mission starts, whichever that is.
            let known =
                drone.place.or(queue.first().map(|first| grid.on_surface(first.mission.hub)));
            let is_away = !Whereabouts { place: known, ..drone }.is_at_hub(own, grid);
            let breaks_a_chain = queue.get(place).map(|next| next.mission).is_some_and(|next| {
                let after = Whereabouts { place: Some(grid.on_surface(own.last_pad())), ..drone };
                next.one_way && own.priority <= next.priority && !after.is_at_hub(next, grid)
            });
            let strays = (is_away, is_away && drone.place.is_some(), breaks_a_chain && !is_away);
            (is_pressed && new.is_late(drone.free_at), place > first_later, strays)
        };
        let start = |&place: &usize| new.start(before[place].free_at);
        let mut places: Vec<_> = (0..=queue.len()).rev().collect();
        places.sort_by(|a, b| rank(a).cmp(&rank(b)).then(start(a).total_cmp(&start(b))));
        let is_fair = |&place: &usize| {
            wrongs_nobody(new, &queue[place..], &before[place..], (is_pressed, cut))
        };
        places.into_iter().find(is_fair).unwrap_or(queue.len())
    };
    let place = best(false);
    if new.is_late(before[place].free_at) { best(true) } else { place }
}

/// Whether a mission outranks each one that it would delay by going before them. Of equals, it may
/// delay those that are to leave later, or have more time if it `is_pressed`, but not past their
/// deadlines.
fn wrongs_nobody(
    new: &Turn,
    later: &[Turn],
    before: &[Whereabouts],
    (is_pressed, cut): (bool, SimTime),
) -> bool {
    let (own, mut free_at) = (new.mission, new.end(before[0].free_at));
    for (turn, was) in later.iter().zip(before) {
        if turn.start(free_at) <= turn.start(was.free_at) {
            break;
        }
        let other = turn.mission;
        let is_sooner = own.depart_at.max(cut) < other.depart_at
            || (is_pressed && own.deliver_by < other.deliver_by);
        let makes_late = turn.is_late(free_at) && !turn.is_late(was.free_at);
        if own.priority < other.priority
            || (own.priority == other.priority && (!is_sooner || makes_late))
        {
            return false;
        }
        free_at = turn.end(free_at);
    }
    true
}
