use crate::geometry::{Point, Segment, SimTime};

/// A named drone that stays in one place between two of its flights, on a pad or in the air.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stand {
    /// `None` for a place in the air that several drones share.
    pub drone: Option<String>,
    pub place: Point,
    pub radius_m: f64,
    pub from: SimTime,
    /// [`SimTime::NEVER`] if no flight is planned to take it away.
    pub until: SimTime,
    /// Whether it has a mission that is only held, so that it is worth waiting for all the same.
    pub may_leave: bool,
}

impl Stand {
    pub fn is_lasting(&self) -> bool {
        !self.until.is_finite()
    }

    pub fn is_for_good(&self) -> bool {
        self.is_lasting() && !self.may_leave
    }

    pub fn segment(&self) -> Segment {
        Segment::hover(self.place, self.from, self.until)
    }
}
