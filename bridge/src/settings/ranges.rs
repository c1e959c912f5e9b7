//! The values that each setting may take.

use dtapp::airspace::{Grid, Id};
use dtapp::flight::{Flyable, Mission};
use dtapp::geometry::Point;
use dtapp_world::GeoOrigin;

use super::{RuleSet, Settings, SettingsError, ZenohMode, invalid};

const MAX_LEAD_S: f64 = 3600.0;
const MAX_THREADS: usize = 1024;

impl Settings {
    /// These settings, if each is in range.
    pub fn validated(self) -> Result<Self, SettingsError> {
        let id: Id = self.airspace.parse().map_err(invalid("airspace"))?;
        Grid::new([1; 3], self.origin.into(), 1.0).map_err(invalid("origin"))?;
        Grid::new([1; 3], Point::origin(), self.voxel_size.unwrap_or(1.0))
            .map_err(invalid("voxel_size"))?;
        self.geo_origin
            .as_deref()
            .map(GeoOrigin::from_numbers)
            .transpose()
            .map_err(invalid("geo_origin"))?;
        for (key, value, least, most) in [
            ("extent", self.extent, 0.1, 200_000.0),
            ("ceiling", self.ceiling, 0.1, 100_000.0),
            ("default_height", self.default_height, 0.0, 1_000.0),
            ("scale", self.scale, 1e-6, 1e6),
            ("schedule_days", self.schedule_days.map(f64::from), 1.0, 366.0),
        ] {
            if value.is_some_and(|value| !(least..=most).contains(&value)) {
                return Err(invalid(key)(format!("must be from {least} to {most}")));
            }
        }
        if self.rules == RuleSet::Paper && self.flyable() != Flyable::default() {
            let problem = "`margin`, `slack`, `downwash`, `cruise_height`, `follow_ground` and the limits on climb and altitude need `flyable`";
            return Err(invalid("rules")(problem));
        }
        self.rules().validate().map_err(|error| invalid(error.field)(error.problem))?;
        for (key, endpoints) in [("listen", &self.listen), ("connect", &self.connect)] {
            let is_bad = |text: &&String| text.parse::<zenoh::config::EndPoint>().is_err();
            if let Some(text) = endpoints.iter().find(is_bad) {
                let problem = format!("{text:?} is not an endpoint such as tcp/127.0.0.1:7447");
                return Err(invalid(key)(problem));
            }
        }
        if self.zenoh_mode == ZenohMode::Client && self.connect.is_empty() {
            return Err(invalid("zenoh_mode")("`client` needs a router; name it with --connect"));
        }
        if self.console_token.as_ref().is_some_and(|token| token.parse::<Id>().is_err()) {
            return Err(invalid("console_token")("must be 1 to 64 of A-Z a-z 0-9 _ . -"));
        }
        if !(0.0..=MAX_LEAD_S).contains(&self.lead) {
            return Err(invalid("lead")(format!("must be from 0 to {MAX_LEAD_S} s")));
        }
        if !(0.01..=10_000.0).contains(&self.tolerance) {
            return Err(invalid("tolerance")("must be from 0.01 to 10000 m"));
        }
        for (key, path) in [("state", &self.state), ("record", &self.record)] {
            if path.as_ref().is_some_and(|path| path.as_os_str().is_empty()) {
                return Err(invalid(key)("must not be empty"));
            }
        }
        if self.threads > MAX_THREADS {
            return Err(invalid("threads")(format!("must be at most {MAX_THREADS}")));
        }
        let mut mission = Mission::new(id, Point::origin(), Point::origin());
        (mission.speed, mission.radius, mission.dwell) =
            (self.default_speed, self.default_radius, self.default_dwell);
        mission.max_accel = self.default_max_accel;
        mission.validate().map_err(|error| match error.field {
            "speed" => invalid("default_speed")(error.problem),
            "radius" => invalid("default_radius")(error.problem),
            "max_accel" => invalid("default_max_accel")(error.problem),
            _ => invalid("default_dwell")(error.problem),
        })?;
        Ok(self)
    }
}
