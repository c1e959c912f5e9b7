//! Flights on the Earth, with their times, as GeoJSON and as KML.

use std::io::{self, BufWriter, Write};

use dtapp_world::{Date, GeoOrigin};
use serde_json::json;

use super::table::Track;
use crate::terminal::plain_for_xml;

/// Where and when a plan is.
pub struct Setting<'a> {
    pub origin: GeoOrigin,
    pub start: Date,
    pub credit: &'a str,
}

/// A waypoint as longitude, latitude and altitude, and its date.
type Fix = ([f64; 3], String);

impl Setting<'_> {
    /// To about a millimetre. Altitudes are above sea level where that is known.
    fn fixes(&self, track: &Track) -> io::Result<Vec<Fix>> {
        let fixes = track.trajectory.waypoints().iter().map(|waypoint| {
            let [lon, lat] = self
                .origin
                .to_degrees(waypoint.position.xy().into())
                .map(|angle| (angle * 1e8).round() / 1e8);
            let altitude =
                ((waypoint.position.z + self.origin.amsl.unwrap_or(0.0)) * 1e3).round() / 1e3;
            let date = self
                .start
                .after(waypoint.t.0)
                .ok_or_else(|| io::Error::other("a time is beyond any date"))?;
            Ok(([lon, lat, altitude], date.to_string()))
        });
        fixes.collect()
    }
}

/// A LineString for each flight, on a line of its own.
pub fn write_geojson(tracks: &[Track], setting: &Setting, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write!(
        out,
        r#"{{"type":"FeatureCollection","attribution":{},"features":["#,
        json!(setting.credit)
    )?;
    for (index, track) in tracks.iter().enumerate() {
        let (coordinates, dates): (Vec<_>, Vec<_>) = setting.fixes(track)?.into_iter().unzip();
        let feature = json!({
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": coordinates},
            "properties": {
                "mission": track.entry.mission,
                "drone": track.entry.drone(),
                "altitude": if setting.origin.amsl.is_some() { "amsl" } else { "agl" },
                "start": dates.first(),
                "end": dates.last(),
                "times": dates,
                "t": track.trajectory.waypoints().iter().map(|waypoint| waypoint.t.0).collect::<Vec<_>>(),
            },
        });
        write!(out, "{}\n{feature}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "]}}")?;
    out.flush()
}

/// A placemark for each flight: a line for any viewer, and a track for those with a time slider.
pub fn write_kml(tracks: &[Track], setting: &Setting, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let mode = if setting.origin.amsl.is_some() { "absolute" } else { "relativeToGround" };
    let mode = format!("<altitudeMode>{mode}</altitudeMode>");
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">"#
    )?;
    writeln!(
        out,
        "<Document><name>dtapp flights</name><Snippet>{}</Snippet>",
        escaped(setting.credit)
    )?;
    for track in tracks {
        let fixes = setting.fixes(track)?;
        writeln!(out, "<Placemark><name>{}</name>", escaped(&track.entry.mission))?;
        writeln!(
            out,
            "<TimeSpan><begin>{}</begin><end>{}</end></TimeSpan>",
            fixes[0].1,
            fixes[fixes.len() - 1].1
        )?;
        let drone = escaped(track.entry.drone());
        writeln!(
            out,
            r#"<ExtendedData><Data name="drone"><value>{drone}</value></Data></ExtendedData>"#
        )?;
        writeln!(out, "<MultiGeometry><LineString>{mode}<coordinates>")?;
        fixes
            .iter()
            .try_for_each(|([lon, lat, altitude], _)| writeln!(out, "{lon},{lat},{altitude}"))?;
        writeln!(out, "</coordinates></LineString><gx:Track>{mode}")?;
        fixes.iter().try_for_each(|(_, date)| writeln!(out, "<when>{date}</when>"))?;
        fixes.iter().try_for_each(|([lon, lat, altitude], _)| {
            writeln!(out, "<gx:coord>{lon} {lat} {altitude}</gx:coord>")
        })?;
        writeln!(out, "</gx:Track></MultiGeometry></Placemark>")?;
    }
    writeln!(out, "</Document></kml>")?;
    out.flush()
}

fn escaped(text: &str) -> String {
    quick_xml::escape::partial_escape(plain_for_xml(text)).into()
}
