//! The stored form of the air that is kept for a flight.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::values::{damaged, id, unless_never};
use crate::flight::{Flight, Guard, Parting, Phase, Trajectory, Waypoint};
use crate::geometry::SimTime;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct TubeForm {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    is_restart: bool,
    drift_m: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    apart_from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guard: Option<GuardForm>,
    /// The other's mission and number, the end, and the distance.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    partings: Vec<(String, u64, f64, f64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct GuardForm {
    path: Vec<(f64, [f64; 3])>,
    spare_m: f64,
    is_stalled: bool,
}

impl From<&Flight> for TubeForm {
    fn from(flight: &Flight) -> Self {
        let guard = flight.guard.as_deref().map(|&Guard { ref path, spare_m, is_stalled }| {
            let path = path.waypoints().iter().map(|w| (w.t.0, w.position.into())).collect();
            GuardForm { path, spare_m, is_stalled }
        });
        let partings = flight.partings.iter();
        Self {
            is_restart: flight.is_restart,
            drift_m: flight.drift_m,
            apart_from: unless_never(flight.apart_from),
            guard,
            partings: partings
                .map(|p| (p.other.to_string(), p.number, p.until.0, p.apart_m))
                .collect(),
        }
    }
}

impl TubeForm {
    /// The first release kept a restarted flight apart from nobody until a time, and then kept its
    /// first place clear until another.
    pub fn of_first_release(restart: Option<(f64, f64)>, start: [f64; 3]) -> Self {
        let Some((from, until)) = restart else { return Self::default() };
        let path = vec![(from, start), (until, start)];
        let guard = (from < until).then_some(GuardForm { path, spare_m: 0.0, is_stalled: false });
        Self { is_restart: true, apart_from: Some(from), guard, ..Self::default() }
    }

    pub fn restore(self, flight: Flight) -> Result<Flight, RestoreError> {
        let guard = self.guard.map(|GuardForm { path, spare_m, is_stalled }| {
            let at =
                |(t, at): (f64, [f64; 3])| Waypoint::new(SimTime(t), at.into(), Phase::Outbound);
            let path = Trajectory::new(path.into_iter().map(at).collect()).map_err(damaged)?;
            Ok(Arc::new(Guard { path, spare_m, is_stalled }))
        });
        let partings = self.partings.into_iter().map(|(other, number, until, apart_m)| {
            Ok(Parting { other: id(&other)?, number, until: SimTime(until), apart_m })
        });
        Ok(Flight {
            is_restart: self.is_restart,
            drift_m: self.drift_m,
            apart_from: self.apart_from.map_or(flight.apart_from, SimTime),
            guard: guard.transpose()?,
            partings: partings.collect::<Result<_, _>>()?,
            ..flight
        })
    }
}
