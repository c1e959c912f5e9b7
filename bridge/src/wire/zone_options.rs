//! The last part of a zone on the bus: how it moves, and what else is special about it.

use dtapp::airspace::ZoneOptions;
use dtapp::geometry::SimTime;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::unset::{list_or_empty, nonzero, or_empty};
use super::zone::GroundPoint;
use super::{BadInput, Frame, Xyz};

/// A plain zone has none of this, and is written as the first release wrote it.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct OptionFields {
    #[serde(default, deserialize_with = "or_empty")]
    pub velocity: Option<Xyz>,
    #[serde(default, deserialize_with = "or_empty")]
    pub placed_at: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub solid: Option<bool>,
    #[serde(default, deserialize_with = "or_empty")]
    pub keep_in: Option<bool>,
    #[serde(default, deserialize_with = "list_or_empty")]
    pub holes: Vec<Ring>,
    /// It is a part of its own, which a payload may end before.
    #[serde(skip)]
    pub agl: GroundFields,
}

/// The heights above the ground between which a zone's shape is closed. 0 means unset.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct GroundFields {
    #[serde(default, deserialize_with = "or_empty")]
    pub floor_agl: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub ceiling_agl: Option<f64>,
}

impl GroundFields {
    pub(super) fn is_set(self) -> bool {
        nonzero(self.floor_agl).or(nonzero(self.ceiling_agl)).is_some()
    }
}

/// The corners of a hole. JsonUtility has no lists of lists, so it may also be `{"vertices":[…]}`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Ring(Vec<GroundPoint>);

impl<'de> Deserialize<'de> for Ring {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a hole is a list of points with `x`, `y` and `z`")]
        enum Form {
            List(Vec<GroundPoint>),
            Named { vertices: Vec<GroundPoint> },
        }
        if !deserializer.is_human_readable() {
            return Vec::deserialize(deserializer).map(Self);
        }
        let (Form::List(vertices) | Form::Named { vertices }) = Form::deserialize(deserializer)?;
        Ok(Self(vertices))
    }
}

impl OptionFields {
    /// ENU options in `frame`.
    pub fn new(options: &ZoneOptions, frame: Frame) -> Self {
        let ring = |corners: &Vec<[f64; 2]>| {
            Ring(corners.iter().map(|&corner| GroundPoint::new(corner, 0.0, frame)).collect())
        };
        Self {
            velocity: Some(frame.vector(options.velocity)),
            placed_at: Some(options.placed_at.unwrap_or_default().0),
            solid: Some(options.solid),
            keep_in: Some(options.keep_in),
            holes: options.holes.iter().map(ring).collect(),
            agl: GroundFields {
                floor_agl: Some(options.floor_agl.unwrap_or(0.0)),
                ceiling_agl: Some(options.ceiling_agl.unwrap_or(0.0)),
            },
        }
    }

    pub fn moves(&self) -> bool {
        self.velocity.unwrap_or_default() != Xyz::default()
    }

    pub(super) fn is_plain(&self) -> bool {
        !self.moves()
            && nonzero(self.placed_at).is_none()
            && self.solid != Some(true)
            && self.keep_in != Some(true)
            && self.holes.is_empty()
            && !self.agl.is_set()
    }

    /// These options of `frame` in ENU.
    pub fn to_enu(&self, frame: Frame) -> Result<ZoneOptions, BadInput> {
        let ring = |Ring(corners): &Ring| {
            corners.iter().map(|corner| corner.east_north(frame, "holes")).collect()
        };
        let mut options = ZoneOptions::default();
        options.velocity = frame.to_enu(self.velocity.unwrap_or_default()).coords;
        options.placed_at = nonzero(self.placed_at).map(SimTime);
        (options.solid, options.keep_in) = (self.solid == Some(true), self.keep_in == Some(true));
        options.holes = self.holes.iter().map(ring).collect::<Result<_, _>>()?;
        (options.floor_agl, options.ceiling_agl) =
            (nonzero(self.agl.floor_agl), nonzero(self.agl.ceiling_agl));
        Ok(options)
    }
}
