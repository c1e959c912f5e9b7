//! One vehicle as a named drone: its messages in, its setpoints out, and what the daemon is told.

use std::time::{Duration, Instant};

use dtapp::geometry::Point;
use mavlink::dialects::common::MavMessage;

use super::Limits;
use super::current_flight::CurrentFlight;
use super::firmware::Firmware;
use super::guidance::{Guidance, LIFT_LEAD_S, NOTICE_S, Situation, Stage};
use super::heading::Heading;
use super::link::Route;
use super::location::Location;
use super::mission_orders::MissionOrders;
use super::outgoing::Outgoing;
use super::placement::Site;
use super::readings::{News, Readings};
use super::requests::Requests;
use super::timetable::Bookings;
use super::uplink::Order;
use crate::motion::Motion;
use crate::terminal::plain;
use crate::wire::{DeclarationMessage, DroneMessage, Frame};

/// With no position for this long, or no message before the first position, the link is lost.
pub const LOST_AFTER: Duration = Duration::from_secs(2);
/// The air that is then kept for it has this radius, and this share of the way that it coasts more.
const LOST_RADIUS_M: f64 = 2.0;
const LOST_SHARE: f64 = 0.25;

pub struct Vehicle {
    pub name: String,
    pub link: usize,
    pub outgoing: Outgoing,
    pub heard_at: Instant,
    located_at: Instant,
    is_lost: bool,
    readings: Readings,
    /// Whether `readings` has an estimate that `location` has not.
    has_moved: bool,
    was_armed: bool,
    location: Option<Location>,
    flight: CurrentFlight,
    guidance: Guidance,
    requests: Requests,
    heading: Heading,
    orders: MissionOrders,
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
            was_armed: false,
            location: None,
            flight: CurrentFlight::default(),
            guidance: Guidance::default(),
            requests: Requests::default(),
            heading: Heading::default(),
            orders: MissionOrders::default(),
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
        self.location.map(|location| location.position)
    }

    /// Whether we are moving it at `t`, or are about to. ArduCopter goes on with the acceleration of
    /// its last setpoint, so this holds until one has been sent that has none.
    fn is_moving(&self, t: f64) -> bool {
        let since = t - 2.0 * Motion::WINDOW_S;
        let moves_at = self.flight.path.as_ref().and_then(|path| path.moves_at(since));
        self.is_in_our_hands() && !self.is_lost && moves_at.is_some_and(|at| at - t <= LIFT_LEAD_S)
    }

    /// Whether it would be left in motion if we stopped at `t`.
    pub fn is_under_way(&self, t: f64) -> bool {
        let is_between = matches!(self.guidance.stage(), Stage::Lifting | Stage::Landing);
        self.is_moving(t) || (is_between && !self.is_lost)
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
            (self.guidance, self.requests, self.location) = Default::default();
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
    pub fn watch_link(&mut self, now: Instant, bookings: &Bookings, is_stopping: bool) {
        let last = if self.location.is_some() { self.located_at } else { self.heard_at };
        let is_lost = now.saturating_duration_since(last) > LOST_AFTER;
        if std::mem::replace(&mut self.is_lost, is_lost) == is_lost {
            return;
        }
        if is_lost {
            self.readings.doubt();
            self.hold_mission(bookings);
        } else if !is_stopping {
            self.orders.resume();
        }
    }

    pub fn hold_mission(&mut self, bookings: &Bookings) {
        let is_ours = self.guidance.stage() != Stage::Manual;
        if let Some(mission) = self.flight.mission.as_ref().filter(|_| is_ours) {
            self.orders.hold(mission, bookings);
        }
    }

    fn end_mission(&mut self) {
        if let Some(mission) = std::mem::take(&mut self.flight).mission {
            self.orders.end(mission);
        }
    }

    /// Has it declared anew, to a daemon that may have forgotten it.
    pub fn forget_declaration(&mut self) {
        self.declared = None;
    }

    /// For a daemon that has another map.
    pub fn forget_location(&mut self) {
        (self.location, self.has_moved) = (None, true);
    }

    /// The order for one of its missions that is due.
    pub fn take_order(&mut self, now: Instant, bookings: &Bookings) -> Option<Order> {
        self.orders.take_due(now, bookings).map(Order::Command)
    }

    /// How it stands, if the daemon has yet to be told. `is_stopping` is for the bridge.
    pub fn take_declaration(
        &mut self,
        t: f64,
        frame: Frame,
        limits: Limits,
        is_stopping: bool,
    ) -> Option<Order> {
        let hindrances = [
            (is_stopping, "its MAVLink bridge has stopped"),
            (self.is_lost, "its link is lost"),
            (self.location.is_none(), "its autopilot has no position yet"),
            (self.flight.mission.is_none() && self.is_moving(t), "it is coming to a stop"),
        ];
        let first = hindrances.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why.into());
        let unavailable = first.or_else(|| self.guidance.hindrance(self.firmware()));
        if self.declared.replace(unavailable.clone()).as_ref() == Some(&unavailable) {
            return None;
        }
        let (position, radius) = self.whereabouts();
        Some(Order::Declare(DeclarationMessage {
            drone: self.name.clone(),
            position: position.map(|position| frame.point(position)),
            radius,
            notice: Some(NOTICE_S),
            unavailable,
            max_accel: Some(limits.max_accel),
            margin: Some(limits.margin),
        }))
    }

    /// The position and the radius to declare. Where reports still tell of a drone on a mission, they
    /// say more than a position could.
    fn whereabouts(&self) -> (Option<Point>, Option<f64>) {
        match self.location {
            Some(Location { position, velocity, .. }) if self.is_lost && self.readings.is_armed => {
                let displacement = velocity * self.firmware().coast_s();
                (
                    Some(position + displacement),
                    Some(LOST_RADIUS_M + LOST_SHARE * displacement.norm()),
                )
            }
            _ if self.flight.mission.is_some() => (None, None),
            _ => (self.position(), None),
        }
    }

    /// Its entry of the telemetry for `t`.
    pub fn report(&self, t: f64, frame: Frame) -> Option<DroneMessage> {
        let location = self.location?;
        Some(DroneMessage {
            mission: String::new(),
            drone: self.name.clone(),
            position: frame.point(location.position_at(t)?).into(),
            velocity: Some(frame.vector(location.velocity).into()),
        })
    }

    /// Puts its latest estimate on the map, as being of the time `t`.
    pub fn locate(&mut self, t: f64, site: &Site) {
        if std::mem::take(&mut self.has_moved)
            && let Some((location, height_m)) = Location::of(&self.readings, self.location, t, site)
        {
            self.location = Some(location);
            if let Some(height_m) = height_m {
                tracing::warn!(
                    "{} stands {height_m:+.1} m from the map's ground; unless it is on a roof, \
                     mend the elevation of its home or of --geo-origin",
                    self.name
                );
            }
        }
    }

    /// Sends what the vehicle needs at `t`.
    pub fn fly(&mut self, t: f64, bookings: &Bookings, site: &Site) {
        self.flight.update(bookings, self.orders.ending(), t);
        let Some(location) = self.location.filter(|_| !self.is_lost) else { return };
        let Location { position, velocity, placement, .. } = location;
        let path = self.flight.path.as_deref();
        let is_path_down = path.is_some_and(|path| location.is_ground(path.position_at(t), site));
        // A person has landed it, or it has crashed.
        let was_armed = std::mem::replace(&mut self.was_armed, self.readings.is_armed);
        let is_out_of_action = match self.guidance.stage() {
            Stage::Manual => path.is_some_and(|path| path.start() <= t),
            _ => was_armed && !is_path_down,
        };
        if is_out_of_action && !self.readings.is_armed {
            self.end_mission();
        }
        if self.flight.mission.is_none() && !self.is_in_our_hands() {
            self.flight.path = None;
        }
        let (path, refusal) = (self.flight.path.as_deref(), self.requests.refusal());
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
    }
}
