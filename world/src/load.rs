//! From a recipe to a world: reads each file by its format, and lays one on the other.

use std::path::Path;

use dtapp::airspace::{Airspace, Grid};
use dtapp::formats::{self, Placement};
use serde::{Deserialize, Serialize};

use crate::clip::Rect;
use crate::flaw::{Error, Flaw};
use crate::footprints::{self, Footprints};
use crate::format::{Format, has_extension, lossy};
use crate::json::Document;
use crate::layout::{Layout, cropped};
use crate::mesh::{self, Mesh};
use crate::raster::{Land, Raster};
use crate::{Date, GeoOrigin, Locator, Recipe, Report, geozones, voxel_map};

/// The side of a world that is given neither a map nor an extent.
const OPEN_SKY_M: f64 = 512.0;
const OTHER_FORMATS: &str =
    "if it is not a .3dmap, neither is it OpenStreetMap, GeoJSON, glTF, OBJ, STL or GeoTIFF";

/// A map with its zones, and its place on the Earth.
#[derive(Clone, Debug)]
pub struct World {
    /// The voxels and the zones.
    pub airspace: Airspace,
    /// All else that is known of it.
    pub site: Site,
}

impl World {
    /// What finds latitudes and longitudes on it.
    pub fn locator(&self) -> Locator<'_> {
        Locator { origin: self.site.geo_origin, grid: self.airspace.grid() }
    }
}

impl From<Airspace> for World {
    fn from(airspace: Airspace) -> Self {
        Self { airspace, site: Site::default() }
    }
}

/// Where and when a world is, and whose data it is made of. Stores and plans keep this form.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Site {
    /// Where (0, 0, 0) is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geo_origin: Option<GeoOrigin>,
    /// When t = 0 is, if that was given or a geozone needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_time: Option<Date>,
    /// The notice that the map's licence asks for.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub credit: String,
    /// A checksum of the geozone files and the settings for them. It tells that two worlds have the
    /// same geozones, though each started at its own present.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geozones: Option<u32>,
}

/// A world, and what was made of its files.
#[derive(Debug)]
pub struct Loaded {
    /// The world.
    pub world: World,
    /// What to tell the user.
    pub report: Report,
}

/// Gives a file's content.
pub(crate) type Read<'a> = &'a dyn Fn(&Path) -> Result<Vec<u8>, String>;

/// What every stage of a load has at hand.
pub(crate) struct Job<'a> {
    pub recipe: &'a Recipe,
    pub read: Read<'a>,
    pub progress: &'a dyn Fn(&str),
    pub report: Report,
    pub site: Site,
}

impl Job<'_> {
    pub fn open(&self, path: &Path) -> Result<Vec<u8>, Error> {
        (self.progress)(&format!("reading {}", path.display()));
        (self.read)(path).map_err(Error)
    }

    /// The origin that was given, or else the middle of a map.
    fn origin_for(&mut self, degrees: Rect) -> GeoOrigin {
        *self.site.geo_origin.get_or_insert(GeoOrigin::amid(degrees))
    }

    /// Warns of the settings that mean nothing for a kind of map.
    fn note_unused(&mut self, what: &str, used: &[&str]) {
        let recipe = self.recipe;
        let given = [
            ("--origin", recipe.origin != Default::default()),
            ("--default-height", recipe.default_height.is_some()),
            ("--height-field", recipe.height_field.is_some()),
            ("--up", recipe.up.is_some()),
            ("--scale", recipe.scale.is_some() && recipe.terrain.is_none()),
        ];
        for (flag, _) in
            given.into_iter().filter(|(flag, is_given)| *is_given && !used.contains(flag))
        {
            self.report.warn(format!("{flag} has no effect on {what}"));
        }
    }
}

/// Loads a world from its files. `progress` is told of each stage as it starts.
pub fn load(recipe: &Recipe, progress: &dyn Fn(&str)) -> Result<Loaded, Error> {
    load_with(
        recipe,
        &|path| formats::read_bytes(path).map_err(|error| error.to_string()),
        progress,
    )
}

/// The same with files that come from elsewhere than the disk.
pub fn load_with(recipe: &Recipe, read: Read, progress: &dyn Fn(&str)) -> Result<Loaded, Error> {
    let site =
        Site { geo_origin: recipe.geo_origin, start_time: recipe.start_time, ..Site::default() };
    let mut job = Job { recipe, read, progress, report: Report::default(), site };
    let mut airspace = match &recipe.map {
        Some(path) => read_map(path, &mut job)?,
        None => Airspace::new(without_map(&mut job)?),
    };
    if let Some(origin) = job.site.geo_origin {
        let source = if recipe.geo_origin.is_some() { "" } else { ", the middle of the map" };
        let elevation = if origin.amsl.is_some() { "" } else { "; its elevation is not known" };
        job.report.tell("origin", format!("{origin}{source}{elevation}"));
    }
    geozones::add(&mut airspace, &mut job)?;
    Ok(Loaded { world: World { airspace, site: job.site }, report: job.report })
}

fn without_map(job: &mut Job) -> Result<Grid, Error> {
    if let Some(path) = &job.recipe.terrain {
        job.note_unused("terrain", &[]);
        let bytes = job.open(path)?;
        return from_raster(
            Raster::open(&bytes, job.recipe.scale).map_err(|flaw| flaw.of(path))?,
            path,
            None,
            job,
        );
    }
    job.note_unused("an empty world", &[]);
    job.report.tell("map", "none: flat, empty ground");
    let layout = Layout::outdoors(Rect::square(job.recipe.extent.unwrap_or(OPEN_SKY_M)));
    layout.grid(job.recipe, &mut job.report).map_err(|flaw| Error(format!("the empty world{flaw}")))
}

/// What a map's file holds. A raster and voxels are read only as they are laid.
enum Content {
    Raster,
    Voxels,
    Footprints(Footprints),
    Mesh(Mesh),
}

fn read_map(path: &Path, job: &mut Job) -> Result<Airspace, Error> {
    let (bytes, of_map) = (job.open(path)?, |flaw: Flaw| flaw.of(path));
    let ground = job.recipe.terrain.as_deref().map(|path| job.open(path)).transpose()?;
    let open = |(path, bytes)| {
        Raster::open(bytes, job.recipe.scale)
            .map(|raster| (raster, path))
            .map_err(|flaw: Flaw| flaw.of(path))
    };
    let terrain = job.recipe.terrain.as_deref().zip(ground.as_deref()).map(open).transpose()?;
    let unplaced =
        || of_map(Flaw::new("is not placed on the Earth, so --terrain cannot lie under it"));

    let mut grid = match read_content(&bytes, path, job).map_err(of_map)? {
        Content::Voxels | Content::Mesh(_) if terrain.is_some() => return Err(unplaced()),
        Content::Voxels => return from_voxels(&bytes, path, job),
        Content::Raster => {
            job.note_unused("a raster", &["--scale"]);
            let raster = Raster::open(&bytes, job.recipe.scale).map_err(of_map)?;
            return from_raster(raster, path, terrain, job).map(Airspace::new);
        }
        Content::Mesh(mesh) => {
            drop(bytes);
            job.note_unused("a mesh", &["--up", "--scale"]);
            mesh.voxelise(job).map_err(of_map)?
        }
        Content::Footprints(footprints) => {
            drop(bytes);
            from_footprints(footprints, path, terrain, job)?
        }
    };
    grid.set_rounded_up();
    Ok(Airspace::new(grid))
}

fn read_content(bytes: &[u8], path: &Path, job: &mut Job) -> Result<Content, Flaw> {
    let format = match Format::of(bytes)? {
        Format::Voxels if mesh::is_cut_binary_stl(bytes, path) => Format::Stl,
        format => format,
    };
    Ok(match format {
        Format::OsmPbf | Format::OsmXml => {
            job.note_unused("OpenStreetMap", &["--default-height"]);
            Content::Footprints(footprints::read_osm(bytes, format == Format::OsmPbf, job)?)
        }
        Format::Json => {
            let text = lossy(bytes);
            let document = Document::parse(&text)?;
            if document.member("asset").is_some() {
                return mesh::read_gltf(text.as_bytes(), path, job).map(Content::Mesh);
            }
            job.note_unused("footprints", &["--default-height", "--height-field"]);
            Content::Footprints(footprints::read_geojson(&document, job)?)
        }
        Format::Glb => Content::Mesh(mesh::read_gltf(bytes, path, job)?),
        Format::Obj => Content::Mesh(mesh::read_obj(bytes)?),
        Format::Zip => {
            return Err(Flaw::new("is a zip archive; unpack it, or give a KMZ file to --geozones"));
        }
        Format::Kml => {
            return Err(Flaw::new("is XML, but not OpenStreetMap; give a KML file to --geozones"));
        }
        Format::Stl => Content::Mesh(mesh::read_stl(bytes)?),
        Format::Tiff => Content::Raster,
        Format::Voxels => Content::Voxels,
    })
}

fn from_voxels(bytes: &[u8], path: &Path, job: &mut Job) -> Result<Airspace, Error> {
    job.note_unused("a map of voxels", &["--origin"]);
    let placement = Placement::new(job.recipe.origin, job.recipe.voxel_size.unwrap_or(1.0));
    let map = formats::parse_map(&path.display().to_string(), bytes, placement);
    let map = map.map_err(|error| match error.line {
        Some(1) if !has_extension(path, "3dmap") => Error(format!("{error}; {OTHER_FORMATS}")),
        _ => Error(error.to_string()),
    })?;
    job.report.warnings.extend(map.warnings);
    voxel_map::refitted(map.airspace, job.recipe, &mut job.report).map_err(|flaw| flaw.of(path))
}

/// A raster of the ground, and its file.
type Terrain<'a> = Option<(Raster<'a>, &'a Path)>;

fn from_footprints(
    mut footprints: Footprints,
    path: &Path,
    terrain: Terrain,
    job: &mut Job,
) -> Result<Grid, Error> {
    let of_map = |flaw: Flaw| flaw.of(path);
    let origin = job.origin_for(footprints.bounds);
    let area = cropped(footprints.area(origin), job.recipe, &mut job.report);
    Layout::check_area(area).map_err(of_map)?;
    let tallest = footprints.keep_within(area, origin, job);
    let (mut grid, heights) = match terrain {
        None => (
            Layout { tallest, ..Layout::outdoors(area) }
                .grid(job.recipe, &mut job.report)
                .map_err(of_map)?,
            None,
        ),
        Some((raster, path)) => {
            let land = Land::read(raster, area, job).map_err(|flaw| flaw.of(path))?;
            let (grid, heights) = land.grid(tallest, true, job).map_err(|flaw| flaw.of(path))?;
            (grid, Some(heights))
        }
    };
    (job.progress)("drawing the buildings");
    footprints.extrude(&mut grid, heights.as_deref(), &mut job.report).map_err(of_map)?;
    Ok(grid)
}

/// A map that is one raster, or a surface over a raster of the ground.
fn from_raster(
    raster: Raster,
    path: &Path,
    terrain: Terrain,
    job: &mut Job,
) -> Result<Grid, Error> {
    let of_map = |flaw: Flaw| flaw.of(path);
    let origin = job.origin_for(raster.bounds().map_err(of_map)?);
    let area = job
        .recipe
        .extent
        .map_or(raster.area(origin), |side| Ok(Rect::square(side)))
        .map_err(of_map)?;
    let mut grid = match terrain {
        None => {
            let land = Land::read(raster, area, job).map_err(of_map)?;
            land.grid(0.0, job.recipe.map.is_none(), job).map_err(of_map)?.0
        }
        Some((ground, ground_path)) => {
            let land = Land::read(ground, area, job).map_err(|flaw| flaw.of(ground_path))?;
            land.under_surface(raster, job).map_err(of_map)?
        }
    };
    grid.set_rounded_up();
    Ok(grid)
}
