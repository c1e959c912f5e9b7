//! Flies the drones of UNetyEmu's stock ROS 2 scene, which has no clock topic and takes only a
//! target for each drone.

mod controller;

use serde_json::json;

use super::hub::Hub;
use super::{cdr, frame, topic};
use crate::wire::{Clock, Message, TrajectoryMessage, Xyz};
use controller::{Controller, Setpoint};

const MAX_DRONES: usize = 1024;
/// Each sensor tells the time at about 10 Hz. One that follows another this closely steers nobody.
const MIN_PERIOD_S: f64 = 0.04;
/// The pad is still sent for this long after landing, so that a lost connection cannot leave a
/// drone in the air.
const LANDING_GRACE_S: f64 = 10.0;

/// Whether a topic's headers hold the simulator's time. Those of GPS and IMU lack the fraction.
pub fn tells_time(topic: &str) -> bool {
    topic.ends_with("_lidar") || topic.ends_with("_camera")
}

/// The two scripts by which a drone takes orders.
#[derive(Clone, Copy)]
enum Receiver {
    Waypoint,
    Mission,
}

struct Drone {
    name: String,
    topic: String,
    receiver: Receiver,
}

/// The drones that one client listens for.
#[derive(Default)]
pub struct Scene {
    drones: Vec<Drone>,
    steered_at: Option<f64>,
}

impl Scene {
    /// Takes note of a subscription, if it is a drone's.
    pub fn add(&mut self, topic: &str) {
        self.remove(topic);
        for (suffix, receiver) in
            [("_waypointReceiver", Receiver::Waypoint), ("_Missionreceiver", Receiver::Mission)]
        {
            if let Some(name) = topic::relative(topic).strip_suffix(suffix)
                && !name.is_empty()
                && self.drones.len() < MAX_DRONES
            {
                self.drones.push(Drone { name: name.into(), topic: topic.into(), receiver });
            }
        }
    }

    pub fn remove(&mut self, topic: &str) {
        self.drones.retain(|drone| drone.topic != topic);
    }

    pub fn may_have_restarted(&self, t: f64) -> bool {
        self.steered_at.is_none_or(|last| last - t > Clock::RESTART_STEP_S)
    }

    /// A frame for each drone that is flying at `t`.
    pub fn steer(&mut self, t: f64, hub: &Hub) -> Vec<Vec<u8>> {
        if !self.may_have_restarted(t) && self.steered_at > Some(t - MIN_PERIOD_S) {
            return Vec::new();
        }
        self.steered_at = Some(t);
        let current = hub.select(|message| flight(message).is_some_and(|own| is_current(own, t)));
        let frame_for = |drone: &Drone| {
            let own = current.iter().filter_map(|heard| flight(&heard.message));
            // The daemon gives a drone one flight at a time, so the last to take off is the one.
            let take_off = |flight: &TrajectoryMessage| flight.waypoints[0].t;
            let flight = (own.filter(|flight| flight.drone == drone.name))
                .max_by(|a, b| take_off(a).total_cmp(&take_off(b)))?;
            let setpoint = Controller::of(&drone.name).setpoint(flight, hub.client.info().frame, t);
            Some(frame::encode(&drone.topic, &drone.receiver.message(&setpoint)))
        };
        self.drones.iter().filter_map(frame_for).collect()
    }
}

fn flight(message: &Message) -> Option<&TrajectoryMessage> {
    if let Message::Trajectory(flight) = message { Some(flight) } else { None }
}

fn is_current(flight: &TrajectoryMessage, t: f64) -> bool {
    let ends = flight.waypoints.first().zip(flight.waypoints.last());
    ends.is_some_and(|(first, last)| (first.t..=last.t + LANDING_GRACE_S).contains(&t))
}

impl Receiver {
    fn message(self, &Setpoint { target: Xyz { x, y, z }, speed }: &Setpoint) -> Vec<u8> {
        match self {
            Self::Waypoint => cdr::floats(&[x, y, z, 0.0, speed].map(|value| value as f32)),
            Self::Mission => {
                let waypoint = json!({
                    "x": x, "y": y, "z": z, "orientation": 0.0,
                    "cruiseSpeed": speed, "climbSpeed": speed, "descentSpeed": speed
                });
                // One cruise step. With its waypoint only once, the follower would not look at
                // another until it had arrived.
                let step = json!({
                    "movementId": 1, "waitBefore": 0.0, "waitAfter": 0.0,
                    "waypoints": [waypoint, waypoint]
                });
                cdr::string(json!({"steps": [step]}).to_string().as_bytes())
            }
        }
    }
}
