//! Geozones from ED-269, ED-318, GeoJSON and KML, made into the zones of a map.

mod fields;
mod heights;
mod json;
mod kml;
mod lay;
mod outline;
mod schedule;

use std::collections::BTreeSet;

use dtapp::airspace::Airspace;
use heights::Level;
use lay::Layer;
use outline::Outline;
use schedule::Period;

use crate::Date;
use crate::flaw::{Error, Flaw};
use crate::format::{Format, lossy};
use crate::load::Job;

/// One entry of a file.
struct Geozone {
    identifier: Option<String>,
    name: Option<String>,
    kind: Kind,
    volumes: Vec<Volume>,
    /// With none, it always applies.
    periods: Vec<Period>,
    /// What had to be guessed. It is told only if the zone lies on the map.
    doubts: Doubts,
}

type Doubts = BTreeSet<&'static str>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Closed,
    Conditional,
    Open,
}

struct Volume {
    outline: Outline,
    /// With none, it reaches the ground, or the sky.
    floor: Option<Level>,
    ceiling: Option<Level>,
}

/// Adds the zones of the recipe's files that lie on the map.
pub(crate) fn add(airspace: &mut Airspace, job: &mut Job) -> Result<(), Error> {
    let recipe = job.recipe;
    let Some(first) = recipe.geozones.first() else {
        job.report.count(
            recipe.skip_zones.len(),
            "name",
            "of --skip-zone passed over, since there are no --geozones",
        );
        return Ok(());
    };
    let unplaced = "needs a map that is placed on the Earth: give --geo-origin LAT,LON[,AMSL]";
    let origin = job.site.geo_origin.ok_or_else(|| Flaw::new(unplaced).of(first))?;
    let start = *job.site.start_time.get_or_insert_with(Date::now);
    let source =
        if recipe.start_time.is_some() { "" } else { ", which is now (--start-time sets it)" };
    job.report.tell("time", format!("t = 0 is {start}{source}"));

    let (mut layer, mut checksum) =
        (Layer::new(airspace, origin, start, recipe), crc32fast::Hasher::new());
    for path in &recipe.geozones {
        let bytes = job.open(path)?;
        checksum.update(&bytes);
        read(&bytes, &mut |zone| layer.add(zone)).map_err(|flaw| flaw.of(path))?;
        layer.end_file(path, &mut job.report);
    }
    layer.finish(&mut job.report);
    let given = recipe.start_time.map(String::from);
    let settings = serde_json::json!([
        given,
        recipe.opens_conditional_zones,
        recipe.skip_zones,
        recipe.schedule_days
    ]);
    checksum.update(settings.to_string().as_bytes());
    job.site.geozones = Some(checksum.finalize());
    Ok(())
}

pub(crate) fn is_kind_of_zone(word: &str) -> bool {
    fields::kind(word).is_some()
}

type Visit<'a> = &'a mut dyn FnMut(Geozone) -> Result<(), String>;

fn read(bytes: &[u8], visit: Visit) -> Result<(), Flaw> {
    match Format::of(bytes)? {
        Format::Json => json::read(&lossy(bytes), visit),
        Format::Kml => kml::read(&lossy(bytes), visit),
        Format::Zip => kml::read_zipped(bytes, visit),
        _ if bytes.trim_ascii().is_empty() => Err(Flaw::new("is empty")),
        _ => Err(Flaw::new("is not ED-269, ED-318, GeoJSON, KML or KMZ")),
    }
}
