//! All vehicles on one clock: it takes events, sends setpoints, and feeds the daemon.

use std::collections::BTreeSet;
use std::sync::mpsc::TrySendError;
use std::time::{Duration, Instant};

use super::Limits;
use super::clock::FleetClock;
use super::discovery::Discovery;
use super::link::{Link, Packet};
use super::placement::Site;
use super::readings::News;
use super::timetable::{Bookings, Timetable};
use super::uplink::{Joined, Sample, Uplink};
use crate::terminal::plain;
use crate::wire::{Message, TelemetryMessage};

/// The least of the fleet's time between two rounds of setpoints, and between two of telemetry.
/// Positions come every 20 ms, so these give up to 50 Hz and 12.5 Hz.
const SETPOINT_S: f64 = 0.015;
const TELEMETRY_S: f64 = 0.075;
const HEARTBEAT: Duration = Duration::from_secs(1);
/// Two vehicles that turn up this close were most likely started with one home.
const SAME_HOME_M: f64 = 1.0;

pub struct Fleet {
    discovery: Discovery,
    clock: FleetClock,
    site: Site,
    limits: Limits,
    timetable: Timetable,
    /// None while the daemon is away.
    uplink: Option<Uplink>,
    flown_at: f64,
    reported_at: f64,
    in_touch_at: Instant,
    is_stopping: bool,
    is_shedding: bool,
    /// The vehicles that have been given a flight beyond their limits, which is told once.
    overtaxed: BTreeSet<String>,
}

impl Fleet {
    pub fn new(
        links: Vec<Link>,
        limits: Limits,
        Joined { site, t, state, uplink }: Joined,
    ) -> Self {
        let mut fleet = Self {
            discovery: Discovery::new(links),
            clock: FleetClock::default(),
            site,
            limits,
            timetable: Timetable::default(),
            uplink: None,
            flown_at: t,
            reported_at: t,
            in_touch_at: Instant::now(),
            is_stopping: false,
            is_shedding: false,
            overtaxed: BTreeSet::new(),
        };
        fleet.take_up(t, &state, uplink);
        fleet
    }

    pub fn rejoin(&mut self, Joined { site, t, state, uplink }: Joined) {
        let is_same_map =
            (site.origin, site.ground.grid()) == (self.site.origin, self.site.ground.grid());
        (self.site, self.timetable) = (site, Timetable::default());
        for vehicle in &mut self.discovery.vehicles {
            vehicle.forget_declaration();
            if !is_same_map {
                vehicle.forget_location();
            }
        }
        self.take_up(t, &state, uplink);
        // Those whose flights are gone must be braking before they are declared.
        self.fly();
    }

    fn take_up(&mut self, t: f64, state: &[Message], uplink: Uplink) {
        self.clock.skip_to(t);
        // A restored state may have a mission's status before its trajectory.
        let (flights, rest): (Vec<_>, Vec<_>) =
            state.iter().partition(|message| matches!(message, Message::Trajectory(_)));
        for message in flights.into_iter().chain(rest) {
            self.timetable.hear(message, self.site.frame);
        }
        self.uplink = Some(uplink);
    }

    pub fn leave(&mut self) -> Option<Uplink> {
        self.uplink.take()
    }

    pub fn hear_daemon(&mut self, message: &Message) {
        self.timetable.hear(message, self.site.frame);
        match message {
            // The daemon forgets where the drone of such a mission is.
            Message::Status(status) if status.reason == "ended" => {
                self.discovery.vehicles.iter_mut().for_each(|vehicle| vehicle.forget_declaration());
                self.fly();
            }
            // A revision may start from whatever the vehicle was doing.
            Message::Trajectory(flight) if matches!(&*flight.reason, "planned" | "released") => {
                self.check_limits(&flight.drone, &flight.mission);
            }
            _ => {}
        }
    }

    fn check_limits(&mut self, drone: &str, mission: &str) {
        let vehicle = self.discovery.vehicles.iter().find(|vehicle| vehicle.name == drone);
        let booking = self.timetable.of(drone).get(mission);
        let Some((vehicle, path)) = vehicle.zip(booking.and_then(|own| own.path.as_ref())) else {
            return;
        };
        let beyond = path.demands().beyond(vehicle.firmware().limits());
        if !beyond.is_empty() && self.overtaxed.insert(drone.into()) {
            tracing::warn!(
                "mission {} asks more of {drone} than a stock {} follows ({}), so it may stray; \
                 configs/ardupilot.toml and configs/px4.toml have limits that suit them",
                plain(mission),
                vehicle.firmware(),
                beyond.join(", ")
            );
        }
    }

    pub fn hear_vehicle(&mut self, packet: &Packet) {
        let Some(index) = self.discovery.sender_of(packet) else { return };
        let vehicle = &mut self.discovery.vehicles[index];
        match (vehicle.hear(&packet.message, packet.arrived, self.clock.now()), vehicle.boot_s()) {
            (News::Reboot, _) => self.clock.forget(index),
            (News::Position, Some(boot_s)) => self.clock.hear(index, boot_s, packet.arrived),
            _ => {}
        }
    }

    /// Puts the flights on hold. With no daemon to do so, the vehicles brake by themselves.
    pub fn stop(&mut self) {
        self.is_stopping = true;
        for vehicle in &mut self.discovery.vehicles {
            vehicle.hold_mission(self.timetable.of(&vehicle.name));
        }
    }

    pub fn is_under_way(&self) -> bool {
        self.discovery.vehicles.iter().any(|vehicle| vehicle.is_under_way(self.clock.now()))
    }

    /// Does what the events so far, and the passing of real time, call for.
    pub fn act(&mut self, now: Instant) {
        for (index, ahead_s) in self.clock.advance() {
            tracing::warn!(
                "the clock of {} has drifted {ahead_s:+.1} s from the fleet's. All fly on one \
                 clock, but they stray less on a quieter machine, all at a speed of 1",
                self.discovery.vehicles[index].name
            );
        }
        let t = self.clock.now();
        (0..self.discovery.vehicles.len()).for_each(|index| self.locate(index));
        let is_heartbeat_due = now - self.in_touch_at >= HEARTBEAT;
        self.in_touch_at = if is_heartbeat_due { now } else { self.in_touch_at };
        for vehicle in &mut self.discovery.vehicles {
            vehicle.watch_link(now, self.timetable.of(&vehicle.name), self.is_stopping);
            if is_heartbeat_due {
                vehicle.keep_in_touch();
            }
        }
        let is_due = t - self.flown_at >= SETPOINT_S;
        if is_due {
            self.fly();
        }
        self.send_orders(now);
        if is_due {
            self.send_sample();
        }
    }

    fn locate(&mut self, index: usize) {
        let vehicles = &mut self.discovery.vehicles;
        let is_first = vehicles[index].position().is_none();
        vehicles[index].locate(self.clock.now(), &self.site);
        let Some(position) = vehicles[index].position().filter(|_| is_first) else { return };
        let name = &vehicles[index].name;
        let beside = vehicles.iter().filter(|other| other.name != *name).find(|other| {
            other.position().is_some_and(|other| (other - position).norm() < SAME_HOME_M)
        });
        if let Some(other) = beside {
            tracing::warn!(
                "{name} is where {} is: give each simulator a home of its own, and one link",
                other.name
            );
        }
    }

    fn fly(&mut self) {
        let (none, must_brake) = (Bookings::new(), self.is_stopping && self.uplink.is_none());
        self.flown_at = self.clock.now();
        for vehicle in &mut self.discovery.vehicles {
            let bookings = if must_brake { &none } else { self.timetable.of(&vehicle.name) };
            vehicle.fly(self.flown_at, bookings, &self.site);
        }
    }

    fn send_orders(&mut self, now: Instant) {
        let Some(uplink) = &self.uplink else { return };
        for vehicle in &mut self.discovery.vehicles {
            let order = vehicle.take_order(now, self.timetable.of(&vehicle.name));
            let declaration = vehicle.take_declaration(
                self.clock.now(),
                self.site.frame,
                self.limits,
                self.is_stopping,
            );
            for order in order.into_iter().chain(declaration) {
                if uplink.orders.try_send(order).is_err() {
                    tracing::warn!("the daemon does not answer; news of {} is lost", vehicle.name);
                }
            }
        }
    }

    fn send_sample(&mut self) {
        let Some(uplink) = &self.uplink else { return };
        let t = self.clock.now();
        let telemetry = (t - self.reported_at >= TELEMETRY_S).then(|| {
            self.reported_at = t;
            let vehicles = self.discovery.vehicles.iter();
            let drones = vehicles.filter_map(|vehicle| vehicle.report(t, self.site.frame));
            TelemetryMessage { t, drones: drones.collect() }
        });
        let sample = Sample(t, telemetry.filter(|telemetry| !telemetry.drones.is_empty()));
        let is_full = matches!(uplink.samples.try_send(sample), Err(TrySendError::Full(_)));
        if !std::mem::replace(&mut self.is_shedding, is_full) && is_full {
            tracing::warn!("the daemon does not keep up, so clocks and telemetry are dropped");
        }
    }
}
