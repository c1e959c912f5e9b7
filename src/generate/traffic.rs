use std::ops::RangeInclusive;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::pads::Pads;
use super::{GenerateError, Stream, check_within, draw_rounded, seeded};
use crate::airspace::{Grid, InvalidField, Voxel};
use crate::flight::Mission;
use crate::geometry::SimTime;

/// The level ground, in voxels each way, that a shared hub looks for. No pad looks for more.
const HUB_RADIUS: i32 = 6;
/// A shared hub is the most remote of this many sites, which spreads the hubs over the map.
const HUB_SITES: usize = 12;
/// A destination keeps this many voxels from the shared hubs, or its dwell would close them.
const HUB_DISTANCE: f64 = 12.0;

/// Missions for a given map. The defaults are those of the paper's fourth experiment.
///
/// Pads are on the ground or on roofs, on level and open spots where the map has any, and every
/// pad can be reached from every other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// Chooses the missions.
    pub seed: u64,
    /// How many missions, at most 100,000.
    pub missions: usize,
    /// How many hubs they share, at most 256. With 0, every mission has its own.
    pub hubs: usize,
    /// Departures are spread from 0 to this many seconds, at most 1,000,000.
    pub horizon_s: f64,
    /// The drones' top speeds, in m/s.
    pub speed: RangeInclusive<f64>,
    /// The drones' radii, in metres.
    pub radius: RangeInclusive<f64>,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            seed: 0,
            missions: 100,
            hubs: 3,
            horizon_s: 900.0,
            speed: 1.5..=3.0,
            radius: 1.0..=2.0,
        }
    }
}

impl Traffic {
    /// Draws the missions. They are in order of departure, with ids from 0.
    pub fn generate(&self, grid: &Grid) -> Result<Vec<Mission>, GenerateError> {
        self.validate()?;
        let mut rng = seeded(self.seed, Stream::Missions);
        let pads = Pads::new(grid, &mut rng)?;
        let hubs = self.shared_hubs(grid, &pads, &mut rng)?;
        let mut missions = (0..self.missions)
            .map(|_| self.mission(grid, &pads, &hubs, &mut rng))
            .collect::<Result<Vec<_>, _>>()?;
        missions.sort_by(|a, b| a.depart_at.total_cmp(&b.depart_at));
        for (index, mission) in missions.iter_mut().enumerate() {
            mission.id = index.into();
        }
        Ok(missions)
    }

    pub(super) fn validate(&self) -> Result<(), InvalidField> {
        check_within("missions", self.missions, 0..=100_000)?;
        check_within("hubs", self.hubs, 0..=256)?;
        check_within("horizon_s", self.horizon_s, 0.0..=1e6)?;
        let sample = Mission::new(0.into(), Default::default(), Default::default());
        for end in [RangeInclusive::start, RangeInclusive::end] {
            let (speed, radius) = (*end(&self.speed), *end(&self.radius));
            Mission { speed, radius, ..sample.clone() }.validate()?;
        }
        InvalidField::unless(!self.speed.is_empty(), "speed", "must run from low to high")?;
        InvalidField::unless(!self.radius.is_empty(), "radius", "must run from low to high")
    }

    fn shared_hubs(
        &self,
        grid: &Grid,
        pads: &Pads,
        rng: &mut impl Rng,
    ) -> Result<Vec<Voxel>, GenerateError> {
        let [x_side, y_side, _] = grid.size().map(|side| side as i32);
        let mut hubs = Vec::new();
        for _ in 0..self.hubs {
            // Any spot on the ground beats a roof.
            let score = |pad: Voxel| {
                let penalty = if pad.z == 0 { 0 } else { HUB_RADIUS + 1 };
                (!hubs.contains(&pad)).then(|| pads.level_radius(pad, HUB_RADIUS) - penalty)
            };
            // The edge counts as a neighbour too, or the hubs would end up in the corners.
            let remoteness = |pad: Voxel| {
                let to_edge = pad.x.min(x_side - pad.x).min(pad.y).min(y_side - pad.y);
                distance_to_nearest(pad, &hubs).min(f64::from(3 * to_edge)) as i32
            };
            let sites = (0..HUB_SITES)
                .map(|_| pads.draw(rng, HUB_RADIUS, score))
                .collect::<Result<Vec<_>, _>>()?;
            let best = sites.into_iter().max_by_key(|&pad| (pad.z == 0, remoteness(pad)));
            hubs.extend(best);
        }
        Ok(hubs)
    }

    fn mission(
        &self,
        grid: &Grid,
        pads: &Pads,
        hubs: &[Voxel],
        rng: &mut impl Rng,
    ) -> Result<Mission, GenerateError> {
        let radius = draw_rounded(rng, self.radius.clone());
        // With less than two voxels, the top of a tree would pass for a roof.
        let wanted = ((radius / grid.voxel_size()).ceil() as i32).clamp(2, HUB_RADIUS);
        let hub = match hubs.choose(rng) {
            Some(&hub) => hub,
            None => pads.draw(rng, wanted, |pad| Some(pads.level_radius(pad, wanted)))?,
        };
        let destination = pads.draw(rng, wanted, |pad| {
            let penalty =
                if distance_to_nearest(pad, hubs) < HUB_DISTANCE { wanted + 1 } else { 0 };
            (pad != hub).then(|| pads.level_radius(pad, wanted) - penalty)
        })?;
        Ok(Mission {
            radius,
            speed: draw_rounded(rng, self.speed.clone()),
            depart_at: SimTime(draw_rounded(rng, 0.0..=self.horizon_s)),
            ..Mission::new(0.into(), grid.centre(hub), grid.centre(destination))
        })
    }
}

fn distance_to_nearest(pad: Voxel, hubs: &[Voxel]) -> f64 {
    hubs.iter().map(|&hub| hub.octile_distance(pad)).fold(f64::INFINITY, f64::min)
}
