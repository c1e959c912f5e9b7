//! The record of each zone of a run, and the airspace that the open ones make.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::{Outbox, ZoneTrack};
use crate::airspace::{Airspace, Grid, Id, InvalidField, Zone, ZoneOptions};
use crate::dispatch::{Output, ZoneRequest, ZoneState};
use crate::geometry::{SimTime, Vector};

/// The most zones that may be pending or active at once, besides as many as the map has.
const MAX_OPEN_ZONES: usize = 1_000;
/// How many zones that have ended are remembered.
const REMEMBERED_ZONES: usize = 100;

#[derive(Debug)]
pub(crate) struct ZoneRecord {
    pub zone: Arc<Zone>,
    /// The start as it was asked for, which may be earlier than the zone's.
    pub asked_start: SimTime,
    pub state: ZoneState,
    /// Rises with each zone that is entered, and again when it ends.
    pub order: u64,
    pub track: ZoneTrack,
}

impl ZoneRecord {
    pub fn is_asked_for_by(&self, request: &ZoneRequest) -> bool {
        let ZoneRequest { shape, start, end, options, .. } = request;
        let (zone, own) = (&self.zone, self.zone.options());
        let velocity = if self.track.is_moving { Vector::zeros() } else { own.velocity };
        let placed_at = options.placed_at.and(own.placed_at.or(options.placed_at));
        (zone.shape(), self.asked_start, zone.end()) == (shape, *start, *end)
            && *options == ZoneOptions { velocity, placed_at, ..own.clone() }
    }
}

/// A valid zone that is yet to be entered.
pub(crate) struct ZoneDraft {
    pub zone: Arc<Zone>,
    asked_start: SimTime,
    track: ZoneTrack,
}

#[derive(Debug)]
pub(crate) struct ZoneBook {
    /// The airspace that each run starts with.
    map: Airspace,
    /// The grid with the zones that are pending or active.
    airspace: Airspace,
    records: BTreeMap<Id, ZoneRecord>,
    /// The zones that have ended, oldest first.
    ended: VecDeque<Id>,
    last_order: u64,
    /// The zones whose records have changed since they were last saved.
    unsaved: BTreeSet<Id>,
}

impl ZoneBook {
    /// A book with no zones, not even the map's.
    pub fn new(map: Airspace) -> Self {
        Self {
            airspace: map.without_zones(),
            map,
            records: BTreeMap::new(),
            ended: VecDeque::new(),
            last_order: 0,
            unsaved: BTreeSet::new(),
        }
    }

    pub fn map(&self) -> &Airspace {
        &self.map
    }

    pub fn airspace(&self) -> &Airspace {
        &self.airspace
    }

    fn grid(&self) -> &Grid {
        self.map.grid()
    }

    pub fn get(&self, id: &Id) -> Option<&ZoneRecord> {
        self.records.get(id)
    }

    /// How many zones are open, if that leaves no place for this one.
    pub fn overload(&self, id: &Id) -> Option<usize> {
        let most = MAX_OPEN_ZONES + self.map.zones().len();
        (self.airspace.zones().len() >= most && self.airspace.zone(id).is_none()).then_some(most)
    }

    /// The zone that a request asks for, moving as it has been seen to move.
    pub fn draft(&self, request: ZoneRequest, now: SimTime) -> Result<ZoneDraft, InvalidField> {
        let ZoneRequest { id, shape, options, .. } = &request;
        let may_drift = !(options.moves() || options.keep_in || options.follows_ground());
        let mut track = ZoneTrack::default();
        if let Some(bounds) = shape.bounds(self.grid()).filter(|_| may_drift) {
            if self.airspace.zone(id).is_some() {
                track = self.records[id].track.clone();
            }
            track.note(options.placed_at.unwrap_or(now), bounds);
        }
        self.draft_on(track, request, now)
    }

    fn draft_on(
        &self,
        track: ZoneTrack,
        ZoneRequest { id, shape, start: asked_start, end, options }: ZoneRequest,
        now: SimTime,
    ) -> Result<ZoneDraft, InvalidField> {
        InvalidField::check_time("start", asked_start)?;
        // What has been flown is not judged by a zone that came later.
        let start = asked_start.max(now.min(end));
        let options = ZoneOptions {
            velocity: track.velocity().unwrap_or(options.velocity),
            placed_at: options.placed_at.or(Some(now)),
            ..options
        };
        let zone = Zone::with_options(id, shape, options, start, end, self.grid())?;
        Ok(ZoneDraft { zone: Arc::new(zone.with_slack(track.slack_s())), asked_start, track })
    }

    pub fn enter_those_of_the_map(&mut self, now: SimTime, outbox: &mut Outbox) {
        for zone in self.map.zones().to_vec() {
            let draft = ZoneDraft { asked_start: zone.start(), zone, track: ZoneTrack::default() };
            self.enter(draft, now, outbox);
        }
    }

    /// Records and publishes a zone, and returns the open one that it replaces.
    pub fn enter(
        &mut self,
        ZoneDraft { zone, asked_start, track }: ZoneDraft,
        now: SimTime,
        outbox: &mut Outbox,
    ) -> Option<Arc<Zone>> {
        let (id, state) = (zone.id().clone(), state_at(&zone, now));
        let replaced = self.airspace.set_zone(zone.clone());
        self.last_order += 1;
        self.ended.retain(|ended| *ended != id);
        let record = ZoneRecord { asked_start, track, zone, state, order: self.last_order };
        self.records.insert(id.clone(), record);
        self.set_state(&id, state, outbox);
        replaced
    }

    /// Cancels a zone, and returns it if it was open.
    pub fn cancel(&mut self, id: &Id, outbox: &mut Outbox) -> Option<Arc<Zone>> {
        let lifted = self.airspace.remove_zone(id)?;
        self.set_state(id, ZoneState::Cancelled, outbox);
        Some(lifted)
    }

    /// Starts or ends an open zone if its time has come. One that was taken to be moving and has
    /// stopped is returned as it should be entered again: back where it was last seen.
    pub fn advance(&mut self, zone: &Zone, now: SimTime, outbox: &mut Outbox) -> Option<ZoneDraft> {
        let (id, state) = (zone.id(), state_at(zone, now));
        if self.records[id].state != state {
            self.set_state(id, state, outbox);
        }
        if state == ZoneState::Expired || !self.records[id].track.has_stopped(now) {
            return None;
        }
        let request = ZoneRequest {
            id: id.clone(),
            shape: zone.shape().clone(),
            start: self.records[id].asked_start,
            end: zone.end(),
            options: ZoneOptions { velocity: Vector::zeros(), ..zone.options().clone() },
        };
        Some(self.draft_on(ZoneTrack::default(), request, now).expect("it was valid when it moved"))
    }

    fn set_state(&mut self, id: &Id, state: ZoneState, outbox: &mut Outbox) {
        let record = self.records.get_mut(id).expect("only recorded zones change state");
        record.state = state;
        self.unsaved.insert(id.clone());
        outbox.push(Output::Zone(record.zone.clone(), state));
        if matches!(state, ZoneState::Expired | ZoneState::Cancelled) {
            self.last_order += 1;
            record.order = self.last_order;
            record.zone = Arc::new(record.zone.without_depths());
            self.airspace.remove_zone(id);
            self.ended.push_back(id.clone());
        }
        let excess = self.ended.len().saturating_sub(REMEMBERED_ZONES);
        for forgotten in self.ended.drain(..excess) {
            self.records.remove(&forgotten);
            self.unsaved.insert(forgotten.clone());
            outbox.push(Output::ForgetZone(forgotten));
        }
    }

    pub fn take_unsaved(&mut self) -> BTreeSet<Id> {
        std::mem::take(&mut self.unsaved)
    }

    /// Adds a stored record. They must come in their order.
    pub fn restore(&mut self, record: ZoneRecord) {
        let id = record.zone.id().clone();
        match record.state {
            ZoneState::Pending | ZoneState::Active => {
                self.airspace.set_zone(record.zone.clone());
            }
            ZoneState::Expired | ZoneState::Cancelled => self.ended.push_back(id.clone()),
        }
        self.last_order = record.order;
        self.records.insert(id, record);
    }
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
