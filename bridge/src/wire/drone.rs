//! `in/drone`: how a named drone stands.

use dtapp::dispatch::DroneDeclaration;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::unset::{nonzero, or_empty};
use super::{Frame, MissionDefaults, Xyz};

/// `in/drone`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DeclarationMessage {
    pub drone: String,
    #[serde(default, deserialize_with = "or_empty")]
    pub position: Option<Xyz>,
    #[serde(default, deserialize_with = "or_empty")]
    pub radius: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub notice: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub unavailable: Option<String>,
    #[serde(default, deserialize_with = "or_empty")]
    pub max_accel: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub margin: Option<f64>,
}

impl DeclarationMessage {
    /// The dispatcher checks the ranges.
    pub(super) fn into_declaration(
        self,
        frame: Frame,
        defaults: MissionDefaults,
    ) -> DroneDeclaration {
        let mut declaration = DroneDeclaration::new(self.drone);
        declaration.position = self.position.map(|point| frame.to_enu(point));
        declaration.radius = nonzero(self.radius).unwrap_or(defaults.radius);
        declaration.notice = self.notice.unwrap_or(0.0);
        declaration.unavailable = self.unavailable.filter(|why| !why.is_empty());
        (declaration.max_accel, declaration.margin) = (nonzero(self.max_accel), self.margin);
        declaration
    }
}
