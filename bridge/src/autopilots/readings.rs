//! What one vehicle has said of itself, and which messages it has yet to be asked for.

use mavlink::MessageData;
use mavlink::dialects::common::{
    EXTENDED_SYS_STATE_DATA, GLOBAL_POSITION_INT_DATA, GPS_GLOBAL_ORIGIN_DATA, HEARTBEAT_DATA,
    LOCAL_POSITION_NED_DATA, MavLandedState, MavMessage, MavModeFlag,
};
use nalgebra::Vector3;

use super::firmware::{Firmware, Geodetic, Mode};
use super::outgoing::Command;

/// Positions drive the clock, and with it the setpoints.
const POSITION_HZ: f32 = 50.0;
const STATE_HZ: f32 = 10.0;
/// A ground station on the same link may have slowed the positions down to this, in milliseconds.
const SLOW_GAP_MS: u32 = 60;
/// A time that steps back by more than this many milliseconds is that of a vehicle that has rebooted.
const REBOOT_STEP_MS: u32 = 1_000;

/// Where a vehicle is.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub place: Geodetic,
    /// North, east and down.
    pub velocity: Vector3<f64>,
}

/// What a message has changed.
#[derive(Debug, PartialEq, Eq)]
pub enum News {
    Nothing,
    /// `boot_ms`, and `estimate` if there is one.
    Position,
    Reboot,
}

pub struct Readings {
    pub firmware: Firmware,
    pub mode: Mode,
    pub is_armed: bool,
    is_on_ground: Option<bool>,
    /// Where its local zero is.
    pub origin: Option<Geodetic>,
    /// None until there is an origin.
    pub estimate: Option<Estimate>,
    pub boot_ms: Option<u32>,
    pub above_home_m: f64,
    /// In radians from north.
    pub yaw: Option<f64>,
    /// Whether positions have come at the rate that we want, since that was last looked at.
    is_streaming: bool,
}

impl Readings {
    pub fn new(firmware: Firmware) -> Self {
        Self {
            firmware,
            mode: Mode::Other,
            is_armed: false,
            is_on_ground: None,
            origin: None,
            estimate: None,
            boot_ms: None,
            above_home_m: 0.0,
            yaw: None,
            is_streaming: false,
        }
    }

    pub fn is_landed(&self) -> bool {
        !self.is_armed || self.is_on_ground == Some(true)
    }

    /// ArduCopter's local position counts from home in older versions, so its global one is used.
    pub fn hear(&mut self, message: &MavMessage) -> News {
        match message {
            MavMessage::HEARTBEAT(beat) => {
                self.mode = self.firmware.mode(beat.custom_mode);
                self.is_armed = beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
            }
            MavMessage::EXTENDED_SYS_STATE(state) => {
                self.is_on_ground =
                    Some(state.landed_state == MavLandedState::MAV_LANDED_STATE_ON_GROUND);
            }
            MavMessage::GPS_GLOBAL_ORIGIN(zero) if (zero.latitude, zero.longitude) != (0, 0) => {
                self.origin =
                    Some(Geodetic::from_wire(zero.latitude, zero.longitude, zero.altitude));
            }
            MavMessage::GLOBAL_POSITION_INT(global) => {
                self.above_home_m = f64::from(global.relative_alt) / 1e3;
                self.yaw =
                    (global.hdg != u16::MAX).then(|| (f64::from(global.hdg) / 1e2).to_radians());
                if self.firmware == Firmware::ArduCopter {
                    let estimate = Estimate {
                        place: Geodetic::from_wire(global.lat, global.lon, global.alt),
                        velocity: Vector3::new(global.vx, global.vy, global.vz).cast() / 1e2,
                    };
                    let has_fix = self.origin.is_some() && (global.lat, global.lon) != (0, 0);
                    return self.note(global.time_boot_ms, has_fix.then_some(estimate));
                }
            }
            MavMessage::LOCAL_POSITION_NED(local) if self.firmware == Firmware::Px4 => {
                let position: Vector3<f64> = Vector3::new(local.x, local.y, local.z).cast();
                let velocity: Vector3<f64> = Vector3::new(local.vx, local.vy, local.vz).cast();
                let is_finite = position.iter().chain(&velocity).all(|x| x.is_finite());
                let place = self.origin.map(|origin| self.firmware.to_geodetic(origin, position));
                let estimate = place.map(|place| Estimate { place, velocity });
                return self.note(local.time_boot_ms, estimate.filter(|_| is_finite));
            }
            _ => {}
        }
        News::Nothing
    }

    fn note(&mut self, boot_ms: u32, estimate: Option<Estimate>) -> News {
        let before = self.boot_ms.unwrap_or(0);
        if before.saturating_sub(boot_ms) > REBOOT_STEP_MS {
            let Self { firmware, mode, is_armed, .. } = *self;
            *self = Self { mode, is_armed, ..Self::new(firmware) };
            return News::Reboot;
        }
        // Datagrams can overtake each other.
        let Some(gap_ms) = boot_ms.checked_sub(before) else { return News::Nothing };
        (self.boot_ms, self.estimate) = (Some(boot_ms), estimate);
        self.is_streaming |= gap_ms < SLOW_GAP_MS;
        News::Position
    }

    /// After a silence it may be another process, with another origin.
    pub fn doubt(&mut self) {
        (self.origin, self.estimate, self.is_on_ground) = (None, None, None);
    }

    /// What to ask for now. ArduCopter accepts a request for an origin that it lacks, and sends
    /// nothing, so each goes on until the messages come.
    pub fn take_needs(&mut self) -> Vec<Command> {
        let mut needs = Vec::new();
        if !std::mem::take(&mut self.is_streaming) || self.is_on_ground.is_none() {
            let (position, other) = match self.firmware {
                Firmware::ArduCopter => (GLOBAL_POSITION_INT_DATA::ID, None),
                Firmware::Px4 => (LOCAL_POSITION_NED_DATA::ID, Some(GLOBAL_POSITION_INT_DATA::ID)),
            };
            let states = [HEARTBEAT_DATA::ID, EXTENDED_SYS_STATE_DATA::ID].into_iter().chain(other);
            needs.push(Command::Stream(position, POSITION_HZ));
            needs.extend(states.map(|id| Command::Stream(id, STATE_HZ)));
        }
        needs.extend(self.origin.is_none().then_some(Command::Request(GPS_GLOBAL_ORIGIN_DATA::ID)));
        needs
    }
}
