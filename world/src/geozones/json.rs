//! ED-269, ED-318 and plain GeoJSON. They differ in where a zone keeps its shapes and its limits,
//! so one walk reads all three: whatever is said nearest to a shape holds for it.

use serde_json::Value;

use super::{Geozone, Outline, Visit, Volume, fields};
use crate::flaw::{Flaw, quoted};
use crate::geo::Crs;
use crate::json::{Document, Fields, items, number, polygons, position};
use crate::names::squashed;

/// The objects in which some files nest a zone's fields.
const NESTS: [&str; 3] = ["uaszone", "verticallayer", "layer"];

pub(super) fn read(text: &str, visit: Visit) -> Result<(), Flaw> {
    let document = Document::parse(text)?;
    let crs = document.crs()?;
    document.for_each(|feature| {
        let fields = with_nests(&with_nests(&Fields::default(), feature), &feature["properties"]);
        let bare = feature.get("coordinates").map(|_| feature);
        // A converter may keep ED-269's own volumes, with their limits, beside a flat outline.
        let nested = fields.get(&["geometry"]);
        let has_volumes =
            |list: &&Value| items(list).iter().any(|one| one["horizontalProjection"].is_object());
        let geometry = nested.filter(has_volumes).or(feature.get("geometry")).or(nested).or(bare);
        let mut zone = fields::zone(&fields);
        add_volumes(
            geometry.ok_or("this is no zone: it has no `geometry`")?,
            &fields,
            crs.as_ref(),
            &mut zone,
        )?;
        visit(zone)
    })
}

fn with_nests<'a>(above: &Fields<'a>, object: &'a Value) -> Fields<'a> {
    let (own, mut all) = (Fields::of(object), above.under(object));
    for nest in NESTS.iter().filter_map(|name| own.get(&[name])) {
        all = with_nests(&all, nest);
    }
    all
}

fn add_volumes(
    geometry: &Value,
    above: &Fields,
    crs: Option<&Crs>,
    zone: &mut Geozone,
) -> Result<(), String> {
    for part in items(geometry) {
        let (own, fields) = (Fields::of(part), with_nests(above, part));
        if let Some(inner) = own.get(&["horizontalprojection", "geometries"]) {
            add_volumes(inner, &fields, crs, zone)?;
            continue;
        }
        let radius = part["extent"].get("radius").or(fields.get(&["radius"]));
        let outlines = match (own.text(&["type"]).map(|kind| squashed(&kind)).as_deref(), radius) {
            (Some("polygon" | "multipolygon"), _) => {
                polygons(&part["coordinates"], crs)?.into_iter().map(Outline::Polygon).collect()
            }
            (Some("circle"), _) | (Some("point"), Some(_)) => {
                let radius = radius.and_then(number).filter(|radius| (0.0..=1e7).contains(radius));
                let unit = fields
                    .under(&part["extent"])
                    .text(&["radiusunit", "radiusuom"])
                    .map(|unit| squashed(&unit));
                let unit_m = match unit.as_deref() {
                    Some("nm") => 1_852.0,
                    Some("km") => 1_000.0,
                    _ => 1.0,
                };
                let radius_m = radius.ok_or("a circle needs a `radius` in metres")? * unit_m;
                let centre = position(
                    own.get(&["center", "centre", "coordinates"]).unwrap_or(&Value::Null),
                    crs,
                )?;
                Vec::from_iter((radius_m >= 0.001).then_some(Outline::Circle { centre, radius_m }))
            }
            (Some("point" | "multipoint" | "linestring" | "multilinestring"), _) => Vec::new(),
            (kind, _) => {
                return Err(format!(
                    "its geometry has the `type` {}, not Polygon or Circle",
                    quoted(kind.unwrap_or_default())
                ));
            }
        };
        let [floor, ceiling] = fields::levels(&fields, &mut zone.doubts);
        zone.volumes.extend(outlines.into_iter().map(|outline| Volume { outline, floor, ceiling }));
    }
    Ok(())
}
