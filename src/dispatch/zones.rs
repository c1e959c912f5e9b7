//! Zones that appear, change, start, end and are lifted.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::zone_track::Track;
use super::{Answer, Dispatcher, Event, Output, Reason, ZoneRequest, ZoneState};
use crate::airspace::{Id, InvalidField, Zone, ZoneOptions};
use crate::geometry::{SimTime, Vector};

#[derive(Debug)]
pub(super) struct Entry {
    pub zone: Arc<Zone>,
    /// The start as it was asked for, which may be earlier than the zone's.
    pub asked_start: SimTime,
    pub state: ZoneState,
    /// Rises with each zone that is entered, and again when it ends.
    pub order: u64,
    pub track: Track,
}

impl Entry {
    fn is_asked_for_by(
        &self,
        ZoneRequest { shape, start, end, options, .. }: &ZoneRequest,
    ) -> bool {
        let (zone, own) = (&self.zone, self.zone.options());
        let velocity = if self.track.is_moving { Vector::zeros() } else { own.velocity };
        let placed_at = options.placed_at.and(own.placed_at.or(options.placed_at));
        (zone.shape(), self.asked_start, zone.end()) == (shape, *start, *end)
            && *options == ZoneOptions { velocity, placed_at, ..own.clone() }
    }
}

/// The record of each zone of a run.
#[derive(Debug, Default)]
pub(super) struct ZoneBook {
    pub entries: BTreeMap<Id, Entry>,
    /// The zones that have ended, oldest first.
    pub ended: VecDeque<Id>,
    pub last_order: u64,
    /// The zones whose entries have changed since they were last saved.
    pub unsaved: BTreeSet<Id>,
}

impl Dispatcher {
    pub(super) fn set_zone(&mut self, request: ZoneRequest) -> Answer {
        let id = request.id.clone();
        if let Some(entry @ Entry { state, .. }) = self.zones.entries.get(&id)
            && entry.is_asked_for_by(&request)
            && *state != ZoneState::Cancelled
        {
            return Answer::noted(Reason::new(
                "retry",
                format!("zone {id} is already {}", state.as_str()),
            ));
        }
        let most = Self::MAX_OPEN_ZONES + self.map.zones().len();
        if self.airspace.zones().len() >= most && self.airspace.zone(&id).is_none() {
            let detail = format!("zone {id}: {most} zones are open already");
            return Answer::refused(Reason::new("overload", detail));
        }
        let (start, track) = (request.start, self.track_after(&request));
        let zone = match self.make_zone(request, &track) {
            Ok(zone) => zone,
            Err(invalid) => {
                return Answer::refused(Reason::bad_input(format!("zone {id}: {invalid}")));
            }
        };
        let detail = match (zone.options().keep_in, zone.motion()) {
            (_, Some(_)) => None,
            (false, None) => zone.voxel_set().is_empty().then_some("covers no voxel of the map"),
            (true, None) => zone.voxel_set().is_full().then_some("leaves no voxel of the map open"),
        };
        self.put_zone(zone, start, track);
        let Some(detail) = detail.map(|detail| format!("zone {id} {detail}")) else {
            return Answer::OK;
        };
        self.outputs
            .push(Output::Event(Event { zone: Some(id), ..Event::new("warning", &detail) }));
        Answer::noted(Reason::new("off_map", detail))
    }

    /// What is known of a zone's motion, once a request for it is taken into account.
    fn track_after(&self, ZoneRequest { id, shape, options, .. }: &ZoneRequest) -> Track {
        let may_drift = !(options.moves() || options.keep_in || options.follows_ground());
        let Some(bounds) = shape.bounds(self.grid()).filter(|_| may_drift) else {
            return Track::default();
        };
        let open = self.airspace.zone(id).map(|_| &self.zones.entries[id]);
        let mut track = open.map(|entry| entry.track.clone()).unwrap_or_default();
        track.note(options.placed_at.unwrap_or(self.now), bounds);
        track
    }

    fn make_zone(&self, request: ZoneRequest, track: &Track) -> Result<Zone, InvalidField> {
        let ZoneRequest { id, shape, start, end, options } = request;
        InvalidField::check_time("start", start)?;
        // What has been flown is not judged by a zone that came later.
        let start = start.max(self.now.min(end));
        let options = ZoneOptions {
            velocity: track.velocity().unwrap_or(options.velocity),
            placed_at: options.placed_at.or(Some(self.now)),
            ..options
        };
        Ok(Zone::with_options(id, shape, options, start, end, self.grid())?
            .with_slack(track.slack_s()))
    }

    /// Enters a zone, and queues the replanning that it calls for.
    fn put_zone(&mut self, zone: Zone, asked_start: SimTime, track: Track) {
        let zone = Arc::new(zone);
        match self.enter_zone(zone.clone(), asked_start, track) {
            // One that only lasts longer gives nothing back, and takes only the time that is new.
            Some(old) if prolongs(&zone, &old, self.now) => {
                if !old.is_lasting() {
                    self.note_contacts(&zone, self.now.max(old.end()));
                }
            }
            Some(old) if old.motion().is_some() && zone.motion().is_some() => {
                self.note_new_course(&zone, &old)
            }
            replaced => {
                if replaced.is_none() && zone.motion().is_none() {
                    self.warn_of_hovering_in(&zone);
                }
                replaced.iter().for_each(|old| self.free_air_of(old));
                self.note_contacts(&zone, self.now);
            }
        }
    }

    fn free_air_of(&mut self, gone: &Zone) {
        let hindered = self.fleet.iter().filter(|(_, flight)| flight.zones_met.contains(gone.id()));
        let swept = gone.shadow(self.now, SimTime::NEVER, self.map.grid());
        let air = swept.as_ref().unwrap_or(gone);
        self.replans.open(air, hindered.map(|(id, _)| id), self.map.grid(), self.now);
    }

    pub(super) fn cancel_zone(&mut self, id: &Id) -> Answer {
        let Some(entry) = self.zones.entries.get(id) else {
            return Answer::refused(Reason::new(
                "unknown_id",
                format!("there is no zone with `id` {id}"),
            ));
        };
        let Some(lifted) = self.airspace.remove_zone(id) else {
            return Answer::noted(Reason::new(
                "retry",
                format!("zone {id} is already {}", entry.state.as_str()),
            ));
        };
        self.set_zone_state(id, ZoneState::Cancelled);
        self.free_air_of(&lifted);
        Answer::OK
    }

    /// Records and publishes a zone, and returns the open one that it replaces.
    pub(super) fn enter_zone(
        &mut self,
        zone: Arc<Zone>,
        asked_start: SimTime,
        track: Track,
    ) -> Option<Arc<Zone>> {
        let (id, state) = (zone.id().clone(), state_at(&zone, self.now));
        let replaced = self.airspace.set_zone(zone.clone());
        self.zones.last_order += 1;
        self.zones.ended.retain(|ended| *ended != id);
        self.zones.entries.insert(
            id.clone(),
            Entry { asked_start, track, zone, state, order: self.zones.last_order },
        );
        self.set_zone_state(&id, state);
        replaced
    }

    pub(super) fn advance_zones(&mut self) {
        for zone in self.airspace.zones().to_vec() {
            let state = state_at(&zone, self.now);
            if self.zones.entries[zone.id()].state != state {
                self.set_zone_state(zone.id(), state);
            }
            if state != ZoneState::Expired
                && self.zones.entries[zone.id()].track.has_stopped(self.now)
            {
                self.halt_zone(&zone);
            }
        }
    }

    /// Puts a zone that was taken to be moving back where it was last seen.
    fn halt_zone(&mut self, zone: &Zone) {
        let (start, track) = (self.zones.entries[zone.id()].asked_start, Track::default());
        let options = ZoneOptions { velocity: Vector::zeros(), ..zone.options().clone() };
        let (id, shape, end) = (zone.id().clone(), zone.shape().clone(), zone.end());
        let halted = self.make_zone(ZoneRequest { id, shape, start, end, options }, &track);
        self.put_zone(halted.expect("it was valid when it moved"), start, track);
    }

    fn set_zone_state(&mut self, id: &Id, state: ZoneState) {
        let entry = self.zones.entries.get_mut(id).expect("only recorded zones change state");
        entry.state = state;
        self.zones.unsaved.insert(id.clone());
        self.outputs.push(Output::Zone(entry.zone.clone(), state));
        if matches!(state, ZoneState::Expired | ZoneState::Cancelled) {
            self.zones.last_order += 1;
            entry.order = self.zones.last_order;
            entry.zone = Arc::new(entry.zone.without_depths());
            self.airspace.remove_zone(id);
            self.zones.ended.push_back(id.clone());
        }
        let excess = self.zones.ended.len().saturating_sub(Self::REMEMBERED_ZONES);
        for forgotten in self.zones.ended.drain(..excess) {
            self.zones.entries.remove(&forgotten);
            self.zones.unsaved.insert(forgotten.clone());
            self.outputs.push(Output::ForgetZone(forgotten));
        }
    }
}

fn prolongs(new: &Zone, old: &Zone, now: SimTime) -> bool {
    (new.shape(), new.options()) == (old.shape(), old.options())
        && new.start().max(now) == old.start().max(now)
        && new.end() >= old.end()
}

fn state_at(zone: &Zone, t: SimTime) -> ZoneState {
    if t < zone.start() {
        ZoneState::Pending
    } else if t <= zone.end() {
        ZoneState::Active
    } else {
        ZoneState::Expired
    }
}
