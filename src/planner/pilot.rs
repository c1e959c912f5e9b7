use super::closures::Closures;
use super::traffic::{DISTANCE_MARGIN_M, Sky, Softness, Traffic};
use super::{Settings, TIME_MARGIN_S};
use crate::airspace::{Airspace, Grid};
use crate::flight::{Mission, Rules};
use crate::geometry::SimTime;

/// What stays the same for all flights of one planning run.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub airspace: &'a Airspace,
    pub rules: &'a Rules,
    pub settings: &'a Settings,
    /// Nothing before this time can be changed.
    pub frozen_until: SimTime,
}

/// Everything that one mission's searches need to know.
#[derive(Clone)]
pub(super) struct Pilot<'a> {
    pub context: Context<'a>,
    pub mission: &'a Mission,
    pub closures: Closures<'a>,
    pub traffic: Traffic<'a>,
}

impl<'a> Pilot<'a> {
    pub fn new(
        context: Context<'a>,
        mission: &'a Mission,
        sky: Sky<'a>,
        softness: Softness,
    ) -> Self {
        let zones = context.airspace.zones().iter().map(AsRef::as_ref);
        let closures = Closures {
            zones: zones
                .filter(|zone| zone.end() + TIME_MARGIN_S >= context.frozen_until)
                .collect(),
            pads: [mission.hub, mission.destination]
                .map(|pad| context.airspace.grid().voxel_at(pad)),
        };
        let clearance = mission.radius + context.rules.buffer + DISTANCE_MARGIN_M;
        Self {
            context,
            mission,
            closures,
            traffic: Traffic { sky: Some(sky), clearance, softness },
        }
    }

    pub fn grid(&self) -> &'a Grid {
        self.context.airspace.grid()
    }

    /// The seconds that it takes to fly one voxel's length.
    pub fn voxel_s(&self) -> f64 {
        self.grid().voxel_size() / self.mission.speed
    }

    /// The same drone with no other in the air.
    pub fn alone(&self) -> Self {
        Self { traffic: Traffic { sky: None, ..self.traffic }, ..self.clone() }
    }
}
