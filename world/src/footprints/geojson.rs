//! Footprints from GeoJSON, whose heights go by many names.

use std::borrow::Cow;
use std::collections::BTreeSet;

use serde_json::Value;

use super::tags::{Source, TagReader, is_building};
use super::{Building, Footprints, OSM_CREDIT, default_height};
use crate::clip::Polygon;
use crate::flaw::{Flaw, quoted};
use crate::geo::Crs;
use crate::geozones::is_kind_of_zone;
use crate::json::{Document, Fields, items, number, polygons};
use crate::limits;
use crate::load::Job;
use crate::names::squashed;
use crate::report::named;

/// The properties that hold a height, squashed, from the most trusted.
const HEIGHTS: [&str; 17] = [
    "height",
    "buildingheight",
    "heightm",
    "measuredheight",
    "renderheight",
    "bldgheight",
    "bldheight",
    "maxheight",
    "hgt",
    "hoehe",
    "höhe",
    "hauteur",
    "altura",
    "hoogte",
    "heightroof",
    "heightft",
    "heightfeet",
];
/// Those in feet. The first is New York's.
const IN_FEET: [&str; 3] = ["heightroof", "heightft", "heightfeet"];
const LEVELS: [&str; 8] = [
    "buildinglevels",
    "levels",
    "numfloors",
    "floors",
    "floor",
    "storeys",
    "stories",
    "numstories",
];
/// The most names of other properties that are offered as heights.
const MAX_OFFERED: usize = 64;

pub(crate) fn read_geojson(document: &Document, job: &mut Job) -> Result<Footprints, Flaw> {
    for (member, advice) in [
        ("CityObjects", "is CityJSON; export it as OBJ or glTF"),
        ("elements", "is Overpass's own JSON; ask for XML, or export GeoJSON"),
        ("geometryType", "is Esri's own JSON; ask for GeoJSON"),
    ] {
        document.member(member).map_or(Ok(()), |_| Err(Flaw::new(advice)))?;
    }
    let (crs, asked) = (document.crs()?, job.recipe.height_field.as_deref().map(squashed));
    let mut reader = TagReader::new(default_height(job));
    let (mut buildings, mut corners, mut flat) = (Vec::new(), 0, 0);
    let (mut used, mut numeric, mut is_osm) = (BTreeSet::new(), BTreeSet::new(), false);
    let mut are_others = Vec::new();
    document.for_each(|feature| {
        let properties = &feature["properties"];
        let fields = Fields::of(properties).under(&properties["tags"]);
        let kinds = [&feature["restriction"], &properties["restriction"], &properties["type"]];
        if kinds.into_iter().filter_map(Value::as_str).any(is_kind_of_zone) {
            return Err("this is a geozone, not a building; give the file to --geozones".into());
        }
        let shapes = shapes(feature.get("geometry").unwrap_or(feature), crs.as_ref())?;
        flat += usize::from(shapes.is_empty());
        corners += shapes.iter().map(Polygon::corner_count).sum::<usize>();
        if corners > limits::CORNERS.most {
            return Err(limits::CORNERS.breach());
        }
        let names = asked.as_deref().map_or(HEIGHTS.to_vec(), |name| vec![name]);
        let height = names.into_iter().find_map(|name| Some((name, fields.text(&[name])?)));
        let tag = |key: &str| match (key, &height) {
            ("height", Some((name, text))) if IN_FEET.contains(name) => Some(format!("{text} ft")),
            ("height", height) => height.clone().map(|(_, text)| text),
            ("building:height", _) => None,
            ("building:levels", _) => fields.text(&LEVELS),
            // Beside a greatest height, the least is of the roof too.
            ("min_height", Some(("maxheight", _))) => None,
            ("min_height", _) => fields.text(&["minheight", "renderminheight"]),
            _ => fields.text(&[&squashed(key)]),
        };
        let storeys =
            if shapes.is_empty() { None } else { reader.read(|key| tag(key).map(Cow::from)) };
        used.extend(height.as_ref().map(|(name, _)| name.to_string()));
        let numbers = properties
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| number(value).is_some());
        numeric.extend(
            numbers.map(|(key, _)| quoted(key)).take(MAX_OFFERED.saturating_sub(numeric.len())),
        );
        is_osm |= properties.get("@id").or(fields.get(&["osmid", "osmwayid"])).is_some();
        let is_tagged = is_building(|key| tag(key).map(Cow::from));
        let is_denied = tag("building").is_some_and(|kind| kind == "no");
        for (shape, storeys) in shapes.into_iter().zip(storeys.into_iter().cycle()) {
            buildings.push(Building { shape, storeys });
            are_others.push(!is_tagged && (is_denied || storeys.source == Source::Guess));
        }
        Ok(())
    })?;

    is_osm |= document.member("copyright").is_some_and(|notice| notice.contains("openstreetmap"));
    if is_osm {
        job.site.credit = OSM_CREDIT.into();
    }
    // An export of all of OpenStreetMap's shapes holds parks and lakes too.
    if is_osm && are_others.contains(&false) {
        let (count, mut are_others) = (buildings.len(), are_others.into_iter());
        buildings.retain(|_| are_others.next() == Some(false));
        job.report.count(count - buildings.len(), "shape", "skipped, with no `building` tag");
    }
    let offered = if numeric.is_empty() { "none".into() } else { named(&numeric) };
    if let Some(name) = job.recipe.height_field.as_ref().filter(|_| used.is_empty()) {
        return Err(Flaw::new(format!(
            "has no property {}; those with numbers are: {offered}",
            quoted(name)
        )));
    }
    if used.is_empty() && !numeric.is_empty() {
        job.report.warn(format!(
            "no property is known to be a height; --height-field can name one of {offered}"
        ));
    }
    let with_unit = |name: &String| {
        format!("`{name}` in {}", if IN_FEET.contains(&&name[..]) { "feet" } else { "metres" })
    };
    let heights =
        if used.is_empty() { "no property".into() } else { named(used.iter().map(with_unit)) };
    job.report.tell(
        "map",
        format!(
            "GeoJSON footprints in EPSG:{}, with heights from {heights}",
            crs.map_or(4326, |crs| crs.code)
        ),
    );
    job.report.count(flat, "feature", "skipped, with no polygon");
    reader.report(&mut job.report);
    Footprints::new(buildings, None)
}

fn shapes(geometry: &Value, crs: Option<&Crs>) -> Result<Vec<Polygon>, String> {
    match geometry["type"].as_str().map(squashed).as_deref() {
        Some("polygon" | "multipolygon") => polygons(&geometry["coordinates"], crs),
        _ => items(&geometry["geometries"]).iter().try_fold(Vec::new(), |mut all, part| {
            all.extend(shapes(part, crs)?);
            Ok(all)
        }),
    }
}
