//! One reading of an `.osm` file, as the API, Overpass and JOSM write it.

use std::borrow::Cow;
use std::str::FromStr;

use quick_xml::events::BytesStart;

use super::osm::Visitor;
use crate::clip::Rect;
use crate::flaw::{Flaw, quoted};
use crate::xml::{Step, attributes, walk};

/// The way or the relation that is being read.
#[derive(Default)]
struct Element {
    id: i64,
    nodes: Vec<i64>,
    ways: Vec<(i64, bool)>,
    tags: Vec<(String, String)>,
}

/// Returns the bounds that the file states.
pub(super) fn scan(text: &str, mut visitor: Visitor) -> Result<Option<Rect>, Flaw> {
    let (mut corners, mut open, mut depth) = (Vec::new(), None::<Element>, 0);
    walk(text, |step| {
        depth +=
            i32::from(matches!(step, Step::Open(..))) - i32::from(matches!(step, Step::Close(_)));
        match (step, &mut visitor, &mut open) {
            // JOSM has one for each download. Those deeper down are single ways'.
            (Step::Open("bounds", tag), ..) if depth == 2 => {
                let [west, south, east, north] =
                    attributes(tag, ["minlon", "minlat", "maxlon", "maxlat"])?
                        .map(|c| number::<f64>("bounds", c));
                corners.extend([[west?, south?], [east?, north?]]);
            }
            (Step::Open(name @ ("node" | "nd"), tag), Visitor::Nodes(visit), _) => {
                if let (id, Some(place)) = node(tag, if name == "nd" { "ref" } else { "id" })? {
                    visit(id, place);
                }
            }
            (Step::Open("member", tag), Visitor::Ways(_), _) => {
                let [way] = attributes(tag, ["ref"])?;
                open = Some(Element { id: number("ref", way)?, ..Element::default() });
            }
            (Step::Close("member"), Visitor::Ways(visit), open) => {
                open.take()
                    .filter(|way| !way.nodes.is_empty())
                    .inspect(|way| visit(way.id, &way.nodes, &[]));
            }
            (Step::Open("way", tag), Visitor::Ways(_), _)
            | (Step::Open("relation", tag), Visitor::Relations(_), _) => {
                let [id, action, visible] = attributes(tag, ["id", "action", "visible"])?;
                let is_gone =
                    action.as_deref() == Some("delete") || visible.as_deref() == Some("false");
                open = Some(Element { id: number("id", id)?, ..Element::default() })
                    .filter(|_| !is_gone);
            }
            (Step::Open("nd", tag), Visitor::Ways(_), Some(way)) => {
                way.nodes.push(node(tag, "ref")?.0);
            }
            (Step::Open("member", tag), _, Some(relation)) => {
                let [kind, way, role] = attributes(tag, ["type", "ref", "role"])?;
                if kind.as_deref() == Some("way") {
                    relation.ways.push((number("ref", way)?, role.as_deref() == Some("inner")));
                }
            }
            (Step::Open("tag", tag), _, Some(element)) => {
                let [key, value] =
                    attributes(tag, ["k", "v"])?.map(|text| text.unwrap_or_default().into_owned());
                element.tags.push((key, value));
            }
            (Step::Close("way" | "relation"), visitor, open @ Some(_)) => {
                let Element { id, nodes, ways, tags } = open.take().unwrap_or_default();
                let tags: Vec<_> = tags.iter().map(|(key, value)| (&key[..], &value[..])).collect();
                match visitor {
                    Visitor::Ways(visit) => visit(id, &nodes, &tags),
                    Visitor::Relations(visit) => visit(&ways, &tags),
                    Visitor::Nodes(_) => {}
                }
            }
            (Step::Open("osmChange", _), ..) => {
                return Err("is a list of changes, not an extract".into());
            }
            // Overpass ends a file in good order even when it gave up, and says so only here.
            (Step::Text(remark), ..) if remark.trim_start().starts_with("runtime error") => {
                return Err(format!("is cut short: the server said {}", quoted(remark.trim())));
            }
            _ => {}
        }
        Ok(())
    })?;
    let is_on_earth = corners.iter().all(|[lon, lat]| lon.abs() <= 180.0 && lat.abs() <= 90.0);
    Ok(Rect::round(corners).filter(|_| is_on_earth))
}

/// A node's id, and its place if it is given. Overpass's `out geom` gives the corners of a
/// relation's ways as places alone, so each of those gets an id that no real node has.
fn node(tag: &BytesStart, key: &str) -> Result<(i64, Option<[f64; 2]>), String> {
    let [id, lon, lat] = attributes(tag, [key, "lon", "lat"])?;
    let place =
        if lon.is_some() { Some([number::<f64>("lon", lon)?, number("lat", lat)?]) } else { None };
    let made_up = place.filter(|_| id.is_none()).map(|place| {
        let [lon, lat] = place.map(|degrees| (degrees * 1e7).round() as i32);
        i64::from(lat).wrapping_sub(1 << 30) << 32 | i64::from(lon as u32)
    });
    Ok((made_up.map_or_else(|| number(key, id), Ok)?, place))
}

fn number<T: FromStr>(name: &str, text: Option<Cow<str>>) -> Result<T, String> {
    let text = text.unwrap_or_default();
    text.trim().parse().map_err(|_| format!("`{name}` needs a number, not {}", quoted(&text)))
}
