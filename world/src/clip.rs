//! Rectangles and rings in a plane, and the cutting of one by the other.

/// Corners in order, as east and north or as longitude and latitude.
pub(crate) type Ring = Vec<[f64; 2]>;

/// An outline, and the rings that are not part of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polygon {
    pub outline: Ring,
    pub holes: Vec<Ring>,
}

impl Polygon {
    pub fn corners_mut(&mut self) -> impl Iterator<Item = &mut [f64; 2]> {
        self.outline.iter_mut().chain(self.holes.iter_mut().flatten())
    }

    pub fn corner_count(&self) -> usize {
        self.outline.len() + self.holes.iter().map(Vec::len).sum::<usize>()
    }

    /// The part in a rectangle, if there is one.
    pub fn within(&self, rect: Rect) -> Option<Self> {
        let cut = |ring: &Ring| Some(rect.clip(ring)).filter(|ring| area(ring) > 0.0);
        Some(Self {
            outline: cut(&self.outline)?,
            holes: self.holes.iter().filter_map(cut).collect(),
        })
    }
}

/// A rectangle along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rect {
    pub min: [f64; 2],
    pub max: [f64; 2],
}

impl Rect {
    pub fn round(points: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        points.into_iter().map(|point| Self { min: point, max: point }).reduce(|a, b| Self {
            min: [0, 1].map(|axis| a.min[axis].min(b.min[axis])),
            max: [0, 1].map(|axis| a.max[axis].max(b.max[axis])),
        })
    }

    /// A square round zero.
    pub fn square(side: f64) -> Self {
        Self { min: [-0.5 * side; 2], max: [0.5 * side; 2] }
    }

    pub fn sides(self) -> [f64; 2] {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    /// The point at these shares of its sides.
    pub fn at(self, shares: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.min[axis] + shares[axis] * self.sides()[axis])
    }

    /// Points all over it, its corners included, for finding its bounds in another frame.
    pub fn lattice(self) -> impl Iterator<Item = [f64; 2]> {
        (0..81).map(move |index| self.at([index % 9, index / 9].map(|step| f64::from(step) / 8.0)))
    }

    pub fn widened(self, by: f64) -> Self {
        Self { min: self.min.map(|c| c - by), max: self.max.map(|c| c + by) }
    }

    pub fn shared_with(self, other: Self) -> Option<Self> {
        let min = [0, 1].map(|axis| self.min[axis].max(other.min[axis]));
        let max = [0, 1].map(|axis| self.max[axis].min(other.max[axis]));
        (min[0] <= max[0] && min[1] <= max[1]).then_some(Self { min, max })
    }

    /// Its two halves, across its longer side.
    pub fn halves(self) -> [Self; 2] {
        let (axis, mut halves) = (usize::from(self.sides()[1] > self.sides()[0]), [self; 2]);
        (halves[0].max[axis], halves[1].min[axis]) =
            (self.at([0.5; 2])[axis], self.at([0.5; 2])[axis]);
        halves
    }

    fn clip(self, ring: &Ring) -> Ring {
        (0..2).fold(ring.clone(), |ring, axis| slice(&ring, axis, self.min[axis], self.max[axis]))
    }
}

/// The part of a ring between two values on one axis, by Sutherland and Hodgman's method.
pub(crate) fn slice<const N: usize>(
    ring: &[[f64; N]],
    axis: usize,
    low: f64,
    high: f64,
) -> Vec<[f64; N]> {
    let mut kept = Vec::with_capacity(ring.len() + 4);
    for (&a, &b) in edges(ring) {
        if (low..=high).contains(&a[axis]) {
            kept.push(a);
        }
        for at in if a[axis] < b[axis] { [low, high] } else { [high, low] } {
            if a[axis].min(b[axis]) < at && at < a[axis].max(b[axis]) {
                let share = (at - a[axis]) / (b[axis] - a[axis]);
                kept.push(std::array::from_fn(|i| {
                    if i == axis { at } else { a[i] + share * (b[i] - a[i]) }
                }));
            }
        }
    }
    kept
}

pub(crate) fn edges<T>(ring: &[T]) -> impl Iterator<Item = (&T, &T)> {
    ring.iter().zip(ring.iter().cycle().skip(1))
}

/// The sum of the areas of a fan of triangles over a ring, so that no twist in it cancels out.
fn area(ring: &Ring) -> f64 {
    let Some(&[x, y]) = ring.first() else { return 0.0 };
    edges(ring).map(|(a, b)| ((a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x)).abs() / 2.0).sum()
}

/// Where a ring crosses a line towards the east, in order.
fn crossings(ring: &Ring, y: f64) -> Vec<f64> {
    let across = edges(ring).filter(|(a, b)| (a[1] <= y) != (b[1] <= y));
    let mut xs: Vec<_> =
        across.map(|(a, b)| a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])).collect();
    xs.sort_by(f64::total_cmp);
    xs
}

pub(crate) fn holds(ring: &Ring, [x, y]: [f64; 2]) -> bool {
    crossings(ring, y).partition_point(|&at| at < x) % 2 == 1
}

/// A point inside a ring, unless it has no area.
pub(crate) fn inner_point(ring: &Ring) -> Option<[f64; 2]> {
    let [_, y] = Rect::round(ring.iter().copied())?.at([0.5; 2]);
    crossings(ring, y).first_chunk().map(|[west, east]| [0.5 * (west + east), y])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygon_round_a_rectangle_leaves_all_of_it_and_one_beside_it_nothing() {
        let triangle = |x: f64| Polygon {
            outline: vec![[x - 9.0, -5.0], [x + 9.0, -5.0], [x, 9.0]],
            holes: vec![],
        };
        assert_eq!(area(&triangle(0.0).within(Rect::square(2.0)).unwrap().outline), 4.0);
        assert!(triangle(8.9).within(Rect::square(2.0)).is_none());
    }
}
