//! The time that drones spend inside closed zones, and whether the daemon gave notice of it.

use std::collections::{BTreeMap, HashMap};

use dtapp::airspace::ZoneOptions;
use dtapp::dispatch::ZoneRequest;
use dtapp::geometry::{Point, Vector};

use super::region::Region;
use super::track::Bounds;
use super::{
    Entry, Findings, Fix, Judge, Kind, Missions, SAME_PLACE_M, Setting, Stretch, Track, between,
};
use crate::wire::GridInfo;

/// Near a zone's edge, one test stands for at most this much of a track.
const SAMPLE_M: f64 = 0.05;
/// A wild report makes a line of any length, which is tested no more often than this.
const MAX_SAMPLES: f64 = 16_384.0;
/// Under a clock that does not wait, the notice for a drone that a zone has caught comes a little
/// after the zone. One that comes within this time counts from the zone on.
const PROMPT_NOTICE_S: f64 = 2.0;

/// A zone from one message about it to the next.
struct Zone {
    id: String,
    /// Its holes have moved to the region.
    options: ZoneOptions,
    region: Region,
    start: f64,
    end: f64,
}

/// The time that one mission has spent in one zone.
struct Stay {
    first: Fix,
    seconds: f64,
}

#[derive(Default)]
pub(super) struct Zones {
    /// The versions that are in force at times yet to be judged.
    versions: BTreeMap<usize, Zone>,
    serial: usize,
    /// For each zone that is not lifted, its latest version and when that was published.
    latest: HashMap<String, (usize, f64)>,
    /// For a mission and a zone, the times for which the daemon has said that it will be inside.
    notices: HashMap<(usize, String), Vec<(f64, f64)>>,
    /// By mission, zone and whether it was announced.
    stays: BTreeMap<(usize, String, bool), Stay>,
}

impl Zones {
    pub fn close(
        &mut self,
        ZoneRequest { id, shape, mut options, start, end, .. }: ZoneRequest,
        now: f64,
        grid: &GridInfo,
    ) {
        let (id, holes) = (id.to_string(), std::mem::take(&mut options.holes));
        self.lift(&id, now);
        self.serial += 1;
        self.latest.insert(id.clone(), (self.serial, now));
        let (serial, region) = (self.serial, Region::new(shape, holes, grid));
        self.versions
            .insert(serial, Zone { id, options, region, start: start.0.max(now), end: end.0 });
    }

    pub fn lift(&mut self, id: &str, now: f64) {
        if let Some(zone) =
            self.latest.remove(id).and_then(|(serial, _)| self.versions.get_mut(&serial))
        {
            zone.end = zone.end.min(now);
        }
    }

    pub fn announce(&mut self, mission: usize, zone: &str, now: f64, until: f64) {
        let sent_at = self.latest.get(zone).map(|&(_, sent_at)| sent_at);
        let from = sent_at.filter(|sent_at| now - sent_at <= PROMPT_NOTICE_S).unwrap_or(now);
        let notices = self.notices.entry((mission, zone.into())).or_default();
        // A later notice replaces an earlier one from then on.
        notices.last_mut().into_iter().for_each(|(_, until)| *until = until.min(now));
        notices.push((from, until));
    }

    /// Whether a leg of a plan comes within some distance of the box round a zone.
    pub fn is_near(&self, id: &str, plan: &[Fix], reach_m: f64) -> bool {
        let zone = self.latest.get(id).and_then(|(serial, _)| self.versions.get(serial));
        zone.is_some_and(|zone| {
            let legs = between(plan, zone.start, zone.end).unwrap_or_default();
            legs.windows(2)
                .any(|leg| zone.is_near(&Bounds::along(leg), (leg[0].t, leg[1].t), reach_m))
        })
    }

    pub fn measure(
        &mut self,
        (from, to): (f64, f64),
        tracks: &[Track],
        missions: &Missions,
        setting: &Setting,
        stretch: &mut Stretch,
    ) {
        self.versions.retain(|_, zone| zone.end > from.max(zone.start));
        let flights = tracks.iter().filter(|track| track.source.is_known_flight());
        let flights: Vec<_> = flights.map(|track| (Bounds::along(&track.fixes), track)).collect();
        for zone in self.versions.values().filter(|zone| zone.start < to) {
            let is_near = |(bounds, _): &&(Bounds, _)| zone.is_near(bounds, (from, to), 0.0);
            for (_, track) in flights.iter().filter(is_near) {
                for (fix, seconds) in zone.trespass(track, &missions[track.mission], setting) {
                    let pair = (track.mission, zone.id.clone());
                    let mut notices = self.notices.get(&pair).into_iter().flatten();
                    let is_announced =
                        notices.any(|&(from, until)| (from..=until).contains(&fix.t));
                    let stay = self.stays.entry((pair.0, pair.1, is_announced));
                    stay.or_insert(Stay { first: fix, seconds: 0.0 }).seconds += seconds;
                    stretch.in_zones_s += seconds;
                    if !is_announced && stretch.at_fault.last() != Some(&track.mission) {
                        stretch.at_fault.push(track.mission);
                    }
                }
            }
        }
    }

    pub fn conclude(&self, judge: &Judge, found: &mut Findings) {
        for (&(mission, ref zone, is_announced), &Stay { first, seconds }) in &self.stays {
            let (kind, sum, word) = match is_announced {
                true => (Kind::Incursion, &mut found.announced_s, "as announced"),
                false => (Kind::Zone, &mut found.avoidable_s, "unannounced"),
            };
            *sum += seconds;
            found.trespasses += usize::from(!is_announced);
            let what = format!("was in zone {zone} for {seconds:.2} s {word}");
            let mut incident =
                judge.incident(kind, &[mission], first.t, Some(first.position), &what);
            incident.zone.clone_from(zone);
            found.add(incident);
        }
    }
}

impl Zone {
    fn is_near(&self, bounds: &Bounds, (from, to): (f64, f64), reach_m: f64) -> bool {
        let (Bounds { min, max }, a, b) =
            (self.region.bounds, self.shift_at(from), self.shift_at(to));
        self.options.keep_in
            || Bounds { min: min + a.inf(&b), max: max + a.sup(&b) }.distance(bounds) <= reach_m
    }

    /// How far it has moved from where its shape says.
    fn shift_at(&self, t: f64) -> Vector {
        self.options.velocity * (t - self.options.placed_at.unwrap_or_default().0)
    }

    /// The moments at which a track is in the closed zone, and not on its own pads, each with the
    /// seconds that it stands for.
    fn trespass(&self, track: &Track, entry: &Entry, setting: &Setting) -> Vec<(Fix, f64)> {
        let (mut moments, grid) = (Vec::new(), &setting.grid);
        let fixes = between(&track.fixes, self.start, self.end).unwrap_or_default();
        // How much further the drone can fly before it could be in the zone.
        let mut clear_m = 0.0;
        for leg in fixes.windows(2).filter(|leg| leg[0].t < leg[1].t) {
            let (duration_s, displacement) =
                (leg[1].t - leg[0].t, leg[1].position - leg[0].position);
            let length_m = (displacement - self.options.velocity * duration_s).norm();
            if clear_m > length_m {
                clear_m -= length_m;
                continue;
            }
            let count = (length_m / SAMPLE_M).ceil().clamp(1.0, MAX_SAMPLES);
            let (step_m, mut closed_m) = (length_m / count, 0.0);
            for share in (0..count as u32).map(|index| (f64::from(index) + 0.5) / count) {
                let fix = Fix {
                    t: leg[0].t + share * duration_s,
                    position: leg[0].position + displacement * share,
                };
                if clear_m <= step_m && closed_m <= step_m {
                    let (is_closed, distance_m) = self.probe(fix, grid);
                    (clear_m, closed_m) =
                        if is_closed { (-1.0, distance_m) } else { (distance_m, -1.0) };
                } else {
                    (clear_m, closed_m) = (clear_m - step_m, closed_m - step_m);
                }
                let is_on = |pad| {
                    is_in_voxel_of(fix.position, pad, grid)
                        || entry.errand.may_stand_on(pad, fix.position, track.source)
                };
                if closed_m >= 0.0
                    && self.is_within_heights(fix.position, setting)
                    && ![entry.errand.hub, entry.errand.destination].into_iter().any(is_on)
                {
                    moments.push((fix, duration_s / count));
                }
            }
            clear_m -= 0.5 * step_m;
        }
        moments
    }

    /// Whether a place is closed, but for the heights above the ground, and how far that holds.
    fn probe(&self, Fix { t, position }: Fix, grid: &GridInfo) -> (bool, f64) {
        let mut p = position - self.shift_at(t);
        if self.options.keep_in {
            // A fence whose floor is the ground holds the drones that stand on it.
            p.z = p.z.max(grid.origin[2] + SAME_PLACE_M);
        }
        let (is_inside, distance_m) = self.region.probe(p, grid);
        (is_inside != self.options.keep_in, distance_m)
    }

    fn is_within_heights(&self, p: Point, setting: &Setting) -> bool {
        let ground = setting.ground.as_ref().map(|ground| ground.grid().ground_z(p));
        let height = p.z - ground.unwrap_or(setting.grid.origin[2]);
        self.options.floor_agl.is_none_or(|floor| floor < height)
            && self.options.ceiling_agl.is_none_or(|ceiling| height < ceiling)
    }
}

fn is_in_voxel_of(p: Point, pad: Point, grid: &GridInfo) -> bool {
    let centre = grid.point(grid.voxel_at(pad).map(f64::from));
    (p - centre).amax() <= 0.5 * grid.voxel_size + SAME_PLACE_M
}
