//! The worlds that the rows run on: the user's files where given, and generated ones for the rest.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use dtapp::airspace::{Airspace, Grid, Shape, Zone};
use dtapp::flight::Mission;
use dtapp::formats;
use dtapp::generate::{City, MonteCarlo, Traffic, World};
use dtapp::geometry::{SimTime, Vector};
use tempfile::TempDir;

use crate::files;
use crate::settings::Settings;

/// A quick suite has this many times fewer missions.
const QUICK_DIVISOR: usize = 50;
/// Its cities are this many voxels across.
const QUICK_SIDE: u32 = 120;
/// The middle of each generated zone as a share of the map's sides, and its start and end as a
/// share of the time over which the fleet departs.
const ZONES: [([f64; 2], [f64; 2]); 4] = [
    ([0.3, 0.3], [0.15, 0.8]),
    ([0.7, 0.3], [0.4, 0.85]),
    ([0.3, 0.7], [0.1, 0.95]),
    ([0.7, 0.7], [0.35, 0.5]),
];

/// The input of one `dtapp plan`.
pub(super) struct Files {
    pub map: PathBuf,
    pub scenario: PathBuf,
}

/// A map and a fleet, from which the other worlds derive.
pub struct Suite {
    folder: TempDir,
    seed: u64,
    pub(super) is_quick: bool,
    pub(super) airspace: Airspace,
    pub(super) missions: Vec<Mission>,
    map: Option<PathBuf>,
    scenario: Option<PathBuf>,
    zones_map: Option<PathBuf>,
}

impl Suite {
    /// Takes the map, the scenario and the map with zones, each if it is given.
    pub fn new(files: [Option<&Path>; 3], seed: u64, is_quick: bool) -> anyhow::Result<Self> {
        let [map, scenario, zones_map] = files.map(|path| path.map(Path::to_owned));
        let world = match &map {
            Some(path) => files::read_map(path)?,
            None => {
                let mut city = City::default();
                (city.seed, city.missions, city.zones) = (seed, 0, 0);
                city.size = if is_quick { [QUICK_SIDE, QUICK_SIDE, 25] } else { city.size };
                city.generate()?.airspace.into()
            }
        };
        // A mistake in it shows now, and not after the rows before its own.
        zones_map.as_deref().map(read_airspace).transpose()?;
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let (airspace, missions) = (world.airspace.clone(), Vec::new());
        let mut suite =
            Self { folder, seed, is_quick, airspace, missions, map, scenario, zones_map };
        suite.missions = match &suite.scenario {
            Some(path) => {
                let scenario = files::read_scenario(path, &world, None, &Settings::default())?;
                ensure!(!scenario.missions.is_empty(), "{} has no missions", path.display());
                scenario.missions
            }
            // As dense as UNetyEmu's scenario of 1,000 missions over Linköping.
            None => suite.traffic(1000, |traffic| {
                (traffic.hubs, traffic.horizon_s) = (0, 100.0);
                (traffic.speed, traffic.radius) = (5.0..=10.0, 1.5..=3.0);
            })?,
        };
        Ok(suite)
    }

    pub(super) fn description(&self) -> String {
        let name = |path: &Option<PathBuf>, otherwise: &str| {
            path.as_ref().map_or(otherwise.into(), |path| path.display().to_string())
        };
        let (map, fleet) = (name(&self.map, "a generated city"), name(&self.scenario, "generated"));
        let ([x, y, z], count, seed) = (self.grid().size(), self.missions.len(), self.seed);
        format!("map: {map}, {x} x {y} x {z}; fleet: {fleet}, {count} missions; seed {seed}")
    }

    pub(super) fn grid(&self) -> &Grid {
        self.airspace.grid()
    }

    /// Generated missions on the map: the paper's city set-up, with a change.
    pub(super) fn traffic(
        &self,
        missions: usize,
        change: impl FnOnce(&mut Traffic),
    ) -> anyhow::Result<Vec<Mission>> {
        let mut traffic = Traffic::default();
        (traffic.seed, traffic.missions) = (self.seed, self.sized(missions));
        change(&mut traffic);
        Ok(traffic.generate(self.grid())?)
    }

    pub(super) fn map(&self) -> anyhow::Result<PathBuf> {
        self.map.clone().map_or_else(|| self.write_map("city", &self.airspace), Ok)
    }

    pub(super) fn fleet(&self) -> anyhow::Result<Files> {
        match &self.scenario {
            Some(path) => Ok(Files { map: self.map()?, scenario: path.clone() }),
            None => self.on_the_map(&self.missions),
        }
    }

    pub(super) fn zones(&self) -> anyhow::Result<Files> {
        if let Some(map) = self.zones_map.clone() {
            return Ok(Files { map, ..self.fleet()? });
        }
        let mut airspace = self.airspace.without_zones();
        let (first, span_s) = self.departures();
        let side_m = f64::from(self.grid().size()[0].min(self.grid().size()[1])) / 9.0;
        for (index, (middle, times)) in ZONES.into_iter().enumerate() {
            let [start, end] = times.map(|share| first + share * span_s);
            let shape = column(self.grid(), middle, side_m);
            airspace.set_zone(Zone::new(index.into(), shape, start, end, self.grid())?);
        }
        Ok(Files { map: self.write_map("zones", &airspace)?, ..self.fleet()? })
    }

    pub(super) fn city(&self) -> anyhow::Result<Files> {
        self.on_the_map(&self.traffic(500, |_| {})?)
    }

    pub(super) fn monte_carlo(&self) -> anyhow::Result<Files> {
        let mut options = MonteCarlo::default();
        (options.seed, options.missions) = (self.seed, self.sized(1000));
        options.obstacle_density = 0.1;
        self.write_world(&options.generate()?)
    }

    /// The paper's city, with a change.
    pub(super) fn generated_city(&self, change: fn(&mut City)) -> anyhow::Result<World> {
        let mut city = City::default();
        change(&mut city);
        (city.seed, city.missions) = (self.seed, self.sized(city.missions));
        if self.is_quick {
            city.size[..2].fill(QUICK_SIDE);
        }
        Ok(city.generate()?)
    }

    pub(super) fn write_world(&self, world: &World) -> anyhow::Result<Files> {
        let map = self.write_map("world", &world.airspace)?;
        Ok(Files { map, scenario: self.write_scenario(&world.missions, world.airspace.grid())? })
    }

    pub(super) fn write_text(&self, name: &str, text: &str) -> anyhow::Result<PathBuf> {
        self.write(name, |mut file| file.write_all(text.as_bytes()))
    }

    /// The fleet ten times, each copy departing as the last of the one before does.
    pub(super) fn tenfold(&self) -> anyhow::Result<Files> {
        let (_, span_s) = self.departures();
        let mut missions = Vec::new();
        for copy in 0..10 {
            for mut mission in self.missions.iter().cloned() {
                mission.depart_at = mission.depart_at + f64::from(copy) * span_s;
                missions.push(mission);
            }
        }
        self.on_the_map(&missions)
    }

    /// The fleet's first departure, and the seconds from there to just after its last.
    fn departures(&self) -> (SimTime, f64) {
        let times = || self.missions.iter().map(|mission| mission.depart_at);
        let first = times().fold(SimTime::NEVER, SimTime::min);
        (first, times().fold(first, SimTime::max) - first + 1.0)
    }

    fn sized(&self, missions: usize) -> usize {
        if self.is_quick { missions / QUICK_DIVISOR } else { missions }
    }

    fn on_the_map(&self, missions: &[Mission]) -> anyhow::Result<Files> {
        Ok(Files { map: self.map()?, scenario: self.write_scenario(missions, self.grid())? })
    }

    fn write_map(&self, name: &str, airspace: &Airspace) -> anyhow::Result<PathBuf> {
        self.write(&format!("{name}.3dmap"), |file| formats::write_map(airspace, file))
    }

    /// Rows run one after another, so each scenario takes the place of the last.
    fn write_scenario(&self, missions: &[Mission], grid: &Grid) -> anyhow::Result<PathBuf> {
        self.write("missions.3dscen", |file| formats::write_scenario(missions, grid, file))
    }

    fn write(
        &self,
        name: &str,
        fill: impl FnOnce(File) -> std::io::Result<()>,
    ) -> anyhow::Result<PathBuf> {
        let path = self.folder.path().join(name);
        let written = File::create(&path).and_then(fill);
        written.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}

pub(super) fn read_airspace(path: &Path) -> anyhow::Result<Airspace> {
    Ok(files::read_map(path)?.airspace)
}

/// A square box of the grid's full height. `middle` is a share of each of the grid's sides.
pub(super) fn column(grid: &Grid, middle: [f64; 2], side_m: f64) -> Shape {
    let size = Vector::from(grid.size().map(f64::from)) * grid.voxel_size();
    let corner = grid.origin() - Vector::repeat(0.5 * grid.voxel_size());
    let [x, y] = [0, 1].map(|axis| (middle[axis] * size[axis] - 0.5 * side_m).round());
    let min = corner + Vector::new(x, y, 0.0);
    Shape::Box { min, max: min + Vector::new(side_m, side_m, size.z) }
}
