//! What each kind of input does to a run. These decide what is asked for and how to answer, and
//! leave the replanning to `planning`.

mod declarations;
mod missions;
mod orders;
mod telemetry;
mod time;
mod updates;
mod zones;

use std::iter::Peekable;
use std::sync::Arc;

use super::run::Run;
use super::{Answer, Input, Reason};
use crate::airspace::{Airspace, Grid};
use crate::geometry::SimTime;

/// Takes an input, and with a mission those that follow it at once. Returns their answers.
pub(super) fn take(
    run: &mut Run,
    input: Input,
    later: &mut Peekable<impl Iterator<Item = Input>>,
) -> Vec<Answer> {
    let answer = match input {
        Input::Mission(first) => {
            let mut together = vec![first];
            while let Some(Input::Mission(next)) =
                later.next_if(|next| matches!(next, Input::Mission(_)))
            {
                together.push(next);
            }
            return missions::submit(run, together);
        }
        Input::CancelMission(id) => missions::cancel_mission(run, &id),
        Input::Command(id, command) => orders::obey(run, &id, command),
        Input::UpdateMission(update) => updates::update_mission(run, &update),
        Input::Drone(declaration) => declarations::declare(run, declaration),
        Input::Zone(request) => zones::set_zone(run, request),
        Input::CancelZone(id) => zones::cancel_zone(run, &id),
        Input::Clock(t) => time::set_clock(run, t),
        Input::Telemetry(telemetry) => telemetry::take_telemetry(run, telemetry),
        Input::Map(grid) => set_map(run, grid),
        Input::Reset => {
            run.start_next(SimTime::ZERO, run.zones.map().clone());
            Answer::OK
        }
    };
    vec![answer]
}

fn set_map(run: &mut Run, grid: Arc<Grid>) -> Answer {
    if *grid == *run.grid() {
        return Answer::noted(Reason::new("retry", "this is the current map"));
    }
    run.start_next(run.now(), Airspace::new(grid));
    Answer::OK
}
