//! The messages that we send to one vehicle. None holds a number that is not finite: a NaN stops
//! ArduCopter, or crashes its simulator.

use mavlink::dialects::common::{
    COMMAND_LONG_DATA, HEARTBEAT_DATA, MavAutopilot, MavCmd, MavFrame, MavMessage, MavModeFlag,
    MavState, MavType, PositionTargetTypemask, SET_POSITION_TARGET_LOCAL_NED_DATA,
};
use mavlink::{MAVLinkV2MessageRaw, MavHeader};
use nalgebra::Vector3;

use super::firmware::Firmware;
use super::link::Route;

/// The usual ids of a ground station.
pub const OWN_IDS: (u32, u8) = (255, 190);
/// The component that is the autopilot.
pub const AUTOPILOT: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Send this message so many times a second.
    Stream(u32, f32),
    /// Send it once.
    Request(u32),
    Guide,
    Arm,
    Disarm,
    /// Climb to so many metres above home.
    TakeOff(f64),
    Land,
}

impl Command {
    pub fn id(self) -> MavCmd {
        match self {
            Self::Stream(..) => MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL,
            Self::Request(_) => MavCmd::MAV_CMD_REQUEST_MESSAGE,
            Self::Guide => MavCmd::MAV_CMD_DO_SET_MODE,
            Self::Arm | Self::Disarm => MavCmd::MAV_CMD_COMPONENT_ARM_DISARM,
            Self::TakeOff(_) => MavCmd::MAV_CMD_NAV_TAKEOFF,
            Self::Land => MavCmd::MAV_CMD_NAV_LAND,
        }
    }

    /// What it asks, as in "it refuses to …".
    pub fn verb(self) -> &'static str {
        match self {
            Self::Stream(..) | Self::Request(_) => "send a message",
            Self::Guide => "change its mode",
            Self::Arm => "arm",
            Self::Disarm => "disarm",
            Self::TakeOff(_) => "take off",
            Self::Land => "land",
        }
    }
}

/// In a vehicle's own frame: north, east and down, and radians from north.
#[derive(Clone, Copy, Debug)]
pub struct LocalSetpoint {
    pub position: Vector3<f64>,
    pub velocity: Vector3<f64>,
    pub acceleration: Vector3<f64>,
    pub yaw: f64,
}

pub struct Outgoing {
    pub route: Route,
    pub system_id: u8,
    firmware: Firmware,
    sequence: u8,
    has_withheld: bool,
}

impl Outgoing {
    pub fn new(route: Route, system_id: u8, firmware: Firmware) -> Self {
        Self { route, system_id, firmware, sequence: 0, has_withheld: false }
    }

    /// Some of PX4's airframes do not arm without a ground station.
    pub fn heartbeat(&mut self) {
        self.send(&MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            mavtype: MavType::MAV_TYPE_GCS,
            autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
            system_status: MavState::MAV_STATE_ACTIVE,
            base_mode: MavModeFlag::empty(),
            custom_mode: 0,
            mavlink_version: 3,
        }));
    }

    /// `confirmation` counts the earlier tries that had no answer.
    pub fn command(&mut self, command: Command, confirmation: u8) {
        let [param1, param2, param7] = match command {
            Command::Stream(id, hz) => [id as f32, 1e6 / hz, 0.0],
            Command::Request(id) => [id as f32, 0.0, 0.0],
            Command::Guide => [1.0, self.firmware.guided_mode().0.into(), 0.0],
            Command::Arm => [1.0, 0.0, 0.0],
            Command::TakeOff(height_m) => [0.0, 0.0, height_m as f32],
            Command::Disarm | Command::Land => [0.0; 3],
        };
        let message = COMMAND_LONG_DATA {
            target_system: self.system_id,
            target_component: AUTOPILOT,
            command: command.id(),
            confirmation,
            param1,
            param2,
            param7,
            ..COMMAND_LONG_DATA::default()
        };
        self.send_if_finite(&[param1, param2, param7], &MavMessage::COMMAND_LONG(message));
    }

    pub fn setpoint(&mut self, setpoint: LocalSetpoint, boot_ms: u32) {
        let numbers = [setpoint.position, setpoint.velocity, setpoint.acceleration]
            .map(|vector| <[f32; 3]>::from(vector.cast()));
        let ([[x, y, z], [vx, vy, vz], [afx, afy, afz]], yaw) = (numbers, setpoint.yaw as f32);
        let message = SET_POSITION_TARGET_LOCAL_NED_DATA {
            time_boot_ms: boot_ms,
            target_system: self.system_id,
            target_component: AUTOPILOT,
            coordinate_frame: MavFrame::MAV_FRAME_LOCAL_NED,
            type_mask: PositionTargetTypemask::POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE,
            x,
            y,
            z,
            vx,
            vy,
            vz,
            afx,
            afy,
            afz,
            yaw,
            yaw_rate: 0.0,
        };
        let numbers = [numbers.as_flattened(), &[yaw]].concat();
        self.send_if_finite(&numbers, &MavMessage::SET_POSITION_TARGET_LOCAL_NED(message));
    }

    fn send_if_finite(&mut self, numbers: &[f32], message: &MavMessage) {
        if numbers.iter().all(|number| number.is_finite()) {
            self.send(message);
        } else if !std::mem::replace(&mut self.has_withheld, true) {
            tracing::warn!("a message with a number that is not finite is withheld: {message:?}");
        }
    }

    fn send(&mut self, message: &MavMessage) {
        let ((system_id, component_id), sequence) = (OWN_IDS, self.sequence);
        self.sequence = sequence.wrapping_add(1);
        let mut frame = MAVLinkV2MessageRaw::new();
        frame.serialize_message(MavHeader { system_id, component_id, sequence }, message);
        self.route.send(frame.raw_bytes());
    }
}

#[cfg(test)]
mod tests {
    use std::net::UdpSocket;
    use std::sync::Arc;

    use mavlink::MavlinkReader;

    use super::*;

    #[test]
    fn a_number_that_is_not_finite_as_a_float_never_leaves() {
        let socket = Arc::new(UdpSocket::bind("127.0.0.1:0").unwrap());
        let route = Route::Datagram(socket.clone(), socket.local_addr().unwrap());
        let mut outgoing = Outgoing::new(route, 1, Firmware::ArduCopter);
        let [position, velocity, acceleration] = [Vector3::repeat(2.0); 3];
        let good = LocalSetpoint { position, velocity, acceleration, yaw: 1.0 };
        outgoing.setpoint(LocalSetpoint { acceleration: Vector3::x() * f64::NAN, ..good }, 1);
        outgoing.setpoint(LocalSetpoint { position: Vector3::z() * 1e300, ..good }, 2);
        outgoing.setpoint(LocalSetpoint { yaw: f64::INFINITY, ..good }, 3);
        outgoing.command(Command::TakeOff(f64::NAN), 0);
        outgoing.setpoint(good, 4);

        let mut bytes = [0; 280];
        let length = socket.recv(&mut bytes).unwrap();
        let (_, first) = MavlinkReader::new(&bytes[..length]).read_any_message().unwrap();
        let MavMessage::SET_POSITION_TARGET_LOCAL_NED(first) = first else { panic!("{first:?}") };
        assert_eq!((first.time_boot_ms, first.type_mask.bits(), first.afz), (4, 2048, 2.0));
    }
}
