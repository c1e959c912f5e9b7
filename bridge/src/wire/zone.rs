//! A zone on the bus, going in or coming out: a head, the fields of its shape, and its options.

use dtapp::airspace::{Shape, Voxel, Zone};
use dtapp::dispatch::ZoneRequest;
use dtapp::geometry::{Point, SimTime, Vector};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::input::parse_id;
use super::unset::{nonzero, or_empty};
use super::{BadInput, Frame, OptionFields, Reader, Writer, Xyz, clipped};

/// The fields of the head, of every shape and of the options. JsonUtility writes them all.
const FIELDS: &[&str] = &[
    "id",
    "shape",
    "start",
    "end",
    "min",
    "max",
    "center",
    "radius",
    "floor",
    "ceiling",
    "vertices",
    "voxels",
    "velocity",
    "placed_at",
    "solid",
    "keep_in",
    "holes",
    "floor_agl",
    "ceiling_agl",
];

/// `in/nfz`, and the greater part of `out/nfz/<id>`.
#[derive(Clone, Debug)]
pub struct ZoneMessage {
    pub id: String,
    pub start: f64,
    /// 0 for a zone that lasts until it is cancelled.
    pub end: f64,
    pub shape: ShapeMessage,
    pub options: OptionFields,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Head {
    id: String,
    shape: String,
    #[serde(default, deserialize_with = "or_empty")]
    start: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    end: Option<f64>,
}

/// A shape in some frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ShapeMessage {
    Box(BoxFields),
    Cylinder(CylinderFields),
    Prism(PrismFields),
    Voxels(VoxelFields),
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct BoxFields {
    pub min: Xyz,
    pub max: Xyz,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CylinderFields {
    pub center: GroundPoint,
    pub radius: f64,
    pub floor: f64,
    pub ceiling: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct PrismFields {
    pub vertices: Vec<GroundPoint>,
    pub floor: f64,
    pub ceiling: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct VoxelFields {
    pub voxels: Vec<Index>,
}

/// A voxel of the grid, whatever the frame. It may also be written `[i, j, k]`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(expecting = "a voxel as `x`, `y` and `z`, or as [i, j, k]")]
#[schemars(extend("type" = ["object", "array"], "items" = {"type": "integer"}))]
#[schemars(extend("minItems" = 3, "maxItems" = 3))]
pub struct Index {
    pub(super) x: i32,
    pub(super) y: i32,
    pub(super) z: i32,
}

/// A point whose height does not matter and may be left out.
// NaN stands for a missing coordinate.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct GroundPoint(#[schemars(with = "Partial")] Xyz);

#[derive(Deserialize, JsonSchema)]
#[serde(expecting = "a point with `x`, `y` and `z`")]
struct Partial {
    #[serde(default, deserialize_with = "or_empty")]
    x: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    y: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    z: Option<f64>,
}

impl<'de> Deserialize<'de> for GroundPoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return Xyz::deserialize(deserializer).map(Self);
        }
        let Partial { x, y, z } = Partial::deserialize(deserializer)?;
        Ok(Self([x, y, z].map(|c| c.unwrap_or(f64::NAN)).into()))
    }
}

impl GroundPoint {
    pub(super) fn new([east, north]: [f64; 2], height: f64, frame: Frame) -> Self {
        Self(frame.point(Point::new(east, north, height)))
    }

    pub(super) fn east_north(self, frame: Frame, field: &str) -> Result<[f64; 2], BadInput> {
        let mut coordinates = [self.0.x, self.0.y, self.0.z];
        coordinates[frame.height_axis()] = 0.0;
        if let Some(axis) = coordinates.iter().position(|c| c.is_nan()) {
            let problem = format!("needs a number for `{}`", ["x", "y", "z"][axis]);
            return Err(BadInput::field(field, problem));
        }
        Ok(frame.to_enu(coordinates.into()).xy().into())
    }
}

impl ShapeMessage {
    /// An ENU shape in `frame`.
    pub fn new(shape: &Shape, frame: Frame) -> Self {
        let ground = |place, floor| GroundPoint::new(place, floor, frame);
        match *shape {
            Shape::Box { min, max } => {
                let [a, b] = [min, max].map(|corner| Vector::from(frame.point(corner)));
                let [min, max] = [a.inf(&b), a.sup(&b)].map(|c| <[f64; 3]>::from(c).into());
                Self::Box(BoxFields { min, max })
            }
            Shape::Cylinder { center, radius, floor, ceiling } => {
                let center = ground(center, floor);
                Self::Cylinder(CylinderFields { center, radius, floor, ceiling })
            }
            Shape::Prism { ref vertices, floor, ceiling } => {
                let vertices = vertices.iter().map(|&vertex| ground(vertex, floor)).collect();
                Self::Prism(PrismFields { vertices, floor, ceiling })
            }
            Shape::Voxels(ref voxels) => {
                let voxels = voxels.iter().map(|&Voxel { x, y, z }| Index { x, y, z }).collect();
                Self::Voxels(VoxelFields { voxels })
            }
            _ => unreachable!("every shape of the core has a form on the bus"),
        }
    }

    /// The value of the field `shape`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Box(_) => "box",
            Self::Cylinder(_) => "cylinder",
            Self::Prism(_) => "prism",
            Self::Voxels(_) => "voxels",
        }
    }

    /// This shape of `frame` in ENU.
    pub fn to_enu(&self, frame: Frame) -> Result<Shape, BadInput> {
        Ok(match *self {
            Self::Box(BoxFields { min, max }) => {
                // The order is that of the sender's frame: NED's least z is ENU's greatest.
                if !Vector::from(min).le(&max.into()) {
                    return Err(BadInput::field("min", "must not exceed `max` on any axis"));
                }
                let (a, b) = (frame.to_enu(min), frame.to_enu(max));
                Shape::Box { min: a.inf(&b), max: a.sup(&b) }
            }
            Self::Cylinder(CylinderFields { center, radius, floor, ceiling }) => {
                let center = center.east_north(frame, "center")?;
                Shape::Cylinder { center, radius, floor, ceiling }
            }
            Self::Prism(PrismFields { ref vertices, floor, ceiling }) => {
                let vertices = vertices.iter().map(|vertex| vertex.east_north(frame, "vertices"));
                Shape::Prism { vertices: vertices.collect::<Result<_, _>>()?, floor, ceiling }
            }
            Self::Voxels(VoxelFields { ref voxels }) => {
                Shape::Voxels(voxels.iter().map(|&Index { x, y, z }| Voxel { x, y, z }).collect())
            }
        })
    }
}

impl ZoneMessage {
    /// An accepted zone in `frame`.
    pub fn new(zone: &Zone, frame: Frame) -> Self {
        Self {
            id: zone.id().to_string(),
            start: zone.start().0,
            end: if zone.is_lasting() { 0.0 } else { zone.end().0 },
            shape: ShapeMessage::new(zone.shape(), frame),
            options: OptionFields::new(zone.options(), frame),
        }
    }

    /// The inverse of [`Self::to_request`].
    pub fn from_request(request: &ZoneRequest, frame: Frame) -> Self {
        Self {
            id: request.id.to_string(),
            start: request.start.0,
            end: if request.end == SimTime::NEVER { 0.0 } else { request.end.0 },
            shape: ShapeMessage::new(&request.shape, frame),
            options: OptionFields::new(&request.options, frame),
        }
    }

    pub fn read(reader: &mut Reader<'_>) -> Result<Self, BadInput> {
        reader.expect(FIELDS);
        let Head { id, shape, start, end } = reader.part()?;
        let shape = match shape.as_str() {
            "box" => ShapeMessage::Box(reader.part()?),
            "cylinder" => ShapeMessage::Cylinder(reader.part()?),
            "prism" => ShapeMessage::Prism(reader.part()?),
            "voxels" => ShapeMessage::Voxels(reader.part()?),
            other => {
                let other = clipped(other);
                let problem = format!("must be box, cylinder, prism or voxels, not {other:?}");
                return Err(BadInput::field("shape", problem));
            }
        };
        let options = reader.later_part()?;
        let options = OptionFields { agl: reader.later_part()?, ..options };
        Ok(Self { id, start: start.unwrap_or(0.0), end: end.unwrap_or(0.0), shape, options })
    }

    pub fn write(&self, writer: Writer) -> Writer {
        let writer = writer.part(&Head {
            id: self.id.clone(),
            shape: self.shape.name().into(),
            start: Some(self.start),
            end: Some(self.end),
        });
        let writer = match &self.shape {
            ShapeMessage::Box(fields) => writer.part(fields),
            ShapeMessage::Cylinder(fields) => writer.part(fields),
            ShapeMessage::Prism(fields) => writer.part(fields),
            ShapeMessage::Voxels(fields) => writer.part(fields),
        };
        let writer = if self.options.is_plain() { writer } else { writer.part(&self.options) };
        if self.options.agl.is_set() { writer.part(&self.options.agl) } else { writer }
    }

    pub fn to_request(&self, frame: Frame) -> Result<ZoneRequest, BadInput> {
        let mut request = ZoneRequest::new(parse_id(&self.id)?, self.shape.to_enu(frame)?);
        request.start = SimTime(self.start);
        request.end = nonzero(Some(self.end)).map_or(SimTime::NEVER, SimTime);
        request.options = self.options.to_enu(frame)?;
        Ok(request)
    }
}
