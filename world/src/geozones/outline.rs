//! A zone as it is seen from above, cut to the map.

use crate::GeoOrigin;
use crate::clip::{Polygon, Rect, Ring, edges};
use crate::geo::near_meridian;

/// An edge is straight in degrees and so curved on the map. In pieces this long, by some millimetres.
const LONGEST_EDGE_DEGREES: f64 = 0.005;
/// The most corners of one of the core's prisms.
const MAX_CORNERS: usize = 4_096;
/// A polygon with more is cut in two, but no more often than this.
const MOST_HALVINGS: u32 = 12;

/// In degrees, until it is on the map.
#[derive(Clone)]
pub(super) enum Outline {
    Circle { centre: [f64; 2], radius_m: f64 },
    Polygon(Polygon),
}

/// The map's area, with a fringe in which the cuts lie.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: GeoOrigin,
    metres: Rect,
    degrees: Rect,
}

impl Frame {
    pub fn new(origin: GeoOrigin, area: Rect) -> Self {
        let fringe_m = 0.05 * area.sides()[0].max(area.sides()[1]) + 1.0;
        Self { origin, metres: area, degrees: origin.degree_bounds(area.widened(fringe_m)) }
    }

    /// The parts of an outline that are on the map, in metres.
    pub fn cut(&self, outline: Outline) -> Result<Vec<Outline>, String> {
        let mut polygon = match outline {
            Outline::Polygon(polygon) => polygon,
            Outline::Circle { centre, radius_m } => {
                let (centre, Rect { min, max }) = (self.origin.to_equidistant(centre), self.metres);
                let [x, y] =
                    [0, 1].map(|axis| centre[axis] - centre[axis].clamp(min[axis], max[axis]));
                return Ok(Vec::from_iter(
                    (x.hypot(y) < radius_m).then_some(Outline::Circle { centre, radius_m }),
                ));
            }
        };
        // One that was not split at the antimeridian would otherwise go round the far side.
        let jumps =
            |(a, b): (&[f64; 2], &[f64; 2])| (180.0..359.999_999).contains(&(a[0] - b[0]).abs());
        if edges(&polygon.outline).any(jumps)
            && polygon.outline.iter().all(|corner| corner[0].abs() > 90.0)
        {
            polygon.corners_mut().for_each(|corner| corner[0] = near_meridian(corner[0], 180.0));
        }
        let [middle, _] =
            Rect::round(polygon.outline.iter().copied()).map_or([0.0; 2], |own| own.at([0.5; 2]));
        let turn = near_meridian(middle, self.origin.lon) - middle;
        polygon.corners_mut().for_each(|corner| corner[0] += turn);

        let (mut parts, mut open) = (Vec::new(), vec![(polygon, self.degrees, 0)]);
        while let Some((whole, rect, halvings)) = open.pop() {
            let Some(part) = whole.within(rect) else { continue };
            let on_map = Polygon {
                outline: self.projected(&part.outline),
                holes: part.holes.iter().map(|hole| self.projected(hole)).collect(),
            };
            if on_map.corner_count() <= MAX_CORNERS {
                parts.push(Outline::Polygon(on_map));
            } else if halvings < MOST_HALVINGS {
                // The halves overlap, so that no voxel on the cut is left open as part of a hole.
                open.extend(
                    rect.halves().map(|half| (part.clone(), half.widened(1e-7), halvings + 1)),
                );
            } else {
                return Err(format!(
                    "has more than {MAX_CORNERS} corners in one small part of the map"
                ));
            }
        }
        Ok(parts)
    }

    fn projected(&self, ring: &Ring) -> Ring {
        let pieces = |(a, b): (&[f64; 2], &[f64; 2])| {
            let (line, count) = (
                Rect { min: *a, max: *b },
                ((b[0] - a[0]).hypot(b[1] - a[1]) / LONGEST_EDGE_DEGREES).ceil(),
            );
            (0..(count as u32).min(MAX_CORNERS as u32))
                .map(move |piece| self.origin.to_local(line.at([f64::from(piece) / count; 2])))
        };
        edges(ring).flat_map(pieces).collect()
    }
}
