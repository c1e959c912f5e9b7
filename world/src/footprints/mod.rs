//! Buildings as outlines with heights, from OpenStreetMap or GeoJSON.

mod extrude;
mod geojson;
mod osm;
mod osm_pbf;
mod osm_xml;
mod parts;
mod rings;
mod tags;

pub(crate) use geojson::read_geojson;
pub(crate) use osm::read_osm;
use tags::{Source, Storeys};

use crate::GeoOrigin;
use crate::clip::{Polygon, Rect};
use crate::flaw::Flaw;
use crate::geo::near_meridian;
use crate::load::Job;
use crate::report::counted;

/// The height of a building that gives none: four or five storeys, as in a town's centre.
const DEFAULT_HEIGHT_M: f64 = 15.0;
/// A file that states no bounds gets this much room round its buildings.
const MARGIN_M: f64 = 100.0;
const NO_BUILDING: &str = "holds no outline of a building; GeoJSON needs polygons, and OpenStreetMap \
                           needs the nodes of its ways too";
const OSM_CREDIT: &str = "© OpenStreetMap contributors";

struct Building {
    shape: Polygon,
    storeys: Storeys,
}

/// The buildings of a file, in degrees until [`Footprints::keep_within`].
pub(crate) struct Footprints {
    buildings: Vec<Building>,
    /// The longitudes and latitudes that the file covers.
    pub bounds: Rect,
    /// Whether the file says so itself.
    are_bounds_stated: bool,
}

impl Footprints {
    fn new(buildings: Vec<Building>, stated: Option<Rect>) -> Result<Self, Flaw> {
        let corners = || buildings.iter().flat_map(|building| &building.shape.outline);
        let meridian = corners().next().map_or(0.0, |corner| corner[0]);
        let built = Rect::round(corners().map(|&[lon, lat]| [near_meridian(lon, meridian), lat]));
        // An extract may keep the bounds of the country that it was cut from.
        let suits = |stated: &Rect| {
            built.is_none_or(|built| {
                let is_snug =
                    (0..2).all(|axis| stated.sides()[axis] <= 4.0 * built.sides()[axis] + 0.1);
                is_snug && stated.shared_with(built).is_some()
            })
        };
        let stated =
            stated.filter(|stated| stated.sides().iter().all(|&side| side > 0.0)).filter(suits);
        let bounds = stated.or(built).ok_or_else(|| Flaw::new(NO_BUILDING))?;
        Ok(Self { buildings, bounds, are_bounds_stated: stated.is_some() })
    }

    /// What the map covers, in metres.
    pub fn area(&self, origin: GeoOrigin) -> Rect {
        origin.local_bounds(self.bounds).widened(if self.are_bounds_stated {
            0.0
        } else {
            MARGIN_M
        })
    }

    /// Projects the buildings, keeps those that reach into an area, and says where their heights
    /// come from. Returns the greatest.
    pub fn keep_within(&mut self, area: Rect, origin: GeoOrigin, job: &mut Job) -> f64 {
        let count = self.buildings.len();
        self.buildings.retain_mut(|Building { shape, .. }| {
            shape.corners_mut().for_each(|corner| *corner = origin.to_local(*corner));
            Rect::round(shape.outline.iter().copied())
                .is_some_and(|own| own.shared_with(area).is_some())
        });
        let from = |source| {
            let wholes = self.buildings.iter().filter(|building| !building.storeys.is_part);
            wholes.filter(|building| building.storeys.source == source).count()
        };
        let [measured, levels, guessed] = [Source::Height, Source::Levels, Source::Guess].map(from);
        let (wholes, outside) = (measured + levels + guessed, count - self.buildings.len());
        job.report.tell("buildings", format!(
            "{} and {} on the map, {outside} outside it; {measured} have a height, {levels} only levels, \
             and {guessed} neither",
            counted(wholes, "outline"),
            counted(self.buildings.len() - wholes, "part"),
        ));
        if guessed > 0 {
            job.report.warn(format!(
                "the height of {guessed} of {} is not known, and is guessed to be {} m; --default-height \
                 sets it",
                counted(wholes, "building"),
                default_height(job),
            ));
        }
        if self.buildings.is_empty() {
            job.report.warn("no building lies on the map");
        }
        self.buildings.iter().map(|building| building.storeys.top_m).fold(0.0, f64::max)
    }
}

fn default_height(job: &Job) -> f64 {
    job.recipe.default_height.unwrap_or(DEFAULT_HEIGHT_M)
}
