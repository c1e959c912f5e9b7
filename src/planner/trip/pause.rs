//! Where a drone stays for a long time in mid-mission: in the air when it is told to hold, and on
//! the ground when its way is closed.

use std::f64::consts::TAU;

use super::Trip;
use super::course::Course;
use crate::airspace::Zone;
use crate::flight::Phase;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Drone, Failure, Goal, Leg, Start, Tuning, coincide, surface_under};

/// The most places that a way is looked for to, of those where the drone could stay.
const MOST_SEARCHES: usize = 4;
/// Each flight that is to pass a place must be planned again, so a drone stays where there are at most
/// the first of these many, or else the second.
const MOST_PASSERS: [usize; 2] = [8, 40];
/// Places are looked for on so many rings round the first choice.
const RINGS: u32 = 4;
/// A stop is this many times as long as the hardest braking, so that the drone need not turn back.
const BRAKING_SHARE: f64 = 1.15;
/// A drone that cannot stop at once keeps to its route for these multiples of its braking time.
const CARRYING_ON: [f64; 6] = [1.0, 1.5, 2.5, 4.0, 6.0, 9.0];
/// A leg is taken to last at most this many times as long as the straight line at top speed.
const DETOUR_SHARE: f64 = 1.5;

/// Flies on to the destination if the `phase` is outbound, and else home. A long wait on the way is
/// taken on the ground: at home, or on the way there at the nearest free spot.
pub(super) fn fly_to_pad(
    trip @ Trip { legs, drone }: Trip,
    course: &Course,
    phase: Phase,
    stay_s: f64,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    let (mission, start) = (drone.mission, course.end());
    let is_outbound = phase == Phase::Outbound;
    let pad = if is_outbound { mission.destination } else { mission.home() };
    let onward = |drone: &Drone, mut course: Course, effort: &mut Effort| {
        let leg = legs.to_pad(drone, course.end(), pad, stay_s, effort)?;
        course.fly(&leg, phase);
        let (wait_s, place, until) = longest_wait(&leg);
        if wait_s > Tuning::LONG_WAIT_S {
            course.paused_until = until;
        }
        let pads = [mission.hub, mission.destination, mission.home()];
        let has_landed = pads.iter().chain(&course.stops).any(|&pad| coincide(pad, place));
        Ok((course, if has_landed && drone.is_on_ground(place) { 0.0 } else { wait_s }))
    };
    let direct = onward(drone, course.clone(), effort);
    // A hover that is in the way of others is hard to find, and is not needed to tell how long it is.
    let (arrival, hover_s) = match &direct {
        Ok((flown, hover_s)) => (flown.end().time, *hover_s),
        Err(Failure::OutOfBudget) if drone.closures.has_long_wait(start.time) => {
            let (lone, hover_s) = onward(&drone.alone(), course.clone(), effort)?;
            (lone.end().time, hover_s)
        }
        Err(why) => return Err(*why),
    };
    let direct = direct.map(|(flown, _)| flown);
    let centre = if is_outbound { mission.home() } else { start.position };
    let travel_s = |a: Point, b: Point| DETOUR_SHARE * (a - b).norm() / mission.speed;
    if hover_s <= Tuning::LONG_WAIT_S + 2.0 * travel_s(start.position, centre) {
        return direct;
    }

    let over_centre = centre + Vector::z() * mission.radius.min(0.4 * drone.grid().voxel_size());
    let spots = rings(drone, over_centre).map(|place| surface_under(drone.grid(), place));
    let first =
        if drone.is_on_ground(centre) { centre } else { surface_under(drone.grid(), centre) };
    let places = [first].into_iter().chain(spots).map(|place| (place, drone.with_pad(place)));
    let phase_there = if is_outbound { Phase::Return } else { phase };
    let Ok(mut landed) = come_to_rest(trip, course, places, (phase_there, arrival), effort) else {
        return direct;
    };
    let spot = landed.end().position;
    landed.stops.push(spot);
    landed.pause_until(arrival - travel_s(spot, pad) - 0.5 * Tuning::LONG_WAIT_S, phase);
    let is_in_time = |(rested, _): &(Course, f64)| {
        let is_late = |t: SimTime| is_outbound && t > mission.deliver_by;
        is_late(arrival) || !is_late(rested.end().time)
    };
    let rested = onward(&drone.with_pad(spot), landed, effort).ok().filter(is_in_time);
    rested.map_or(direct, |(rested, _)| Ok(rested))
}

/// How long a leg stays in one place at most, where, and until when.
fn longest_wait(leg: &Leg) -> (f64, Point, SimTime) {
    let stays = leg.corners.chunk_by(|a, b| a.1 == b.1);
    let waits = stays.map(|stay| (stay[0], stay[stay.len() - 1].0));
    let waits = waits.map(|((from, place), until)| (until - from, place, until));
    waits.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a leg has a corner")
}

/// Stops as soon as there is a place that the drone can keep `until` a time.
pub(super) fn come_to_a_hover(
    trip @ Trip { legs, drone }: Trip,
    course: &Course,
    phase: Phase,
    until: SimTime,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    let near = |course: &Course, effort: &mut Effort| {
        let places = hovers(drone, course.end()).into_iter().map(|place| (place, drone.clone()));
        come_to_rest(trip, course, places, (phase, until), effort)
    };
    near(course, effort).or_else(|why| {
        // Zones that are yet to close may cover all of those places.
        let Start { position, time, .. } = course.end();
        let moving = drone.closures.moving.iter();
        let courses: Vec<_> =
            moving.filter_map(|zone| zone.course_over(position, time, drone.grid())).collect();
        let mut zones: Vec<&Zone> = legs.zones_in_reach(drone, course.end());
        zones.extend(&courses);
        if zones.is_empty() {
            return Err(why);
        }
        let mut outside = course.clone();
        outside.fly(&legs.find(drone, course.end(), Goal::Outside(&zones), effort)?, phase);
        near(&outside, effort)
    })
}

/// Places to hover at, the nearest first: straight ahead, further along its route, and round about.
fn hovers(drone: &Drone, start: Start) -> Vec<Point> {
    let (Start { position, time, velocity, .. }, mission) = (start, drone.mission);
    let braking_s = mission.speed / mission.max_accel;
    let ahead = position + velocity * (BRAKING_SHARE * 0.5 * velocity.norm() / mission.max_accel);
    let route = drone.flown.filter(|flown| coincide(flown.position_at(time), position));
    let along = route.into_iter().flat_map(move |flown| {
        CARRYING_ON.map(|share| flown.position_at(time + share * braking_s))
    });
    let lift = Vector::z() * (spacing_m(drone) * drone.context.rules.downwash());
    let over = (1..=2).map(move |level| ahead + lift * f64::from(level));
    let around = rings(drone, ahead).chain(rings(drone, ahead + lift));
    let mut places: Vec<_> = [ahead].into_iter().chain(along).chain(over).chain(around).collect();
    places.sort_by(|a, b| (a - ahead).norm().total_cmp(&(b - ahead).norm()));
    places
}

/// How far apart two drones of this size can stay.
fn spacing_m(drone: &Drone) -> f64 {
    (2.0 * drone.traffic.separation.clearance).max(drone.grid().voxel_size())
}

/// Places in free air on level rings round a point, the nearest first.
fn rings<'a>(drone: &'a Drone, centre: Point) -> impl Iterator<Item = Point> + 'a {
    let on_ring = move |ring: u32| {
        (0..6 * ring).map(move |step| {
            let (y, x) = (TAU * f64::from(step) / f64::from(6 * ring)).sin_cos();
            centre + Vector::new(x, y, 0.0) * (f64::from(ring) * spacing_m(drone))
        })
    };
    (1..=RINGS)
        .flat_map(on_ring)
        .filter(|&place| drone.grid().is_free(drone.grid().voxel_at(place)))
}

/// Flies to the first place that can be kept `until` a time. Each comes with the drone that goes there.
fn come_to_rest<'a>(
    trip: Trip,
    course: &Course,
    places: impl Iterator<Item = (Point, Drone<'a>)>,
    (phase, until): (Phase, SimTime),
    effort: &mut Effort,
) -> Result<Course, Failure> {
    let (start, mut failure) = (course.end(), Failure::Exhausted);
    let free = places.filter_map(|(place, drone)| {
        Some((passers(Trip { drone: &drone, ..trip }, start, place, until)?, place, drone))
    });
    let mut free: Vec<_> = free.filter(|&(count, ..)| count <= MOST_PASSERS[1]).collect();
    free.sort_by_key(|&(count, ..)| count > MOST_PASSERS[0]);
    for (_, place, drone) in free.into_iter().take(MOST_SEARCHES) {
        let mut course = course.clone();
        if coincide(place, start.position) && start.velocity == Vector::zeros() {
            return Ok(course);
        }
        match trip.legs.to_pad(&drone, start, place, 0.0, effort) {
            Ok(leg) if longest_wait(&leg).0 <= Tuning::LONG_WAIT_S => {
                course.fly(&leg, phase);
                return Ok(course);
            }
            Ok(_) => {}
            Err(why) => failure = why,
        }
    }
    Err(failure)
}

/// How often flights are to pass a place, if they can all go round and no zone will cover it.
fn passers(
    Trip { legs, drone }: Trip,
    start: Start,
    place: Point,
    until: SimTime,
) -> Option<usize> {
    let (grid, mut traffic) = (drone.grid(), drone.traffic);
    traffic.softness.spares_pads = true;
    let is_exempt = coincide(place, start.position) && drone.lands_on_own_pad(place);
    let is_closed = || {
        let zones = legs.zones_in_reach(drone, Start::at_rest(place, start.time));
        zones.iter().any(|zone| zone.start() <= until)
            || drone.closures.passages(place, start.time).any(|(comes, _)| comes <= until)
    };
    let is_open = grid.contains(grid.voxel_at(place))
        && grid.obstacle_at(place).is_none()
        && grid.connects(grid.voxel_at(start.position), grid.voxel_at(place))
        && (is_exempt || !is_closed())
        && legs.fits_at(drone, place);
    let mut visits = is_open.then(|| traffic.visits(place, start.time))?;
    visits.retain(|visit| visit.from <= until);
    visits.iter().all(|visit| visit.is_soft).then_some(visits.len())
}
