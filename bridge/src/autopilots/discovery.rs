//! Tells vehicles apart, and names them. Simulators all have system id 1 unless told otherwise, so a
//! vehicle is a system id at one sender's address on one link.

use std::collections::{BTreeSet, HashMap};
use std::net::SocketAddr;
use std::time::Instant;

use mavlink::dialects::common::{HEARTBEAT_DATA, MavAutopilot, MavMessage, MavType};

use super::firmware::Firmware;
use super::link::{Link, Packet};
use super::outgoing::AUTOPILOT;
use super::vehicle::{LOST_AFTER, Vehicle};

/// The most vehicles, and the most other senders that are remembered.
const MAX_VEHICLES: usize = 1_024;

/// A link, a sender on it, and a system id.
type Source = (usize, Option<SocketAddr>, u8);

pub struct Discovery {
    pub links: Vec<Link>,
    pub vehicles: Vec<Vehicle>,
    by_source: HashMap<Source, usize>,
    /// The senders that may be a known vehicle at a new address, and when each was first heard.
    candidates: HashMap<Source, Instant>,
    /// The senders that were turned down, so that each is told of once.
    refused: BTreeSet<Source>,
}

impl Discovery {
    pub fn new(links: Vec<Link>) -> Self {
        let (vehicles, by_source, candidates, refused) = Default::default();
        Self { links, vehicles, by_source, candidates, refused }
    }

    /// The index of the vehicle that a packet is from. Only a heartbeat adds one.
    pub fn sender_of(&mut self, packet: &Packet) -> Option<usize> {
        let id = u8::try_from(packet.header.system_id).ok()?;
        let source = (packet.link, packet.route.sender(), id);
        let index = match (self.by_source.get(&source), &packet.message) {
            _ if packet.header.component_id != AUTOPILOT => return None,
            (Some(&index), _) => index,
            (None, MavMessage::HEARTBEAT(beat)) => self.admit(source, beat, packet)?,
            (None, _) => return None,
        };
        self.vehicles[index].outgoing.route = packet.route.clone();
        Some(index)
    }

    fn admit(&mut self, source: Source, beat: &HEARTBEAT_DATA, packet: &Packet) -> Option<usize> {
        let (link, _, id) = source;
        let firmware = self.firmware_of(source, beat)?;
        // A simulator that restarts may send from another port. It is the same vehicle if the old
        // address stays silent, and another if that is heard again.
        if self.candidates.len() >= MAX_VEHICLES {
            self.candidates.clear();
        }
        let since = *self.candidates.entry(source).or_insert(packet.arrived);
        let silent = self.vehicles.iter().position(|old| {
            (old.link, old.outgoing.system_id, old.firmware()) == (link, id, firmware)
                && old.heard_at <= since
        });
        let index = match silent {
            Some(old) if packet.arrived - self.vehicles[old].heard_at <= LOST_AFTER => return None,
            Some(old) => old,
            None if self.vehicles.len() >= MAX_VEHICLES => {
                return self.refuse(source, &format!("there are {MAX_VEHICLES} vehicles already"));
            }
            None => {
                let name = self.name_for(link, id);
                tracing::info!("{name} is {firmware} with system id {id} on {}", self.links[link]);
                self.vehicles.push(Vehicle::new(name, link, packet.route.clone(), id, firmware));
                self.vehicles.len() - 1
            }
        };
        self.candidates.remove(&source);
        self.by_source.retain(|_, known| *known != index);
        self.by_source.insert(source, index);
        Some(index)
    }

    fn firmware_of(&mut self, source: Source, beat: &HEARTBEAT_DATA) -> Option<Firmware> {
        use MavType::*;
        let is_copter = matches!(
            beat.mavtype,
            MAV_TYPE_QUADROTOR
                | MAV_TYPE_COAXIAL
                | MAV_TYPE_HELICOPTER
                | MAV_TYPE_HEXAROTOR
                | MAV_TYPE_OCTOROTOR
                | MAV_TYPE_TRICOPTER
                | MAV_TYPE_DECAROTOR
                | MAV_TYPE_DODECAROTOR
                | MAV_TYPE_GENERIC_MULTIROTOR
        );
        match Firmware::of(beat.autopilot) {
            Some(firmware) if is_copter => Some(firmware),
            _ if beat.autopilot == MavAutopilot::MAV_AUTOPILOT_INVALID => None,
            _ => {
                let (kind, autopilot) = (beat.mavtype, beat.autopilot);
                let why =
                    format!("it is a {kind:?} on {autopilot:?}, not an ArduPilot or PX4 copter");
                self.refuse(source, &why)
            }
        }
    }

    fn refuse<T>(&mut self, source: Source, why: &str) -> Option<T> {
        if self.refused.len() < MAX_VEHICLES && self.refused.insert(source) {
            tracing::warn!("system {} on {} is not flown: {why}", source.2, self.links[source.0]);
        }
        None
    }

    /// The link's own name, or `uav` with the system id. For the id 1 the link's number stands in.
    fn name_for(&self, link: usize, id: u8) -> String {
        let number = if id == 1 { link + 1 } else { id.into() };
        let own = self.links[link].name.as_ref();
        let stem = own.map_or_else(|| format!("uav{number}"), ToString::to_string);
        let names = [stem.clone()].into_iter().chain((2..).map(|count| format!("{stem}-{count}")));
        let is_free = |name: &String| self.vehicles.iter().all(|other| other.name != *name);
        names.into_iter().find(is_free).expect("there is no end of names")
    }
}
