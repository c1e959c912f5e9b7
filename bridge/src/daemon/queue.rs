//! The inputs that wait for the planner. When it falls behind, clock and telemetry puts give way
//! to newer ones, and nothing else is ever dropped without an answer.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;

use super::clock_rate::ClockRate;
use super::receipt::{Payload, Receipt, Verdict};
use crate::lock::locked;
use crate::wire::{Clock, InputKind, MAX_MESSAGE_BYTES};

/// Telemetry has room of its own, so that no flood of it can crowd out a request.
const TELEMETRY_CAPACITY: Load = Load { count: 1 << 13, bytes: 2 * MAX_MESSAGE_BYTES };
const REQUEST_CAPACITY: Load = Load { count: 1 << 16, bytes: 8 * MAX_MESSAGE_BYTES };
/// With this many inputs waiting, the planner counts as overloaded.
const COALESCE_FROM: usize = 32;
/// How far back to look for telemetry that a new sample replaces.
const COALESCE_REACH: usize = 1024;
/// The most bytes of replaced telemetry that a sample takes along for the recording.
const MAX_REPLACED_BYTES: usize = MAX_MESSAGE_BYTES / 2;

/// A message that has arrived. A bad one is queued too, so that answers keep their order.
pub(super) struct Arrival {
    pub input: Result<Input, Verdict>,
    pub receipt: Receipt,
    /// As it came, if it is to be recorded.
    pub payload: Option<Payload>,
    /// Roughly the memory that it holds.
    pub bytes: usize,
}

impl Arrival {
    /// The planner has no use for an old report, but the judge of a recording has.
    fn take_along(&mut self, old: Self) {
        if let Some((own, mut replaced)) = self.payload.as_mut().zip(old.payload)
            && own.kind == InputKind::Telemetry
            && old.bytes <= MAX_REPLACED_BYTES
        {
            own.replaced = std::mem::take(&mut replaced.replaced);
            own.replaced.push(replaced);
            self.bytes += old.bytes;
        }
    }
}

/// What an arrival means for those round it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It may start a new run, so times before and after it cannot be compared.
    Boundary,
    Clock(SimTime),
    /// `missions` is a hash of whom it reports on.
    Telemetry {
        t: SimTime,
        missions: u64,
    },
    Request,
}

struct Waiting {
    arrival: Arrival,
    role: Role,
}

impl Waiting {
    /// Whether it only tells how things stand, and nobody waits for its answer.
    fn is_sample(&self) -> bool {
        matches!(self.role, Role::Clock(_) | Role::Telemetry { .. })
            && self.arrival.receipt.query.is_none()
    }

    fn is_telemetry(&self) -> bool {
        self.arrival.receipt.kind == Some(InputKind::Telemetry)
    }
}

#[derive(Clone, Copy, Default)]
struct Load {
    count: usize,
    bytes: usize,
}

/// What had to go for an arrival to be taken.
#[derive(Default)]
pub(super) struct Shed {
    /// Samples that gave way to newer ones.
    pub coalesced: u64,
    /// Inputs that are owed an `overload`.
    pub refused: Vec<Receipt>,
}

/// Inputs to be handled together. One that may start a new run is always alone.
#[derive(Default)]
pub(super) struct Batch {
    pub arrivals: Vec<Arrival>,
    pub is_boundary: bool,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Waiting>,
    telemetry: Load,
    requests: Load,
    /// The dispatcher's time, at most, once it has handled all that waits.
    clock: SimTime,
    clock_rate: ClockRate,
    is_closed: bool,
}

pub(super) struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    /// For a dispatcher whose time is `clock`.
    pub fn new(clock: SimTime) -> Self {
        Self { state: Mutex::new(State { clock, ..State::default() }), changed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    pub fn push(&self, arrival: Arrival) -> Shed {
        let shed = self.lock().push(arrival);
        self.changed.notify_one();
        shed
    }

    /// Lets [`Self::take`] end once nothing waits.
    pub fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_one();
    }

    /// Up to `most` arrivals, or an empty batch if none comes within `patience`. `None` at the end.
    pub fn take(&self, most: usize, patience: Duration) -> Option<Batch> {
        let is_idle = |state: &mut State| state.waiting.is_empty() && !state.is_closed;
        let waited = self.changed.wait_timeout_while(self.lock(), patience, is_idle);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        if state.is_closed && state.waiting.is_empty() {
            return None;
        }
        let is_boundary = state.waiting.front().is_some_and(|next| next.role == Role::Boundary);
        let count = if is_boundary { 1 } else { state.batch_len(most) };
        let arrivals = (0..count).map(|_| state.remove(0).arrival).collect();
        Some(Batch { arrivals, is_boundary })
    }

    pub fn depth(&self) -> usize {
        self.lock().waiting.len()
    }

    /// The newest time heard from a simulator whose clock is running, unless it is of a later run
    /// than `now`.
    pub fn running_clock(&self, now: SimTime) -> Option<SimTime> {
        let state = self.lock();
        (state.clock_rate.is_running() && state.clock >= now).then_some(state.clock)
    }

    /// Where the simulator's clock will be after `delay` of wall time, as far as can be told. It is
    /// never before `taken`, the latest time that has left the queue.
    pub fn clock_after(&self, delay: Duration, taken: SimTime) -> SimTime {
        let state = self.lock();
        let clocks = state.in_this_run().filter_map(|waiting| match waiting.role {
            Role::Clock(t) => Some(t),
            _ => None,
        });
        clocks.fold(taken, SimTime::max) + state.clock_rate.advance_s(Instant::now(), delay)
    }
}

impl State {
    fn in_this_run(&self) -> impl Iterator<Item = &Waiting> {
        self.waiting.iter().take_while(|waiting| waiting.role != Role::Boundary)
    }

    /// The clocks at the front, and then one thing to plan: missions in a row, or any other input.
    /// With more, a revision would wait for the rest of its batch while the simulator runs on.
    fn batch_len(&self, most: usize) -> usize {
        let next = || self.in_this_run().take(most);
        let clocks = next().take_while(|waiting| matches!(waiting.role, Role::Clock(_))).count();
        let is_mission =
            |waiting: &&Waiting| waiting.arrival.receipt.kind == Some(InputKind::Mission);
        let missions = next().skip(clocks).take_while(is_mission).count();
        next().take(clocks + missions.max(1)).count()
    }

    fn role_of(&self, arrival: &Arrival) -> Role {
        match &arrival.input {
            Ok(Input::Reset | Input::Map(_)) => Role::Boundary,
            Ok(Input::Clock(t)) if is_valid(*t) && self.clock - *t > Clock::RESTART_STEP_S => {
                Role::Boundary
            }
            Ok(Input::Clock(t)) if is_valid(*t) => Role::Clock(*t),
            Ok(Input::Telemetry(telemetry)) if is_valid(telemetry.t) => {
                let mut hasher = DefaultHasher::new();
                telemetry.drones.iter().for_each(|(mission, _)| mission.hash(&mut hasher));
                telemetry.reports.iter().for_each(|r| (&r.mission, &r.drone).hash(&mut hasher));
                Role::Telemetry { t: telemetry.t, missions: hasher.finish() }
            }
            _ => Role::Request,
        }
    }

    fn push(&mut self, arrival: Arrival) -> Shed {
        let mut new = Waiting { role: self.role_of(&arrival), arrival };
        let mut shed = Shed::default();
        if new.is_sample() && self.waiting.len() >= COALESCE_FROM {
            self.drop_replaced(new.role, &mut new.arrival, &mut shed);
        }
        while !self.has_room_for(&new) {
            let may_evict = new.is_telemetry().then_some(self.waiting.iter());
            let Some(oldest) = may_evict.and_then(|mut all| all.position(Waiting::is_telemetry))
            else {
                shed.refused.push(new.arrival.receipt);
                return shed;
            };
            match self.remove(oldest) {
                old if old.is_sample() => shed.coalesced += 1,
                old => shed.refused.push(old.arrival.receipt),
            }
        }
        self.follow_clock(&new);
        let load = self.load_of(&new);
        (load.count, load.bytes) = (load.count + 1, load.bytes + new.arrival.bytes);
        self.waiting.push_back(new);
        shed
    }

    /// Drops what a new sample replaces. Only the samples at the very back are looked at: whatever
    /// else follows a sample may depend on it.
    fn drop_replaced(&mut self, new: Role, arrival: &mut Arrival, shed: &mut Shed) {
        let is_replaced = |old: Role, new: Role| match (old, new) {
            (Role::Clock(old), Role::Clock(new)) => old <= new,
            (Role::Telemetry { t, missions }, Role::Telemetry { t: new_t, missions: same }) => {
                missions == same && t <= new_t
            }
            _ => false,
        };
        // Telemetry needs the clock before it, so only two clocks in a row become one.
        let reach = if matches!(new, Role::Clock(_)) { 1 } else { COALESCE_REACH };
        let samples = self.waiting.iter().enumerate().rev().take(reach);
        let mut samples = samples.take_while(|(_, waiting)| waiting.is_sample());
        let Some((at, _)) = samples.find(|(_, old)| is_replaced(old.role, new)) else { return };
        arrival.take_along(self.remove(at).arrival);
        shed.coalesced += 1;
        if let Some([before, after]) = at
            .checked_sub(1)
            .and_then(|before| Some([self.waiting.get(before)?, self.waiting.get(at)?]))
            && before.is_sample()
            && is_replaced(before.role, after.role)
        {
            self.remove(at - 1);
            shed.coalesced += 1;
        }
    }

    fn follow_clock(&mut self, new: &Waiting) {
        match (&new.arrival.input, new.role) {
            (Ok(Input::Reset), _) => self.clock = SimTime::ZERO,
            (Ok(Input::Clock(t)), Role::Boundary) => self.clock = *t,
            (_, Role::Clock(t)) => self.clock = self.clock.max(t),
            _ => {}
        }
        match new.role {
            Role::Clock(_) if new.is_sample() => self.clock_rate.note(Instant::now(), self.clock),
            Role::Clock(_) => self.clock_rate.is_waiting = true,
            Role::Boundary => self.clock_rate = ClockRate::default(),
            _ => {}
        }
    }

    fn has_room_for(&mut self, new: &Waiting) -> bool {
        let capacity = if new.is_telemetry() { TELEMETRY_CAPACITY } else { REQUEST_CAPACITY };
        let load = self.load_of(new);
        load.count < capacity.count && load.bytes + new.arrival.bytes <= capacity.bytes
    }

    fn load_of(&mut self, waiting: &Waiting) -> &mut Load {
        if waiting.is_telemetry() { &mut self.telemetry } else { &mut self.requests }
    }

    fn remove(&mut self, index: usize) -> Waiting {
        let old = self.waiting.remove(index).expect("the index is that of a waiting input");
        let load = self.load_of(&old);
        (load.count, load.bytes) = (load.count - 1, load.bytes - old.arrival.bytes);
        old
    }
}

/// Whether the dispatcher would take it as the time.
pub(super) fn is_valid(t: SimTime) -> bool {
    (SimTime::ZERO..=SimTime::LIMIT).contains(&t)
}

#[cfg(test)]
mod tests;
