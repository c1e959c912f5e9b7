//! The `reason` of a revision.

/// Why flights are being planned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Planned,
    Released,
    Zone,
    ZoneLifted,
    Cancelled,
    Deviation,
    Queue,
    Resumed,
    Updated,
    Hold,
    Land,
    MakeWay,
}

impl Cause {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Released => "released",
            Self::Zone => "zone",
            Self::ZoneLifted => "zone_lifted",
            Self::Cancelled => "cancelled",
            Self::Deviation => "deviation",
            Self::Queue => "queue",
            Self::Resumed => "resumed",
            Self::Updated => "updated",
            Self::Hold => "hold",
            Self::Land => "land",
            Self::MakeWay => "make_way",
        }
    }
}
