//! Who is where, and when: the paper's soft obstacles `O_s`, as segments in a spatial hash whose
//! cells are sorted by time. They are all [flattened](Segment::flattened) by the downwash.

use rustc_hash::FxHashMap;

use super::bundle::{Bundle, bundles};
use super::cells::{CellKey, Layout};
use crate::airspace::Grid;
use crate::flight::{Flight, Rules, Stand, Tube};
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::FlightId;

/// Stands are reserved under numbers from this one on, which no flight reaches.
pub(super) const FIRST_STAND: FlightId = 1 << 62;

/// One straight piece of a flight, or a stand.
#[derive(Clone, Copy, Debug)]
pub(in crate::planner) struct Reserved {
    pub segment: Segment,
    /// Those of its tube.
    pub radius: f64,
    pub slack_s: f64,
    pub owner: FlightId,
    pub is_take_off: bool,
    /// Whether it is a stand or a guard, which no revision can move.
    pub is_fixed: bool,
    /// Whether it starts or ends close to one of its flight's pads.
    pub is_at_pad: bool,
}

/// Some lines of one flight, as the hash lists them.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub bundle: Bundle<Reserved>,
    /// The tube's radius and the bundle's spread.
    pub radius: f64,
    pub slack_s: f64,
    pub owner: FlightId,
}

/// The time that a slot spends near a cell, and its slack.
#[derive(Clone, Copy, Debug)]
struct Entry {
    enters: SimTime,
    stays_s: f32,
    slot: u32,
}

/// A scan must start as far back as the longest stay, so the few that are longer than this, of
/// drones that hover or dwell, are listed apart.
const LONG_STAY_S: f32 = 8.0;

/// The short stays and the long ones.
type Cell = [Stays; 2];

#[derive(Clone, Debug, Default)]
struct Stays {
    /// Sorted by `enters`.
    entries: Vec<Entry>,
    longest_s: f32,
}

impl Stays {
    fn measure(&mut self) {
        self.longest_s = self.entries.iter().map(|entry| entry.stays_s).fold(0.0, f32::max);
    }
}

/// The length of a stay, and which of a cell's lists it is in.
fn stay(enters: SimTime, leaves: SimTime) -> (f32, usize) {
    let stays_s = ((leaves - enters) as f32).next_up();
    (stays_s, usize::from(stays_s > LONG_STAY_S))
}

/// The segments of a set of flights, found by place and time.
#[derive(Clone, Debug)]
pub(in crate::planner) struct Reservations {
    layout: Layout,
    pub downwash: f64,
    cells: FxHashMap<CellKey, Cell>,
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
    by_owner: FxHashMap<FlightId, Vec<u32>>,
    /// Both sorted.
    take_offs: Vec<SimTime>,
    landings: Vec<SimTime>,
    /// What is flown before this can meet nothing that is planned, and is not listed.
    pub present: SimTime,
}

impl Reservations {
    pub fn new(grid: &Grid, rules: &Rules) -> Self {
        Self {
            layout: Layout::new(grid, rules.downwash()),
            downwash: rules.downwash(),
            cells: Default::default(),
            slots: vec![],
            free_slots: vec![],
            by_owner: Default::default(),
            take_offs: vec![],
            landings: vec![],
            present: SimTime(f64::NEG_INFINITY),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_owner.is_empty()
    }

    /// When the last flight lands.
    pub fn clear_at(&self) -> SimTime {
        self.landings.last().copied().unwrap_or(SimTime(f64::NEG_INFINITY))
    }

    pub fn airborne_at(&self, t: SimTime) -> usize {
        self.take_offs.partition_point(|&take_off| take_off <= t)
            - self.landings.partition_point(|&landing| landing < t)
    }

    pub fn insert(&mut self, owner: FlightId, flight: &Flight, rules: &Rules) {
        let Tube { radius_m: radius, slack_s } = flight.tube(rules);
        let (pads, pad_m) = (
            [flight.mission.hub, flight.mission.destination, flight.mission.home()],
            2.0 * flight.mission.radius,
        );
        let is_at_pad = |point: Point| pads.iter().any(|pad| (point - pad).norm() <= pad_m);
        let downwash = self.downwash;
        let reserve = |segment: Segment| Reserved {
            segment: segment.flattened(downwash),
            radius,
            slack_s,
            owner,
            is_take_off: segment.start == flight.trajectory.start(),
            is_fixed: false,
            is_at_pad: is_at_pad(segment.from) || is_at_pad(segment.at(segment.end)),
        };
        let flown: Vec<_> = flight.reserved(slack_s).map(reserve).collect();
        let guarded = flight.guard.iter().flat_map(|guard| {
            let radius = radius + guard.spare_m;
            guard.path.segments().map(move |line| Reserved {
                radius,
                is_fixed: true,
                ..reserve(line)
            })
        });
        let guarded: Vec<_> = guarded.collect();
        let since = (self.present - slack_s).min(flight.trajectory.end());
        let all =
            [&flown, &guarded].into_iter().flat_map(|lines| bundles(lines, |line| line.segment));
        let owned: Vec<_> = all
            .filter(|bundle| bundle.chord.end >= since)
            .map(|bundle| self.list(bundle))
            .collect();
        for (times, t) in self.span_lists(&owned) {
            times.insert(times.partition_point(|&other| other <= t), t);
        }
        self.by_owner.insert(owner, owned);
    }

    pub(super) fn insert_stand(&mut self, owner: FlightId, stand: &Stand) {
        let chord = stand.segment().flattened(self.downwash);
        let line = Reserved {
            segment: chord,
            radius: stand.radius_m,
            slack_s: 0.0,
            owner,
            is_take_off: true,
            is_fixed: true,
            is_at_pad: true,
        };
        let slot = self.list(Bundle { chord, spread_m: 0.0, lines: [line].into() });
        self.by_owner.insert(owner, vec![slot]);
    }

    /// Gives a bundle a slot, and enters that in the cells.
    fn list(&mut self, bundle: Bundle<Reserved>) -> u32 {
        let Reserved { radius, slack_s, owner, .. } = bundle.lines[0];
        let (segment, radius) = (bundle.chord, radius + bundle.spread_m);
        let reserved = Slot { bundle, radius, slack_s, owner };
        let slot = self.free_slots.pop().unwrap_or(self.slots.len() as u32);
        match self.slots.get_mut(slot as usize) {
            Some(reused) => *reused = reserved,
            None => self.slots.push(reserved),
        }
        self.layout.cells_along(&segment, radius + self.layout.overlap_m, |key, enters, leaves| {
            let (stays_s, list) = stay(enters, leaves + slack_s);
            let cell = &mut self.cells.entry(key).or_default()[list];
            let at = cell.entries.partition_point(|entry| entry.enters <= enters);
            cell.entries.insert(at, Entry { enters, stays_s, slot });
            cell.longest_s = cell.longest_s.max(stays_s);
        });
        slot
    }

    /// The list of take-offs and that of landings, each with one flight's entry.
    fn span_lists(&mut self, owned: &[u32]) -> [(&mut Vec<SimTime>, SimTime); 2] {
        let segments = || owned.iter().map(|&slot| self.slots[slot as usize].bundle.chord);
        let start = segments().map(|segment| segment.start).fold(SimTime::NEVER, SimTime::min);
        let slack_s = self.slots[owned[0] as usize].slack_s;
        let end = segments().map(|segment| segment.end).fold(start, SimTime::max) + slack_s;
        [(&mut self.take_offs, start), (&mut self.landings, end)]
    }

    pub fn remove(&mut self, owner: FlightId) {
        for slot in self.disown(owner) {
            let Slot { bundle: Bundle { chord: segment, .. }, radius, slack_s, .. } =
                self.slots[slot as usize];
            self.layout.cells_along(
                &segment,
                radius + self.layout.overlap_m,
                |key, enters, leaves| {
                    let cell = self.cells.get_mut(&key).expect("the same walk listed it here");
                    let cell = &mut cell[stay(enters, leaves + slack_s).1];
                    let first = cell.entries.partition_point(|entry| entry.enters < enters);
                    let among_ties =
                        cell.entries[first..].iter().position(|entry| entry.slot == slot);
                    let removed =
                        cell.entries.remove(first + among_ties.expect("it is listed at this time"));
                    if removed.stays_s == cell.longest_s {
                        cell.measure();
                    }
                },
            );
        }
    }

    /// Removes many flights in one pass over the cells.
    pub fn remove_all(&mut self, owners: &[FlightId]) {
        let mut is_removed = vec![false; self.slots.len()];
        for &owner in owners {
            for slot in self.disown(owner) {
                is_removed[slot as usize] = true;
            }
        }
        for cell in self.cells.values_mut().flatten() {
            cell.entries.retain(|entry| !is_removed[entry.slot as usize]);
            cell.measure();
        }
    }

    /// Frees the slots of a flight, and returns them so that their entries can be removed.
    fn disown(&mut self, owner: FlightId) -> Vec<u32> {
        let Some(owned) = self.by_owner.remove(&owner) else { return Vec::new() };
        if owner < FIRST_STAND {
            for (times, t) in self.span_lists(&owned) {
                times.remove(times.partition_point(|&other| other < t));
            }
        }
        self.free_slots.extend(&owned);
        owned
    }

    pub(super) fn stands_near(&self, point: Point, reach_m: f64) -> Vec<FlightId> {
        let point = Point::new(point.x, point.y, point.z / self.downwash);
        let mut found = Vec::new();
        self.near((point, point), (reach_m, 0.0), (self.present, SimTime::NEVER), |slot, _| {
            if slot.owner >= FIRST_STAND
                && (slot.bundle.chord.from - point).norm() <= reach_m + slot.radius
            {
                found.push(slot.owner);
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Visits at least every segment whose sphere comes within `clearance` of a motion from
    /// `a` to `b` between `from` and `until`, or up to `slack_s` later, some of them twice. The
    /// visitor may lower `until`.
    #[inline]
    pub(super) fn near(
        &self,
        (a, b): (Point, Point),
        (clearance, slack_s): (f64, f64),
        (from, mut until): (SimTime, SimTime),
        mut visit: impl FnMut(&Slot, &mut SimTime),
    ) {
        if self.is_empty() {
            return;
        }
        if (a - b).amax() * self.layout.cells_per_m > 2.0 {
            let motion = Segment::between(a, b, from, until);
            return self
                .along(&motion, (clearance, slack_s), |reserved| visit(reserved, &mut until));
        }
        until = until + slack_s;
        let grow = clearance - self.layout.overlap_m;
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let middle = 0.5 * (a[axis] + b[axis]);
            let half = (0.5 * (a[axis] - b[axis]).abs() + grow).max(0.0);
            (self.layout.index(axis, middle - half), self.layout.index(axis, middle + half) + 1)
        });
        for x in xs.0..xs.1 {
            for y in ys.0..ys.1 {
                for z in zs.0..zs.1 {
                    self.scan([x, y, z], from, &mut until, &mut visit);
                }
            }
        }
    }

    /// The same by walking the cells, for a motion whose box holds many that it does not pass.
    pub(super) fn along(
        &self,
        motion: &Segment,
        (clearance, slack_s): (f64, f64),
        mut visit: impl FnMut(&Slot),
    ) {
        if self.is_empty() {
            return;
        }
        let grow = (clearance - self.layout.overlap_m).max(0.0);
        self.layout.cells_along(motion, grow, |key, enters, leaves| {
            self.scan(key, enters, &mut (leaves + slack_s), &mut |reserved, _| visit(reserved));
        });
    }

    #[inline]
    fn scan(
        &self,
        key: CellKey,
        from: SimTime,
        until: &mut SimTime,
        visit: &mut impl FnMut(&Slot, &mut SimTime),
    ) {
        for Stays { entries, longest_s } in self.cells.get(&key).into_iter().flatten() {
            let earliest = from - f64::from(*longest_s);
            for entry in &entries[entries.partition_point(|entry| entry.enters < earliest)..] {
                if entry.enters > *until {
                    break;
                }
                if entry.enters + f64::from(entry.stays_s) >= from {
                    visit(&self.slots[entry.slot as usize], until);
                }
            }
        }
    }
}
