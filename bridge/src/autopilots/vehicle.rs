//! One vehicle as a named drone: its messages in, its setpoints out, and what the daemon is told.

use std::time::{Duration, Instant};

use dtapp::geometry::{Point, Vector};
use mavlink::dialects::common::MavMessage;

use super::current_flight::CurrentFlight;
use super::firmware::Firmware;
use super::guidance::{Guidance, LIFT_LEAD_S, NOTICE_S, Situation, Stage};
use super::heading::Heading;
use super::link::Route;
use super::outgoing::Outgoing;
use super::placement::{Placement, Site};
use super::readings::{News, Readings};
use super::requests::Requests;
use super::timetable::Bookings;
use super::uplink::Order;
use crate::motion::Motion;
use crate::terminal::plain;
use crate::wire::{CommandMessage, DeclarationMessage, DroneMessage, Frame};

/// With no position for this long, or no message before the first position, the link is lost.
pub const LOST_AFTER: Duration = Duration::from_secs(2);
/// The air that is then kept for it has this radius, and this share of the way that it coasts more.
const LOST_RADIUS_M: f64 = 2.0;
const LOST_SHARE: f64 = 0.25;
/// A position is carried forward by its velocity for at most this long. An older one is not reported.
const CARRY_S: f64 = 0.1;
/// A path is on the ground within this of the map's ground, or of the height at which the vehicle
/// last stood. A simulator may have no roofs, so elsewhere it hovers.
const ON_GROUND_M: f64 = 0.6;

/// Where it is on the map, and the fleet's time at which that was heard.
#[derive(Clone, Copy)]
struct Fix {
    t: f64,
    position: Point,
    velocity: Vector,
}

pub struct Vehicle {
    pub name: String,
    pub link: usize,
    pub outgoing: Outgoing,
    pub heard_at: Instant,
    located_at: Instant,
    is_lost: bool,
    readings: Readings,
    /// Whether `readings` has an estimate that `fix` has not.
    has_moved: bool,
    placement: Option<Placement>,
    fix: Option<Fix>,
    stood_z: Option<f64>,
    flight: CurrentFlight,
    guidance: Guidance,
    requests: Requests,
    heading: Heading,
    /// The mission that we put on hold when the link was lost.
    held: Option<String>,
    /// The orders that the daemon has yet to be sent. There are at most two for a mission.
    orders: Vec<Order>,
    /// The `unavailable` that it was last declared with.
    declared: Option<Option<String>>,
}

impl Vehicle {
    pub fn new(name: String, link: usize, route: Route, id: u8, firmware: Firmware) -> Self {
        let now = Instant::now();
        Self {
            name,
            link,
            outgoing: Outgoing::new(route, id, firmware),
            heard_at: now,
            located_at: now,
            is_lost: false,
            readings: Readings::new(firmware),
            has_moved: false,
            placement: None,
            fix: None,
            stood_z: None,
            flight: CurrentFlight::default(),
            guidance: Guidance::default(),
            requests: Requests::default(),
            heading: Heading::default(),
            held: None,
            orders: Vec::new(),
            declared: None,
        }
    }

    pub fn firmware(&self) -> Firmware {
        self.readings.firmware
    }

    pub fn boot_s(&self) -> Option<f64> {
        self.readings.boot_ms.map(|boot_ms| f64::from(boot_ms) / 1e3)
    }

    pub fn position(&self) -> Option<Point> {
        self.fix.map(|fix| fix.position)
    }

    /// Whether we are moving it at `t`, or are about to. ArduCopter goes on with the acceleration of
    /// its last setpoint, so this holds until one has been sent that has none.
    pub fn is_under_way(&self, t: f64) -> bool {
        let since = t - 2.0 * Motion::WINDOW_S;
        let moves_at = self.flight.path.as_ref().and_then(|path| path.moves_at(since));
        self.is_in_our_hands() && !self.is_lost && moves_at.is_some_and(|at| at - t <= LIFT_LEAD_S)
    }

    fn is_in_our_hands(&self) -> bool {
        self.readings.is_armed && self.guidance.stage() != Stage::Manual
    }

    pub fn hear(&mut self, message: &MavMessage, arrived: Instant, t: f64) -> News {
        self.heard_at = arrived;
        match message {
            MavMessage::COMMAND_ACK(answer) => self.requests.hear_answer(answer),
            MavMessage::STATUSTEXT(text) => {
                if let Some(words) = self.requests.hear_text(text, t) {
                    tracing::warn!("{} says: {}", self.name, plain(&words));
                }
            }
            _ => {}
        }
        let news = self.readings.hear(message);
        if news == News::Reboot {
            tracing::warn!("{} has rebooted", self.name);
            self.end_mission();
            (self.guidance, self.requests) = Default::default();
            (self.placement, self.fix, self.stood_z) = (None, None, None);
        } else if news == News::Position && self.readings.estimate.is_some() {
            (self.located_at, self.has_moved) = (arrived, true);
        }
        news
    }

    /// Once a second of real time: keeps the link and its streams up.
    pub fn keep_in_touch(&mut self) {
        self.outgoing.heartbeat();
        for command in self.readings.take_needs() {
            self.outgoing.command(command, 0);
        }
    }

    /// An autopilot whose setpoints stop comes to a hover, so the daemon is told to hold its mission.
    pub fn watch_link(&mut self, now: Instant, bookings: &Bookings) {
        let last = if self.fix.is_some() { self.located_at } else { self.heard_at };
        let is_lost = now.saturating_duration_since(last) > LOST_AFTER;
        if std::mem::replace(&mut self.is_lost, is_lost) == is_lost {
            return;
        }
        if is_lost {
            self.readings.doubt();
            self.held = self.hold_mission(bookings);
        } else if let Some(mission) = self.held.take() {
            self.order(mission, "resume");
        }
    }

    /// Puts the mission that it flies on hold and returns that, unless an operator has given orders.
    pub fn hold_mission(&mut self, bookings: &Bookings) -> Option<String> {
        let mission = self.flight.mission.clone().filter(|_| self.is_in_our_hands())?;
        let has_orders = matches!(bookings.get(&mission)?.reason.as_str(), "hold" | "landing");
        (!has_orders).then(|| self.order(mission.clone(), "hold"))?;
        Some(mission)
    }

    fn end_mission(&mut self) {
        self.held = None;
        if let Some(mission) = std::mem::take(&mut self.flight).mission {
            self.order(mission, "end");
        }
    }

    fn order(&mut self, id: String, command: &str) {
        let is_same = |order: &Order| matches!(order, Order::Command(own) if own.id == id);
        // While the daemon is away, only the last order for a mission counts.
        self.orders.retain(|order| !is_same(order));
        self.orders.push(Order::Command(CommandMessage { id, command: command.into() }));
    }

    /// Has it declared anew, to a daemon that may have forgotten it.
    pub fn forget_declaration(&mut self) {
        self.declared = None;
    }

    /// For a daemon whose map may be another.
    pub fn forget_placement(&mut self) {
        self.placement = None;
    }

    /// What the daemon has yet to be told. `is_stopping` is for the bridge.
    pub fn take_orders(&mut self, t: f64, frame: Frame, is_stopping: bool) -> Vec<Order> {
        let hindrances = [
            (is_stopping, "its MAVLink bridge has stopped"),
            (self.is_lost, "its link is lost"),
            (self.fix.is_none(), "its autopilot has no position yet"),
            (self.flight.mission.is_none() && self.is_under_way(t), "it is coming to a stop"),
        ];
        let first = hindrances.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why.into());
        let unavailable = first.or_else(|| self.guidance.hindrance(self.firmware()));
        let mut orders = std::mem::take(&mut self.orders);
        if self.declared.as_ref() != Some(&unavailable) {
            self.declared = Some(unavailable.clone());
            let (position, radius) = self.whereabouts();
            orders.push(Order::Declare(DeclarationMessage {
                drone: self.name.clone(),
                position: position.map(|position| frame.point(position)),
                radius,
                notice: Some(NOTICE_S),
                unavailable,
            }));
        }
        orders
    }

    /// The position and the radius to declare. Where reports still tell of a drone on a mission, they
    /// say more than a position could.
    fn whereabouts(&self) -> (Option<Point>, Option<f64>) {
        match self.fix {
            Some(Fix { position, velocity, .. }) if self.is_lost && self.readings.is_armed => {
                let way = velocity * self.firmware().coast_s();
                (Some(position + way), Some(LOST_RADIUS_M + LOST_SHARE * way.norm()))
            }
            _ if self.flight.mission.is_some() => (None, None),
            _ => (self.position(), None),
        }
    }

    /// Its entry of the telemetry for `t`.
    pub fn report(&self, t: f64, frame: Frame) -> Option<DroneMessage> {
        let fix = self.fix.filter(|fix| t - fix.t <= CARRY_S)?;
        Some(DroneMessage {
            mission: String::new(),
            drone: self.name.clone(),
            position: frame.point(fix.position + fix.velocity * (t - fix.t)).into(),
            velocity: Some(frame.vector(fix.velocity).into()),
        })
    }

    /// Puts its latest estimate on the map, as being of the time `t`.
    pub fn locate(&mut self, t: f64, site: &Site) {
        let known = self.readings.origin.zip(self.readings.estimate);
        let Some((origin, estimate)) = known.filter(|_| std::mem::take(&mut self.has_moved)) else {
            return;
        };
        let old = self.placement.filter(|placement| placement.origin == origin);
        let mut placement = old.unwrap_or_else(|| Placement::new(self.firmware(), origin, site));
        if !self.readings.is_armed
            && let Some(height_m) = placement.stand_at(estimate.place, site)
            && old.is_none()
        {
            tracing::warn!(
                "{} stands {height_m:+.1} m from the map's ground, at an elevation of {:.1} m; \
                 unless it is on a roof, mend the elevation of its home or of --geo-origin",
                self.name,
                estimate.place.amsl
            );
        }
        let position = placement.to_map(estimate.place, site);
        let velocity = Frame::Ned.to_enu(<[f64; 3]>::from(estimate.velocity).into()).coords;
        (self.placement, self.fix) = (Some(placement), Some(Fix { t, position, velocity }));
        self.stood_z = if self.readings.is_armed { self.stood_z } else { Some(position.z) };
    }

    /// Sends what the vehicle needs at `t`.
    pub fn fly(&mut self, t: f64, bookings: &Bookings, site: &Site) {
        self.flight.update(bookings, t);
        let known = self.fix.zip(self.placement).filter(|_| !self.is_lost);
        let Some((Fix { position, velocity, .. }, placement)) = known else { return };
        if self.flight.mission.is_none() && !self.is_in_our_hands() {
            self.flight.path = None;
        }
        let (path, refusal) = (self.flight.path.as_deref(), self.requests.refusal());
        let is_path_down = path.map(|path| path.position_at(t)).is_some_and(|point| {
            let grounds = self.stood_z.into_iter().chain([site.ground_z(point)]);
            grounds.into_iter().any(|ground_z| (point.z - ground_z).abs() <= ON_GROUND_M)
        });
        let Readings { firmware, mode, is_armed, above_home_m, .. } = self.readings;
        let situation = Situation {
            t,
            firmware,
            mode,
            is_armed,
            is_landed: self.readings.is_landed(),
            position,
            velocity,
            above_home_m,
            path,
            is_path_down,
            next_start: self.flight.next_start,
            has_missions: !bookings.is_empty(),
            refusal: refusal.as_deref(),
        };
        let (before, wish) = (self.guidance.stage(), self.guidance.step(&situation));
        let stage = self.guidance.stage();
        if stage != before {
            tracing::debug!("{} at {t:.2} s: {stage:?}", self.name);
        }
        if let Some((command, confirmation)) = self.requests.want(wish.command, t) {
            self.outgoing.command(command, confirmation);
        }
        if self.readings.is_landed() || stage == Stage::Manual {
            self.heading = Heading { yaw: self.readings.yaw.unwrap_or(self.heading.yaw), t };
        }
        if let Some(motion) = wish.setpoint {
            self.heading.turn(motion.velocity, t);
            let setpoint = placement.to_local(motion, self.heading.yaw, site);
            self.outgoing.setpoint(setpoint, self.readings.boot_ms.unwrap_or(0));
        }
        if stage == Stage::Manual && !is_armed && path.is_some_and(|path| path.start() <= t) {
            self.end_mission();
        }
    }
}
