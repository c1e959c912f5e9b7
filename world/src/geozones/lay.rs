//! Lays geozones on a map: one zone for each volume and each time at which it is closed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use dtapp::airspace::{Airspace, Grid, Id, Shape, Voxel, Zone, ZoneOptions};
use dtapp::geometry::SimTime;

use super::heights::Height;
use super::outline::{Frame, Outline};
use super::schedule::closings;
use super::{Doubts, Geozone, Kind, Volume};
use crate::clip::Rect;
use crate::flaw::quoted;
use crate::layout::area_of;
use crate::names::{id_like, numbered};
use crate::report::{counted, named};
use crate::{Date, GeoOrigin, Recipe, Report, limits};

/// A week shows every schedule once.
const SCHEDULE_DAYS: u32 = 7;
/// The most bits that the zones take together, which is 1 GiB.
const MAX_BITS: f64 = (1_u64 << 33) as f64;
/// The ground is tested for open places in a lattice of this many steps a side.
const GROUND_SAMPLES: u32 = 64;
/// A time later than this is never.
const LATEST_S: f64 = 4e9;

/// What became of an entry, in the order in which it is told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Closes,
    Elsewhere,
    NoRestriction,
    Allowed,
    Skipped,
    Over,
    OutsideTheAir,
    NoArea,
}

impl Fate {
    fn as_str(self) -> &'static str {
        match self {
            Self::Closes => "closing air on the map",
            Self::Elsewhere => "off the map",
            Self::NoRestriction => "restricting nothing",
            Self::Allowed => "conditional and left open",
            Self::Skipped => "left out by --skip-zone",
            Self::Over => "ended before t = 0",
            Self::OutsideTheAir => "over, under or round the air of the map",
            Self::NoArea => "skipped, with no area",
        }
    }
}

pub(super) struct Layer<'a> {
    airspace: &'a mut Airspace,
    recipe: &'a Recipe,
    origin: GeoOrigin,
    start: Date,
    frame: Frame,
    /// The lowest and the highest that the real ground may be.
    ground: (f64, f64),
    /// The names of the entries of this file, by their fate. Those off the map are only counted.
    fates: BTreeMap<Fate, Vec<Id>>,
    doubts: BTreeMap<&'static str, Vec<Id>>,
    /// The entry that each zone is part of.
    owners: BTreeMap<Id, Id>,
    skipped: BTreeSet<&'a str>,
    count: usize,
    bits: f64,
}

impl<'a> Layer<'a> {
    pub fn new(
        airspace: &'a mut Airspace,
        origin: GeoOrigin,
        start: Date,
        recipe: &'a Recipe,
    ) -> Self {
        let frame = Frame::new(origin, area_of(airspace.grid()));
        let ground = ground_range(airspace.grid());
        let (fates, doubts, owners, skipped) = Default::default();
        Self {
            airspace,
            recipe,
            origin,
            start,
            frame,
            ground,
            fates,
            doubts,
            owners,
            skipped,
            count: 0,
            bits: 0.0,
        }
    }

    pub fn add(&mut self, mut zone: Geozone) -> Result<(), String> {
        self.count += 1;
        let names = [&zone.identifier, &zone.name];
        let id = names.into_iter().flatten().find_map(|name| id_like(name));
        let id = id.unwrap_or_else(|| {
            numbered(&"zone".parse().expect("it is an id"), self.count % 10_000_000)
        });
        let is_named = |skip: &&String| {
            *skip == id.as_str() || names.into_iter().any(|name| name.as_ref() == Some(skip))
        };
        let skips: Vec<_> = self.recipe.skip_zones.iter().filter(is_named).collect();
        self.skipped.extend(skips.iter().map(|skip| skip.as_str()));

        let mut parts = Vec::new();
        for volume in zone.volumes.iter().filter(|_| skips.is_empty()) {
            let cut = self.frame.cut(volume.outline.clone())?.into_iter();
            parts.extend(cut.map(|outline| Volume { outline, ..*volume }));
        }
        let fate = match zone.kind {
            _ if !skips.is_empty() => Fate::Skipped,
            _ if zone.volumes.is_empty() => Fate::NoArea,
            _ if parts.is_empty() => Fate::Elsewhere,
            Kind::Open => Fate::NoRestriction,
            Kind::Conditional if self.recipe.opens_conditional_zones => Fate::Allowed,
            _ => self.close(&id, &mut zone, parts)?,
        };
        self.fates.entry(fate).or_default().push(id);
        Ok(())
    }

    fn close(&mut self, id: &Id, zone: &mut Geozone, parts: Vec<Volume>) -> Result<Fate, String> {
        let days = self.recipe.schedule_days.unwrap_or(SCHEDULE_DAYS);
        let closings = closings(&zone.periods, self.start.unix_s(), days, self.origin);
        let spans: Vec<_> = closings.spans.into_iter().filter(|span| span.0 <= LATEST_S).collect();
        if closings.is_cut {
            zone.doubts.insert("a repeating schedule is followed for `schedule_days` (7 unless set), and then stays closed");
        }
        if zone.kind == Kind::Conditional {
            zone.doubts.insert("a conditional zone is closed; --conditional-zones allow opens it");
        }
        let shapes: Vec<_> =
            parts.into_iter().filter_map(|part| self.shape(part, &mut zone.doubts)).collect();
        let mut fate = if spans.is_empty() { Fate::Over } else { Fate::OutsideTheAir };
        let mut names = std::iter::once(id.clone()).chain((2..).map(|number| numbered(id, number)));
        for (&(start, end), (shape, options, bits)) in
            spans.iter().flat_map(|span| shapes.iter().map(move |shape| (span, shape)))
        {
            self.bits += bits;
            if self.owners.len() == limits::ZONES.most || self.bits > MAX_BITS {
                let breach = if self.bits > MAX_BITS {
                    "takes more than 1 GiB for zones".into()
                } else {
                    limits::ZONES.breach()
                };
                return Err(format!(
                    "with it, the map {breach}; give a smaller --extent, or fewer `schedule_days`"
                ));
            }
            let name = names.find(|name| self.airspace.zone(name).is_none());
            let end = if end > LATEST_S { SimTime::NEVER } else { SimTime(end) };
            let made = Zone::with_options(
                name.expect("numbers do not end"),
                shape.clone(),
                options.clone(),
                SimTime(start),
                end,
                self.airspace.grid(),
            );
            let made = made.map_err(|invalid| invalid.to_string())?;
            if made.voxels().next().is_some() {
                self.owners.insert(made.id().clone(), id.clone());
                self.airspace.set_zone(made);
                fate = Fate::Closes;
            }
        }
        for doubt in zone.doubts.iter().filter(|_| fate == Fate::Closes) {
            self.doubts.entry(doubt).or_default().push(id.clone());
        }
        Ok(fate)
    }

    /// A volume as the core takes it, with the bits that it needs, unless it misses the map's air.
    fn shape(&self, volume: Volume, doubts: &mut Doubts) -> Option<(Shape, ZoneOptions, f64)> {
        let (grid, mut options) = (self.airspace.grid(), ZoneOptions::default());
        let (size, layers) = (grid.voxel_size(), f64::from(grid.size()[2]));
        let bottom = grid.origin().z - 0.5 * size;
        let (lowest, highest) = self.ground;
        let floor = match volume.floor.and_then(|level| level.on_map(true, self.origin, doubts)) {
            None => bottom,
            Some(Height::Z(z)) => z.max(bottom),
            Some(Height::AboveGround(height)) => {
                options.floor_agl = grid.terrain().map(|_| height);
                lowest + height
            }
        };
        let ceiling =
            match volume.ceiling.and_then(|level| level.on_map(false, self.origin, doubts)) {
                None => bottom + layers * size,
                Some(Height::Z(z)) => z,
                Some(Height::AboveGround(height)) => {
                    options.ceiling_agl = grid.terrain().map(|_| height);
                    highest + height
                }
            };
        let (shape, rect) = match volume.outline {
            Outline::Circle { centre: center, radius_m: radius } => (
                Shape::Cylinder { center, radius, floor, ceiling },
                Rect { min: center, max: center }.widened(radius),
            ),
            Outline::Polygon(polygon) => {
                let rect = Rect::round(polygon.outline.iter().copied())
                    .filter(|_| polygon.outline.len() >= 3)?;
                options.holes = polygon.holes.into_iter().filter(|hole| hole.len() >= 3).collect();
                (Shape::Prism { vertices: polygon.outline, floor, ceiling }, rect)
            }
        };
        let [east, north] = rect.shared_with(area_of(grid))?.sides().map(|side| side / size + 4.0);
        let bits = east
            * north
            * if options.floor_agl.or(options.ceiling_agl).is_some() { layers } else { 2.0 };
        (floor < ceiling && floor < bottom + layers * size).then_some((shape, options, bits))
    }

    /// Tells what became of the entries of a file.
    pub fn end_file(&mut self, path: &Path, report: &mut Report) {
        let fates = std::mem::take(&mut self.fates);
        let told = fates.iter().map(|(&fate, ids)| match fate {
            Fate::Elsewhere => format!("{} {}", ids.len(), fate.as_str()),
            _ => format!("{} {} ({})", ids.len(), fate.as_str(), named(ids)),
        });
        let total = counted(fates.values().map(Vec::len).sum(), "zone");
        let told: Vec<_> =
            std::iter::once(format!("{} has {total}", path.display())).chain(told).collect();
        report.tell("geozones", told.join("; "));
        report.count(
            fates.get(&Fate::NoArea).map_or(0, Vec::len),
            "item",
            format!("of {} skipped, with no area", path.display()),
        );
        if fates.keys().all(|fate| [Fate::Elsewhere, Fate::NoArea].contains(fate)) {
            report.warn(format!("no zone of {} lies on the map", path.display()));
        }
    }

    pub fn finish(self, report: &mut Report) {
        for (doubt, ids) in &self.doubts {
            report.warn(format!("{doubt}: {}", named(ids)));
        }
        for skip in
            self.recipe.skip_zones.iter().filter(|skip| !self.skipped.contains(skip.as_str()))
        {
            report.warn(format!("--skip-zone {} names no zone of the files", quoted(skip)));
        }
        if let Some(ids) = self.closing_all_ground() {
            let first = ids.first().expect("some zone closes the ground");
            report.warn(format!(
                "at t = 0 the ground of the whole map is closed by {}, so nothing can take off; leave a zone out \
                 with --skip-zone, as in --skip-zone {first}",
                named(&ids)
            ));
        }
    }

    /// The entries that leave no open ground at the start, if they do. Any that closes it all alone
    /// hides the others.
    fn closing_all_ground(&self) -> Option<BTreeSet<&Id>> {
        let grid = self.airspace.grid();
        let [width, depth, _] = grid.size();
        let (mut some, mut all) = (BTreeSet::new(), None::<BTreeSet<&Id>>);
        for (i, j) in (0..=GROUND_SAMPLES).flat_map(|i| (0..=GROUND_SAMPLES).map(move |j| (i, j))) {
            let column = Voxel::new(
                (i * (width - 1) / GROUND_SAMPLES) as i32,
                (j * (depth - 1) / GROUND_SAMPLES) as i32,
                0,
            );
            let place = grid.centre(column);
            let v = grid.voxel_at(
                [place.x, place.y, grid.ground_z(place) + 0.25 * grid.voxel_size()].into(),
            );
            let closing = self
                .airspace
                .zones()
                .iter()
                .filter(|zone| zone.start() <= SimTime::ZERO && zone.contains(v));
            let here: BTreeSet<_> = closing.filter_map(|zone| self.owners.get(zone.id())).collect();
            here.first()?;
            some.extend(&here);
            all = Some(all.map_or(here.clone(), |all| &all & &here));
        }
        all.filter(|all| !all.is_empty()).or(Some(some))
    }
}

/// Heights that the real ground lies between. Terrain is rounded up, so it may be a voxel lower.
fn ground_range(grid: &Grid) -> (f64, f64) {
    let Some(levels) = grid.terrain() else { return (grid.origin().z, grid.origin().z) };
    let (low, high) =
        levels.iter().fold((u16::MAX, 0), |all, &level| (all.0.min(level), all.1.max(level)));
    let top = |level: u16| grid.origin().z + (f64::from(level) - 0.5) * grid.voxel_size();
    (top(low) - grid.voxel_size(), top(high))
}
