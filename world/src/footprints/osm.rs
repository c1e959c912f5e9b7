//! The buildings of an OpenStreetMap file. It need not be sorted, so it is read three times: for
//! relations, then for their ways and those that are buildings, and then for the nodes of those.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::rings::{joined, nested};
use super::tags::{Storeys, TagReader, is_building};
use super::{Building, Footprints, OSM_CREDIT, default_height, osm_pbf, osm_xml};
use crate::clip::{Rect, Ring};
use crate::flaw::Flaw;
use crate::format::lossy;
use crate::geo::check_degrees;
use crate::limits;
use crate::load::Job;

/// A building has no more ways than this. Nesting its rings takes the square of their count.
const MAX_MEMBERS: usize = 10_000;

pub(super) type Tags<'a> = &'a [(&'a str, &'a str)];

/// The id of a way in a relation, and whether it is an inner one.
type Member = (i64, bool);

/// What one reading of the file is for.
pub(super) enum Visitor<'a> {
    Relations(&'a mut dyn FnMut(&[Member], Tags)),
    Ways(&'a mut dyn FnMut(i64, &[i64], Tags)),
    /// Takes a longitude and a latitude.
    Nodes(&'a mut dyn FnMut(i64, [f64; 2])),
}

/// Chains of node ids. An outline that an extract has cut is not a whole ring.
struct Area {
    outlines: Vec<Vec<i64>>,
    holes: Vec<Vec<i64>>,
    storeys: Storeys,
}

pub(crate) fn read_osm(bytes: &[u8], is_pbf: bool, job: &mut Job) -> Result<Footprints, Flaw> {
    let text = if is_pbf { Cow::from("") } else { lossy(bytes) };
    let scan = |visitor: Visitor| -> Result<Option<Rect>, Flaw> {
        if is_pbf { osm_pbf::scan(bytes, visitor) } else { osm_xml::scan(&text, visitor) }
    };
    let mut tags = TagReader::new(default_height(job));
    let (areas, bounds) = read_areas(&scan, &mut tags, job)?;
    (job.progress)("reading the corners of the buildings");
    let nodes = Nodes::read(&areas, &scan)?;

    let (mut buildings, mut cut, mut lost) = (Vec::new(), 0, 0);
    for Area { outlines, holes, storeys } in areas {
        let is_whole = |chain: &Vec<i64>| {
            chain.first() == chain.last() && nodes.ring(chain).len() == chain.len()
        };
        let rings: Vec<_> =
            outlines.iter().map(|chain| nodes.ring(chain)).filter(|ring| ring.len() >= 3).collect();
        lost += usize::from(rings.is_empty());
        cut += usize::from(!rings.is_empty() && !outlines.iter().chain(&holes).all(is_whole));
        // What is missing of a courtyard could be anywhere, so only a whole one is left open.
        let holes: Vec<_> =
            holes.iter().filter(|chain| is_whole(chain)).map(|chain| nodes.ring(chain)).collect();
        buildings
            .extend(nested(rings, &holes).into_iter().map(|shape| Building { shape, storeys }));
    }
    job.site.credit = OSM_CREDIT.into();
    job.report.tell("map", format!("OpenStreetMap, {OSM_CREDIT}"));
    job.report.count(
        cut,
        "shape",
        "cut by the edge of the extract, and closed with a straight wall",
    );
    job.report.count(lost, "shape", "skipped, with fewer than 3 corners in the extract");
    tags.report(&mut job.report);
    Footprints::new(buildings, bounds)
}

type Scan<'a> = &'a dyn Fn(Visitor) -> Result<Option<Rect>, Flaw>;

/// The buildings without their places, and the bounds that the file states.
fn read_areas(
    scan: Scan,
    reader: &mut TagReader,
    job: &Job,
) -> Result<(Vec<Area>, Option<Rect>), Flaw> {
    let mut storeys_of = |tags: Tags, is_relation: bool| {
        let tag = |key: &str| {
            tags.iter().find(|(own, _)| *own == key).map(|&(_, value)| Cow::from(value))
        };
        let is_area = !is_relation || tag("type").is_some_and(|kind| kind == "multipolygon");
        if is_area && is_building(tag) { reader.read(tag) } else { None }
    };
    let (mut relations, mut members, mut corners) = (Vec::new(), FxHashMap::default(), 0);
    let bounds = scan(Visitor::Relations(&mut |ways, tags| {
        if let Some(storeys) = storeys_of(tags, true) {
            corners += ways.len();
            if corners <= limits::CORNERS.most {
                members.extend(ways.iter().map(|&(way, _)| (way, Vec::new())));
                relations.push((ways.to_vec(), storeys));
            }
        }
    }))?;

    (job.progress)("reading the outlines of the buildings");
    let mut areas = Vec::new();
    scan(Visitor::Ways(&mut |id, nodes, tags| {
        let (storeys, member) = (storeys_of(tags, false), members.get_mut(&id));
        corners += if storeys.is_some() || member.is_some() { nodes.len() } else { 0 };
        if corners <= limits::CORNERS.most {
            member.into_iter().for_each(|member| *member = nodes.to_vec());
            areas.extend(storeys.map(|storeys| Area {
                outlines: vec![nodes.to_vec()],
                holes: Vec::new(),
                storeys,
            }));
        }
    }))?;
    let check =
        |corners| limits::CORNERS.check_or(corners, "cut out a smaller area with `osmium extract`");
    check(corners)?;
    for (ways, storeys) in relations {
        if ways.len() > MAX_MEMBERS {
            return Err(Flaw::new(format!("has a building of more than {MAX_MEMBERS} ways")));
        }
        corners += ways.iter().map(|(way, _)| members[way].len()).sum::<usize>();
        check(corners)?;
        let [outlines, holes] = [false, true].map(|wanted| {
            let own = ways.iter().filter(|&&(_, is_inner)| is_inner == wanted);
            joined(&own.map(|(way, _)| &members[way][..]).collect::<Vec<_>>())
        });
        areas.push(Area { outlines, holes, storeys });
    }
    Ok((areas, bounds))
}

/// The nodes that buildings use, in order of id.
struct Nodes {
    ids: Vec<i64>,
    places: Vec<Option<[f64; 2]>>,
}

impl Nodes {
    fn read(areas: &[Area], scan: Scan) -> Result<Self, Flaw> {
        let chains = areas.iter().flat_map(|area| area.outlines.iter().chain(&area.holes));
        let mut ids: Vec<_> = chains.flatten().copied().collect();
        ids.sort_unstable();
        ids.dedup();
        let (mut places, mut flaw) = (vec![None; ids.len()], None);
        scan(Visitor::Nodes(&mut |id, [lon, lat]| {
            if let Ok(index) = ids.binary_search(&id) {
                places[index] = Some([lon, lat]);
                if let Err(problem) = check_degrees(lat, lon) {
                    flaw.get_or_insert(Flaw::new(format!("node {id}: {problem}")));
                }
            }
        }))?;
        flaw.map_or(Ok(Self { ids, places }), Err)
    }

    /// The places of those nodes of a chain that the file holds.
    fn ring(&self, chain: &[i64]) -> Ring {
        chain.iter().filter_map(|id| self.places[self.ids.binary_search(id).ok()?]).collect()
    }
}
