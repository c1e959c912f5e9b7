use super::{InvalidField, Shape};
use crate::geometry::{SimTime, Vector};

/// The fastest that a zone may move along each axis, in m/s.
const MAX_SPEED: f64 = 1_000.0;

/// What sets a zone apart from a shape at rest that drones' centres keep out of.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ZoneOptions {
    /// How it moves. While it does, it closes all within its convex outline.
    pub velocity: Vector,
    /// When a zone that moves is where its shape says. With `None` that is when it is asked for,
    /// or for a zone of a map, its start.
    pub placed_at: Option<SimTime>,
    /// Whether a drone's whole sphere keeps off it, under the flyable rules.
    pub solid: bool,
    /// Whether flights stay inside the shape, so that all outside it is closed.
    pub keep_in: bool,
    /// For a prism: rings of corners, as east and north, that are not part of it.
    pub holes: Vec<Vec<[f64; 2]>>,
    /// The part of the shape that is less than this high above the ground is open.
    pub floor_agl: Option<f64>,
    /// The part of the shape that is more than this high above the ground is open.
    pub ceiling_agl: Option<f64>,
}

impl ZoneOptions {
    pub(crate) fn moves(&self) -> bool {
        self.velocity != Vector::zeros()
    }

    pub(crate) fn follows_ground(&self) -> bool {
        self.floor_agl.or(self.ceiling_agl).is_some()
    }

    pub(super) fn validate(&self, shape: &Shape) -> Result<(), InvalidField> {
        for &part in &self.velocity {
            InvalidField::check_range("velocity", part, -MAX_SPEED..=MAX_SPEED)?;
        }
        InvalidField::check_time("placed_at", self.placed_at.unwrap_or_default())?;
        InvalidField::unless(
            !(self.keep_in && self.moves()),
            "velocity",
            "cannot be given with `keep_in`, since pads do not move",
        )?;
        for (field, height) in [("floor_agl", self.floor_agl), ("ceiling_agl", self.ceiling_agl)] {
            InvalidField::check_coordinates(field, &height)?;
            let is_plain = !(self.keep_in || self.moves() || matches!(shape, Shape::Voxels(_)));
            let problem = "cannot be given with `keep_in`, `velocity` or a list of voxels";
            InvalidField::unless(is_plain || height.is_none(), field, problem)?;
        }
        let is_in_order = self.floor_agl.zip(self.ceiling_agl).is_none_or(|(low, high)| low < high);
        InvalidField::unless(is_in_order, "ceiling_agl", "must be above `floor_agl`")?;
        let is_prism = matches!(shape, Shape::Prism { .. });
        InvalidField::unless(is_prism || self.holes.is_empty(), "holes", "are only for a prism")?;
        let count: usize = self.holes.iter().map(Vec::len).sum();
        InvalidField::unless(
            self.holes.iter().all(|ring| ring.len() >= 3) && count <= Shape::MAX_VERTICES,
            "holes",
            format!("must hold at least 3 points each, and at most {} in all", Shape::MAX_VERTICES),
        )?;
        InvalidField::check_coordinates("holes", self.holes.iter().flatten().flatten())
    }
}
