//! The instances, and one solver's timed attempt at one.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Context;
use dtapp::airspace::{Airspace, Zone};
use dtapp::flight::{Flight, Mission, Rules};
use dtapp::generate::{City, MonteCarlo, Traffic};
use dtapp::planner::Settings;
use dtapp::verify;

use super::experiments::Setting;
use super::journal::{Key, Run, VERSION};
use crate::bench::machine::ThreadClock;
use crate::bench::suite::read_airspace;

/// Where instances come from.
pub(super) struct Worlds {
    /// The user's city, without its zones.
    map: Option<Airspace>,
    city_size: [u32; 3],
    city_name: String,
}

pub(super) struct Instance {
    /// With no zones.
    airspace: Airspace,
    zones: Airspace,
    missions: Vec<Mission>,
}

impl Worlds {
    pub fn new(map: Option<&Path>, is_quick: bool) -> anyhow::Result<Self> {
        let Some(path) = map else {
            let city_size = if is_quick { [80, 80, 25] } else { City::default().size };
            let city_name = format!("city-{}", city_size[0]);
            return Ok(Self { map: None, city_size, city_name });
        };
        let map = read_airspace(path)?.without_zones();
        // Runs on one map must not pass for runs on another of the same name.
        let mut hasher = DefaultHasher::new();
        map.grid().size().hash(&mut hasher);
        map.grid().obstacles().for_each(|voxel| voxel.hash(&mut hasher));
        let (city_size, city_name) = (map.grid().size(), format!("map-{:016x}", hasher.finish()));
        let worlds = Self { map: Some(map), city_size, city_name };
        // A map that will not do shows now, and not after three experiments.
        let trial = Setting { obstacle_percent: None, zones: 1, drones: 1, limit_s: 0.0 };
        worlds
            .instance(trial, 0)
            .with_context(|| format!("{} cannot be the city", path.display()))?;
        Ok(worlds)
    }

    pub fn name(&self, setting: Setting) -> String {
        setting.obstacle_percent.map_or(self.city_name.clone(), |_| "monte-carlo".into())
    }

    /// What `dtapp generate` writes for this seed and setting.
    pub fn instance(&self, setting: Setting, seed: u64) -> anyhow::Result<Instance> {
        let Setting { obstacle_percent, zones, drones, .. } = setting;
        let world = if let Some(percent) = obstacle_percent {
            let mut options = MonteCarlo::default();
            (options.seed, options.missions, options.zones) = (seed, drones, zones);
            options.obstacle_density = f64::from(percent) / 100.0;
            options.generate()?
        } else {
            let mut city = City::default();
            (city.seed, city.size, city.missions, city.zones) =
                (seed, self.city_size, drones, zones);
            city.generate()?
        };
        let (airspace, missions) = match self.map.as_ref().filter(|_| obstacle_percent.is_none()) {
            // Of the generated city, only the zones are kept.
            Some(map) => {
                let mut traffic = Traffic::default();
                (traffic.seed, traffic.missions) = (seed, drones);
                (map.clone(), traffic.generate(map.grid())?)
            }
            None => (world.airspace.without_zones(), world.missions),
        };
        Ok(Instance { airspace, zones: world.airspace, missions })
    }
}

impl Instance {
    /// Plans on one thread, whose processor time is both the limit and the result.
    pub fn run(&self, key: &Key, machine: &str) -> anyhow::Result<Run> {
        // The zones are made afresh, so that no solver gains from what another worked out of them.
        let (mut airspace, grid) = (self.airspace.clone(), self.airspace.grid());
        for zone in self.zones.zones() {
            let (id, shape) = (zone.id().clone(), zone.shape().clone());
            airspace.set_zone(Zone::new(id, shape, zone.start(), zone.end(), grid)?);
        }
        let (rules, solver) = (Rules::paper(), key.variant.solver);
        let mut settings = Settings::default();
        (settings.seed, settings.pruning) = (key.seed, key.variant.pruning);
        let limit_s = key.time_limit_ms as f64 / 1e3;

        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let (plan, cpu_s) = pool.install(|| {
            let clock = ThreadClock::start();
            let mut observer = |_| {
                if clock.seconds() < limit_s {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            };
            // CBS and ECBS take part in the second experiment only, which mirrors the return.
            let problem = (&airspace, &rules, &self.missions[..]);
            (solver.plan(problem, &settings, true, &mut observer), clock.seconds())
        });

        let violations = verify::check(&airspace, &rules, &plan.flights).violations.len();
        let solved = plan.refused.is_empty() && violations == 0 && cpu_s < limit_s;
        let flowtime_s: f64 = plan.flights.iter().map(Flight::flowtime_s).sum();
        let lone_s: f64 = self.missions.iter().map(|mission| mission.lone_time_s(grid)).sum();
        let rounded = |value: f64| (value * 1e6).round() / 1e6;
        Ok(Run {
            version: VERSION,
            experiment: key.experiment,
            world: key.world.clone(),
            obstacle_percent: key.obstacle_percent,
            zones: key.zones,
            drones: key.drones,
            solver,
            pruning: key.variant.pruning,
            seed: key.seed,
            time_limit_ms: key.time_limit_ms,
            solved,
            planned: plan.flights.len(),
            violations,
            cpu_s: rounded(cpu_s),
            stretch: solved.then(|| rounded(flowtime_s / lone_s)),
            expansions: plan.effort.expansions,
            machine: machine.into(),
        })
    }
}
