//! The frames that points on the bus may be in.

use dtapp::geometry::{Point, Vector};
use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A point or a velocity in some [`Frame`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(expecting = "a point with `x`, `y` and `z`")]
pub struct Xyz {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

impl From<[f64; 3]> for Xyz {
    fn from([x, y, z]: [f64; 3]) -> Self {
        Self { x, y, z }
    }
}

impl From<Xyz> for Vector {
    fn from(Xyz { x, y, z }: Xyz) -> Self {
        Self::new(x, y, z)
    }
}

/// What x, y and z mean.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Frame {
    /// x east, y north, z up
    Enu,
    /// x east, y up, z north
    Unity,
    /// x north, y east, z down
    Ned,
}

impl Frame {
    /// The frame's x, y and z axes in ENU, as columns. With entries of 0 and ±1 alone, a
    /// conversion is exact however far a point is from zero.
    fn axes(self) -> Matrix3<f64> {
        let (east, north, up) = (Vector::x(), Vector::y(), Vector::z());
        Matrix3::from_columns(&match self {
            Self::Enu => [east, north, up],
            Self::Unity => [east, up, north],
            Self::Ned => [north, east, -up],
        })
    }

    /// The index of the coordinate that holds the height.
    pub fn height_axis(self) -> usize {
        self.axes().row(2).transpose().iamax()
    }

    /// A point of this frame in ENU.
    pub fn to_enu(self, point: Xyz) -> Point {
        (self.axes() * Vector::from(point)).into()
    }

    /// An ENU point in this frame.
    pub fn point(self, enu: Point) -> Xyz {
        self.vector(enu.coords)
    }

    /// An ENU velocity in this frame.
    pub fn vector(self, enu: Vector) -> Xyz {
        // Adding zero turns -0.0 into 0.0.
        <[f64; 3]>::from(self.axes().tr_mul(&enu).add_scalar(0.0)).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_frame_converts_exactly_in_both_directions() {
        let far = 4_200_000.3;
        for (frame, enu, height_axis) in [
            (Frame::Enu, [far, 2.0, 3.0], 2),
            (Frame::Unity, [far, 3.0, 2.0], 1),
            (Frame::Ned, [2.0, far, -3.0], 2),
        ] {
            assert_eq!(frame.to_enu([far, 2.0, 3.0].into()), Point::from(enu));
            assert_eq!(frame.point(enu.into()), [far, 2.0, 3.0].into());
            assert_eq!(frame.height_axis(), height_axis);
        }
    }
}
