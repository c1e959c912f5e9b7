//! The reasons that statuses and answers give for a mission that is not taking the ordinary course.

use super::state::Record;
use super::{Answer, MissionState, Reason};
use crate::airspace::Id;
use crate::flight::{Ending, Flight, Order};
use crate::geometry::SimTime;

pub(super) fn stalled() -> Reason {
    let detail = "it stands still and follows no revision, so its place is kept clear until it moves or is ended";
    Reason::new("stalled", detail)
}

/// What is out of the ordinary about a flight at a time.
pub(super) fn remark(flight: &Flight, record: &Record, now: SimTime) -> Option<Reason> {
    let says = |code, detail: &str| Some(Reason::new(code, detail));
    let (until, is_cancelled) = (flight.paused_until, record.is_cancelled);
    match (flight.order_at(now), flight.ending) {
        (Some(Order::Hold), _) => {
            says("hold", &format!("it holds by an operator's order, until {until} at the latest"))
        }
        (Some(Order::Land), _) if flight.trajectory.end() > now => {
            says("landing", "it lands at the nearest free spot, by an operator's order")
        }
        (Some(Order::Land), _) => says("landed", "it has landed by an operator's order"),
        (_, Ending::Aborted) if is_cancelled => {
            says("cancelled", "flying home without the delivery")
        }
        (_, Ending::Aborted) if flight.is_spent => {
            says("endurance", "the delivery would outlast its `endurance`, so it flies home")
        }
        (_, Ending::Diverted { .. }) if flight.is_spent => says(
            "endurance",
            "the way on would outlast its `endurance`, so it lands at the nearest free spot",
        ),
        (_, Ending::Aborted) if flight.order.is_some() => {
            says("going_home", "its hold has run out, so it flies home")
        }
        (_, Ending::Aborted) if flight.is_undecided => says(
            "going_home",
            "no route to the destination was found within the search budget, so it turns home until one is",
        ),
        (_, Ending::Diverted { .. }) if flight.is_undecided => says(
            "diverted",
            "no route on was found within the search budget, so it heads for a free spot until one is",
        ),
        (_, Ending::Aborted) => {
            says("going_home", "there is no way to the destination, so it flies home")
        }
        (_, Ending::Diverted { .. }) => {
            says("diverted", "there is no way home, so it lands at the nearest free spot")
        }
        _ if flight.is_late() => {
            let delivery = flight.trajectory.delivery_time();
            says("late", &format!("it delivers at {delivery}, after `deliver_by`"))
        }
        _ if flight.is_waiting_at(now) => {
            says("waiting", &format!("its way is closed, so it waits until {until}"))
        }
        _ => {
            let away_m = (flight.mission.hub - flight.mission.asked_hub?).norm();
            let detail = format!("its drone is {away_m:.1} m from `hub`, so it starts from there");
            says("moved", &detail)
        }
    }
}

pub(super) fn no_safe_route(id: &Id) -> Reason {
    Reason::new("no_way", format!("no safe way was found, so mission {id} flies on as it was"))
}

pub(super) fn unchecked() -> Reason {
    Reason::new("internal_error", "the planned flight did not pass the checker")
}

pub(super) fn unknown(id: &Id) -> Answer {
    Answer::refused(Reason::new("unknown_id", format!("there is no mission with `id` {id}")))
}

pub(super) fn too_late(id: &Id, state: MissionState) -> Answer {
    Answer::refused(Reason::new("too_late", format!("mission {id} is already {}", state.as_str())))
}
