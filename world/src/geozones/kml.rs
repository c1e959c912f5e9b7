//! KML and KMZ: each placemark with a polygon is a zone.

use std::io::{Cursor, Read};

use serde_json::{Map, Value};

use super::heights::{Datum, Level};
use super::{Geozone, Outline, Visit, Volume, fields};
use crate::clip::{Polygon, Ring};
use crate::flaw::{Flaw, passed_on, quoted};
use crate::format::lossy;
use crate::geo::{check_degrees, coordinates};
use crate::json::Fields;
use crate::limits;
use crate::xml::{Step, attributes, walk};

#[derive(Default)]
struct Placemark {
    properties: Map<String, Value>,
    /// The name of the item of `ExtendedData` that is being read.
    key: String,
    sheets: Vec<Sheet>,
    is_in_polygon: bool,
    is_in_hole: bool,
    /// A camera has times too, which are not the zone's.
    is_in_view: bool,
}

/// A polygon in space.
#[derive(Default)]
struct Sheet {
    polygon: Polygon,
    altitudes: Vec<f64>,
    /// With none, it is clamped to the ground and its altitudes mean nothing.
    datum: Option<Datum>,
    is_extruded: bool,
}

pub(super) fn read_zipped(bytes: &[u8], visit: Visit) -> Result<(), Flaw> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Flaw::new(format!("is a damaged zip archive: {}", passed_on(cause)))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let (mut unpacked, mut count) = (0, 0);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let name = String::from_utf8_lossy(entry.name_raw()).to_lowercase();
        if name.ends_with(".kml") && !name.starts_with("__macosx") {
            let (size, mut text) = (entry.size(), Vec::new());
            (unpacked, count) = ((size as usize).saturating_add(unpacked), count + 1);
            limits::UNPACKED_BYTES.check(unpacked)?;
            entry
                .take(size.saturating_add(1))
                .read_to_end(&mut text)
                .map_err(|cause| damaged(&cause))?;
            read(&lossy(&text), visit)
                .map_err(|flaw| Flaw::new(format!("{}:{flaw}", quoted(&name))))?;
        }
    }
    if count == 0 {
        Err(Flaw::new("is a zip archive with no KML file in it; unpack it first"))
    } else {
        Ok(())
    }
}

pub(super) fn read(text: &str, visit: Visit) -> Result<(), Flaw> {
    let (mut open, mut content, mut is_kml) = (None::<Placemark>, String::new(), false);
    walk(text, |step| {
        match (step, &mut open) {
            (Step::Open("kml" | "Document" | "Folder", _), None) => is_kml = true,
            (Step::Open("Placemark", _), _) => (open, is_kml) = (Some(Placemark::default()), true),
            // What it links to is not fetched, so it counts among the entries with no area.
            (Step::Open("NetworkLink", _), None) => visit(fields::zone(&Fields::default()))?,
            (Step::Close("Placemark"), _) => {
                open.take().map_or(Ok(()), |done| visit(done.into_zone()))?
            }
            (Step::Open(name, tag), Some(placemark)) => {
                content.clear();
                match name {
                    "Polygon" => placemark.sheets.push(Sheet::default()),
                    "Data" | "SimpleData" => {
                        placemark.key =
                            attributes(tag, ["name"])?[0].take().unwrap_or_default().into()
                    }
                    _ => {}
                }
                placemark.is_in_polygon |= name == "Polygon";
                placemark.is_in_view |= name == "LookAt" || name == "Camera";
                placemark.is_in_hole |= name == "innerBoundaryIs";
            }
            (Step::Text(part), Some(_)) => content += part,
            (Step::Close(name), Some(placemark)) => placemark.take(name, content.trim())?,
            _ => {}
        }
        Ok(())
    })?;
    if is_kml { Ok(()) } else { Err(Flaw::new("is XML, but not KML")) }
}

impl Placemark {
    /// Takes the text of an element that has ended.
    fn take(&mut self, name: &str, text: &str) -> Result<(), String> {
        match (name, self.sheets.last_mut().filter(|_| self.is_in_polygon)) {
            ("LookAt" | "Camera", _) => self.is_in_view = false,
            _ if self.is_in_view => {}
            ("name" | "begin" | "end", _) => {
                self.properties.entry(name).or_insert(text.into());
            }
            ("value" | "SimpleData", _) => {
                drop(self.properties.insert(self.key.clone(), text.into()))
            }
            ("Polygon", _) => self.is_in_polygon = false,
            ("innerBoundaryIs", _) => self.is_in_hole = false,
            ("extrude", Some(sheet)) => sheet.is_extruded = text == "1" || text == "true",
            ("altitudeMode", Some(sheet)) if text == "absolute" => sheet.datum = Some(Datum::Sea),
            ("altitudeMode", Some(sheet)) if text.starts_with("relative") => {
                sheet.datum = Some(Datum::Ground)
            }
            ("coordinates", Some(sheet)) => {
                let ring = ring(text, &mut sheet.altitudes)?;
                if self.is_in_hole {
                    sheet.polygon.holes.push(ring)
                } else {
                    sheet.polygon.outline = ring
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// A volume may be drawn as a lid, a floor and walls, so its limits come from all its sheets.
    fn into_zone(self) -> Geozone {
        let properties = Value::Object(self.properties);
        let fields = Fields::of(&properties);
        let mut zone = fields::zone(&fields);
        let stated = fields::levels(&fields, &mut zone.doubts);
        let datum = self.sheets.first().and_then(|sheet| sheet.datum);
        let altitudes = || self.sheets.iter().flat_map(|sheet| sheet.altitudes.iter().copied());
        let (low, high) =
            (altitudes().fold(f64::INFINITY, f64::min), altitudes().fold(0.0, f64::max));
        let drawn =
            datum.filter(|_| high > 0.0 && self.sheets.iter().all(|sheet| sheet.datum == datum));
        let is_box = low < high
            && self.sheets.len() > 2
            && self.sheets.iter().all(|sheet| !sheet.is_extruded)
            && self.sheets.iter().any(Sheet::is_wall);
        let [floor, ceiling] = match drawn {
            _ if stated.iter().any(Option::is_some) => stated,
            Some(datum) => [is_box.then_some(low), Some(high)]
                .map(|metres| metres.map(|metres| Level { metres, datum })),
            None => {
                zone.doubts.insert("a flat KML outline is closed at every height");
                [None; 2]
            }
        };
        let lids = self.sheets.into_iter().filter(|sheet| !sheet.is_wall());
        let mut polygons: Vec<_> = lids.map(|sheet| sheet.polygon).collect();
        polygons.dedup_by(|a, b| a.outline == b.outline);
        zone.volumes.extend(polygons.into_iter().map(|polygon| Volume {
            outline: Outline::Polygon(polygon),
            floor,
            ceiling,
        }));
        zone
    }
}

impl Sheet {
    /// Whether it has only two places on the ground.
    fn is_wall(&self) -> bool {
        let corners = &self.polygon.outline;
        let other = corners.iter().find(|&corner| *corner != corners[0]);
        corners.iter().all(|corner| *corner == corners[0] || Some(corner) == other)
    }
}

/// Reads tuples of `lon,lat[,altitude]`. Some writers put a space after each comma.
fn ring(text: &str, altitudes: &mut Vec<f64>) -> Result<Ring, String> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let corner = |tuple: &str| {
        let numbers = coordinates(tuple);
        let (Some(&[lon, lat]) | Some(&[lon, lat, _])) = numbers.as_deref() else {
            return Err(format!("{} is not a position such as 24.94,60.17,0", quoted(tuple)));
        };
        altitudes.push(numbers.and_then(|numbers| numbers.get(2).copied()).unwrap_or(0.0));
        check_degrees(lat, lon).map(|()| [lon, lat])
    };
    let ring: Ring = tight
        .split_whitespace()
        .take(limits::RING_CORNERS.most + 1)
        .map(corner)
        .collect::<Result<_, _>>()?;
    if ring.len() > limits::RING_CORNERS.most {
        Err(limits::RING_CORNERS.breach())
    } else {
        Ok(ring)
    }
}
