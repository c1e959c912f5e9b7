//! Which of its missions one vehicle is flying.

use std::sync::Arc;

use super::guidance::LIFT_LEAD_S;
use super::path::Path;
use super::timetable::Bookings;

#[derive(Default)]
pub struct CurrentFlight {
    /// The path that it is to fly now, or has last flown.
    pub path: Option<Arc<Path>>,
    /// Whose that is, while the mission is open.
    pub mission: Option<String>,
    /// When the flight after it starts.
    pub next_start: Option<f64>,
}

impl CurrentFlight {
    /// Takes up the flight that is due at `t`. If the one in hand is gone, the vehicle brakes.
    pub fn update(&mut self, bookings: &Bookings, ending: Option<&str>, t: f64) {
        let open = || bookings.iter().filter(|(id, _)| ending != Some(id.as_str()));
        let flights = || open().filter_map(|(id, own)| Some((id, own.path.as_ref()?)));
        let is_due = |path: &Path| path.start() - t <= LIFT_LEAD_S;
        let later = flights().filter(|(_, path)| !is_due(path));
        self.next_start = later.map(|(_, path)| path.start()).reduce(f64::min);
        // One that is overdue stays open while the next starts.
        let due = || flights().filter(|(_, path)| is_due(path));
        let by_end = |a: &(_, &Arc<Path>), b: &(_, &Arc<Path>)| a.1.end().total_cmp(&b.1.end());
        let unfinished = due().filter(|(_, path)| t < path.end()).min_by(by_end);
        if let Some((mission, path)) = unfinished.or_else(|| due().max_by(by_end)) {
            (self.mission, self.path) = (Some(mission.clone()), Some(path.clone()));
        } else if self.mission.take().is_some() {
            self.path = self.path.take().map(|path| Arc::new(path.braking_from(t)));
        }
    }
}
