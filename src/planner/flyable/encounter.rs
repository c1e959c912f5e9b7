//! What a path meets when it is flown from a given time: a zone that is active, or another flight.

use super::path::Sample;
use super::space::Space;
use crate::airspace::Zone;
use crate::flight::Flyable;
use crate::geometry::{Segment, SimTime, Vector};
use crate::planner::drone::{Drone, MovingZone};
use crate::planner::traffic::{LINES_PER_BUNDLE, Meeting, OtherFlights, Reserved};
use crate::planner::{FlightId, TIME_MARGIN_S};

/// The first contact with another flight.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    /// When, the seconds into the path, the line that is flown then, and its index.
    pub t: SimTime,
    pub after_s: f64,
    pub own: Segment,
    pub line: usize,
    pub other: Reserved,
    /// The distance that the two must keep.
    pub apart_m: f64,
    /// How much earlier and later the other counts as being where it is.
    pub lags_s: (f64, f64),
    /// No smaller delay ends it. It is infinite for a drone that stands there for good.
    pub delay_s: f64,
}

/// The first contact with a zone that is active.
#[derive(Clone, Copy)]
pub(super) struct Closure<'a> {
    pub by: Closer<'a>,
    pub after_s: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Closer<'a> {
    AtRest(&'a Zone),
    Moving(MovingZone<'a>),
}

pub(super) struct Lookout<'a> {
    drone: &'a Drone<'a>,
    traffic: OtherFlights<'a>,
    space: Space<'a>,
    near: Vec<Reserved>,
}

fn line(pair: &[Sample], begins: SimTime) -> Segment {
    Segment::between(
        pair[0].position,
        pair[1].position,
        begins + pair[0].after_s,
        begins + pair[1].after_s,
    )
}

impl<'a> Lookout<'a> {
    pub fn new(drone: &'a Drone<'a>, space: Space<'a>) -> Self {
        Self { drone, traffic: drone.traffic, space, near: Vec::new() }
    }

    /// The first conflict with a drone that stands somewhere for good.
    pub fn lasting_stand(&self, samples: &[Sample], begins: SimTime) -> Option<Conflict> {
        let traffic = self.traffic.lasting_stands()?;
        Self { traffic, near: Vec::new(), ..*self }.conflict(samples, 0, begins, &[])
    }

    /// The first conflict, on the lines from index `first` on, with a flight that is not `ignored`.
    pub fn conflict(
        &mut self,
        samples: &[Sample],
        mut first: usize,
        begins: SimTime,
        ignored: &[FlightId],
    ) -> Option<Conflict> {
        self.traffic.sky?;
        let is_short = |pair: &[Sample]| pair[1].after_s - pair[0].after_s <= Flyable::STEP_S;
        while first + 1 < samples.len() {
            let count = samples[first..]
                .windows(2)
                .take(LINES_PER_BUNDLE)
                .take_while(|pair| is_short(pair))
                .count();
            let part = &samples[first..=first + count.max(1)];
            if let Some(found) = self.conflict_in(part, begins, ignored) {
                return Some(Conflict { line: first + found.line, ..found });
            }
            first += part.len() - 1;
        }
        None
    }

    fn conflict_in(
        &mut self,
        part: &[Sample],
        begins: SimTime,
        ignored: &[FlightId],
    ) -> Option<Conflict> {
        let chord = line(&[part[0], part[part.len() - 1]], begins);
        let off_chord =
            |sample: &Sample| (sample.position - chord.at(begins + sample.after_s)).norm_squared();
        let spread_m = part.iter().map(off_chord).fold(0.0, f64::max).sqrt();
        self.traffic.gather(&chord, spread_m + 1e-4, &mut self.near);
        self.near.retain(|other| !ignored.contains(&other.owner));
        part.windows(2).enumerate().filter(|_| !self.near.is_empty()).find_map(|(line, pair)| {
            let own = self::line(pair, begins);
            let meetings = (self.near.iter())
                .filter_map(|other| Some((self.traffic.meeting(&own, other)?, other)));
            let (meeting, &other) = meetings.min_by(|a, b| a.0.first.total_cmp(&b.0.first))?;
            let Meeting { first: t, apart_m, lags_s, .. } = meeting;
            let last = self.traffic.last_blocked(&meeting, &own, &other);
            let delay_s = last - own.start + TIME_MARGIN_S;
            Some(Conflict { t, after_s: t - begins, own, line, other, apart_m, lags_s, delay_s })
        })
    }

    /// The first contact with an active zone, other than those that the path is known to avoid.
    pub fn closure(
        &self,
        samples: &[Sample],
        begins: SimTime,
        avoided: &[&Zone],
    ) -> Option<Closure<'a>> {
        let (closures, grid) = (&self.drone.closures, self.drone.grid());
        let (first, last) = (samples[0], samples[samples.len() - 1]);
        let met = |&zone: &&'a Zone| {
            let (closes, opens) = closures.span(zone);
            if closes > begins + last.after_s
                || opens < begins + first.after_s
                || avoided.iter().any(|&other| std::ptr::eq(other, zone))
            {
                return None;
            }
            let margin = Vector::repeat(self.space.zone_margin_m(zone) + grid.voxel_size());
            let (low, high) =
                (grid.centre(zone.bounds().0) - margin, grid.centre(zone.bounds().1) + margin);
            let is_near = |pair: &&[Sample]| {
                let (a, b) = (pair[0].position, pair[1].position);
                a.inf(&b) <= high && a.sup(&b) >= low
            };
            samples.windows(2).filter(is_near).find_map(|pair| {
                let own = line(pair, begins);
                let (mut clear, mut touching) = (own.start.max(closes), own.end.min(opens));
                let at = |t: SimTime| if t == own.end { pair[1].position } else { own.at(t) };
                if clear > touching || !self.space.touches(zone, at(clear), at(touching)) {
                    return None;
                }
                while touching - clear > 0.02 {
                    let middle = clear + 0.5 * (touching - clear);
                    if self.space.touches(zone, at(clear), at(middle)) {
                        touching = middle
                    } else {
                        clear = middle
                    }
                }
                Some(Closure { by: Closer::AtRest(zone), after_s: clear - begins })
            })
        };
        let at_rest = closures.zones.iter().filter_map(met);
        let moving =
            closures.moving.iter().filter_map(|&zone| self.run_over(zone, samples, begins));
        at_rest.chain(moving).min_by(|a, b| a.after_s.total_cmp(&b.after_s))
    }

    fn run_over(
        &self,
        zone: MovingZone<'a>,
        samples: &[Sample],
        begins: SimTime,
    ) -> Option<Closure<'a>> {
        let is_on_pad = |pair: &[Sample]| {
            pair[0].position == pair[1].position && self.space.body.is_own_pad(pair[0].position)
        };
        let mut lines = samples.windows(2).filter(|pair| !is_on_pad(pair));
        let (first, _) = lines.find_map(|pair| zone.contact(&line(pair, begins)))?;
        Some(Closure { by: Closer::Moving(zone), after_s: first - begins })
    }
}
