//! What to ask of one vehicle so that it flies its path. It goes by what the vehicle reports and
//! not by what was sent, so a lost command, a timeout or a late start needs no case of its own.
//!
//! ```text
//! Idle ──> Lifting ──> Flying ──> Landing ──> Idle        any ──> Manual ──> Idle
//!   └───── in the air ───┘
//! ```

use dtapp::geometry::{Point, Vector};

use super::firmware::{Firmware, Mode};
use super::outgoing::Command;
use super::path::Path;
use crate::motion::Motion;

/// The daemon is asked for this long before a take-off. A landing takes 3 s of it.
pub const NOTICE_S: f64 = 8.0;
/// It is armed this long before it leaves. Both autopilots disarm after 10 s on the ground.
const ARM_LEAD_S: f64 = 6.0;
/// ArduCopter needs this long after arming before it can lift on time.
const ARMED_BY_S: f64 = 2.5;
/// ArduCopter lifts this long after its command, and PX4's ramp of thrust takes about as long.
pub const LIFT_LEAD_S: f64 = 1.3;
/// A setpoint would end ArduCopter's take-off, so there is none until it has climbed this far. It is
/// told to climb further, so that it has not begun to brake by then.
const LIFTED_M: f64 = 0.5;
const TAKE_OFF_M: f64 = 3.0;
/// PX4 takes off for any setpoint above it. One this far below keeps it down in spite of noise.
const NUDGE_M: f64 = 0.3;
/// It lands and disarms for a stay on the ground that is longer than this.
const LONG_STAY_S: f64 = 20.0;
/// It lands only within this of its pad.
const OVER_PAD_M: f64 = 1.0;
/// It chases no setpoint that is further than this and a second's flight, since the way there is not
/// kept clear. It hovers, and the daemon plans anew from there.
const CHASE_M: f64 = 4.0;
/// Slower than this, in m/s, it is at rest.
const STILL: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// It stands, is being armed, or hovers with no path to follow.
    #[default]
    Idle,
    Lifting,
    Flying,
    Landing,
    /// A person or a failsafe has taken it out of guided mode, and we never take it back.
    Manual,
}

/// The vehicle and its plan at one time.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub t: f64,
    pub firmware: Firmware,
    pub mode: Mode,
    pub is_armed: bool,
    pub is_landed: bool,
    pub position: Point,
    pub velocity: Vector,
    pub above_home_m: f64,
    /// The path that it is to fly now, or has last flown.
    pub path: Option<&'a Path>,
    /// Whether that has it on the ground.
    pub is_path_down: bool,
    /// When its next flight starts.
    pub next_start: Option<f64>,
    pub has_missions: bool,
    pub refusal: Option<&'a str>,
}

impl Situation<'_> {
    /// The seconds until it is to move, which may be for ever.
    fn wait_s(&self) -> f64 {
        let moves_at = self.path.and_then(|path| path.moves_at(self.t));
        moves_at.or(self.next_start).map_or(f64::INFINITY, |at| at - self.t)
    }

    /// Where its path has it, unless that is too far to chase.
    fn target(&self) -> Option<Motion> {
        let target = self.path?.motion_at(self.t);
        let reach_m = CHASE_M + self.velocity.norm();
        ((target.position - self.position).norm() <= reach_m).then_some(target)
    }

    fn should_land(&self) -> bool {
        self.path.is_some_and(|path| {
            self.is_path_down
                && (path.position_at(self.t) - self.position).norm() <= OVER_PAD_M
                && path.moves_at(self.t).is_none_or(|at| at - self.t > LONG_STAY_S)
        })
    }
}

/// What is asked of the vehicle now.
#[derive(Debug, Default, PartialEq)]
pub struct Wish {
    pub command: Option<Command>,
    pub setpoint: Option<Motion>,
}

#[derive(Default)]
pub struct Guidance {
    stage: Stage,
    /// Where it stands or hovers while it follows no path.
    anchor: Point,
    was_guided: bool,
    /// Whether we have asked it to arm, and it has not been disarmed and left alone since.
    is_ours: bool,
    /// Why it has not armed for a mission. It is tried until it does.
    delay: Option<String>,
}

impl Guidance {
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Why it cannot take off, if so.
    pub fn hindrance(&self, firmware: Firmware) -> Option<String> {
        let mode = firmware.guided_mode().1;
        match self.stage {
            Stage::Manual => Some(format!("it is not in {mode} mode; set that to hand it back")),
            _ => self.delay.clone(),
        }
    }

    pub fn step(&mut self, now: &Situation) -> Wish {
        let is_guided = now.mode == Mode::Guided;
        let stage = self.next_stage(now, is_guided);
        let keeps_anchor = match stage {
            Stage::Idle => self.stage == Stage::Idle && self.was_guided && !now.is_landed,
            Stage::Lifting => self.stage == Stage::Lifting,
            _ => false,
        };
        if !keeps_anchor {
            self.anchor = now.position;
        }
        (self.stage, self.was_guided) = (stage, is_guided);
        self.note_delay(now, is_guided);
        let wish = self.wish(now, is_guided);
        self.is_ours = (self.is_ours && now.is_armed)
            || matches!(wish.command, Some(Command::Guide | Command::Arm))
            || stage == Stage::Flying;
        wish
    }

    fn next_stage(&self, now: &Situation, is_guided: bool) -> Stage {
        let is_landing = self.stage == Stage::Landing && (now.mode == Mode::Land || !now.is_armed);
        if !is_guided && !is_landing && (now.is_armed || (self.was_guided && self.is_ours)) {
            return Stage::Manual;
        }
        let is_ready = is_guided && now.is_armed;
        match self.stage {
            Stage::Manual if !is_guided => Stage::Manual,
            Stage::Idle | Stage::Manual if !is_ready => Stage::Idle,
            Stage::Idle | Stage::Manual => match now.is_landed {
                true if now.wait_s() <= LIFT_LEAD_S => Stage::Lifting,
                false if now.target().is_some() => Stage::Flying,
                _ => Stage::Idle,
            },
            _ if !now.is_armed => Stage::Idle,
            Stage::Lifting if now.wait_s() > ARMED_BY_S => Stage::Landing,
            Stage::Lifting if now.position.z - self.anchor.z < LIFTED_M => Stage::Lifting,
            Stage::Landing => Stage::Landing,
            _ if now.should_land() => Stage::Landing,
            _ if now.is_landed && now.velocity.norm() < STILL => Stage::Idle,
            _ if now.target().is_none() => Stage::Idle,
            _ => Stage::Flying,
        }
    }

    fn note_delay(&mut self, now: &Situation, is_guided: bool) {
        let is_ready = is_guided && now.is_armed && self.stage != Stage::Landing;
        if is_ready || !now.has_missions {
            self.delay = None;
        } else if let Some(refusal) = now.refusal {
            self.delay = Some(refusal.into());
        } else if now.wait_s() < ARMED_BY_S {
            self.delay.get_or_insert_with(|| "it has not armed in time".into());
        }
    }

    fn wish(&self, now: &Situation, is_guided: bool) -> Wish {
        // PX4 enters offboard mode, and stays in it, only while setpoints come.
        let is_px4 = now.firmware == Firmware::Px4;
        let raised = |by_m: f64| Motion::at_rest(self.anchor + Vector::z() * by_m);
        let staying = raised(if now.is_landed { -NUDGE_M } else { 0.0 });
        let (command, setpoint) = match self.stage {
            Stage::Manual => (None, is_px4.then_some(staying)),
            Stage::Idle if !now.is_landed => {
                (None, (is_px4 || now.path.is_some()).then_some(staying))
            }
            Stage::Idle => {
                let is_due = self.delay.is_some() || now.wait_s() <= ARM_LEAD_S;
                let command = match (is_due, is_guided, now.is_armed) {
                    (true, false, _) => Some(Command::Guide),
                    (true, true, false) => Some(Command::Arm),
                    (false, _, true) if self.is_ours => Some(Command::Disarm),
                    _ => None,
                };
                (command, is_px4.then_some(staying))
            }
            Stage::Lifting if is_px4 => {
                let mut target = now.target().unwrap_or(raised(2.0 * LIFTED_M));
                target.position.z = target.position.z.max(self.anchor.z + NUDGE_M);
                (None, Some(target))
            }
            Stage::Lifting => {
                (now.is_landed.then_some(Command::TakeOff(now.above_home_m + TAKE_OFF_M)), None)
            }
            Stage::Flying => (None, now.target()),
            // The setpoints go on until the mode has changed, in case the command is lost.
            Stage::Landing if is_guided && !now.is_landed => (Some(Command::Land), now.target()),
            Stage::Landing => (now.is_landed.then_some(Command::Disarm), is_px4.then_some(staying)),
        };
        Wish { command, setpoint }
    }
}

#[cfg(test)]
mod tests;
