use super::*;
use crate::autopilots::path::tests::path;

/// Up from the origin at 10 s, along, and down at 40 s.
fn hop() -> Path {
    let places = [[0.0; 3], [0.0, 0.0, 10.0], [50.0, 0.0, 10.0], [50.0, 0.0, 0.0]];
    path(&[0, 1, 2, 3].map(|leg| (10.0 * (leg + 1) as f64, places[leg])))
}

/// Disarmed on its pad, with a flight at 10 s.
fn parked(firmware: Firmware, t: f64) -> Situation<'static> {
    Situation {
        t,
        firmware,
        mode: Mode::Other,
        is_armed: false,
        is_landed: true,
        position: Point::origin(),
        velocity: Vector::zeros(),
        above_home_m: 0.0,
        path: None,
        is_path_down: false,
        next_start: Some(10.0),
        has_missions: true,
        refusal: None,
    }
}

fn armed(firmware: Firmware, t: f64) -> Situation<'static> {
    Situation { mode: Mode::Guided, is_armed: true, ..parked(firmware, t) }
}

fn on(path: &Path, t: f64) -> Situation<'_> {
    let position = path.position_at(t);
    let (is_path_down, path) = (position.z == 0.0, Some(path));
    let flying = Situation { is_landed: false, next_start: None, ..armed(Firmware::ArduCopter, t) };
    Situation { position, path, is_path_down, ..flying }
}

#[test]
fn arducopter_is_armed_lifted_with_no_setpoint_flown_and_landed() {
    let (mut guidance, path, copter) = (Guidance::default(), hop(), Firmware::ArduCopter);
    let steps = [
        (parked(copter, 3.0), None, false),
        (parked(copter, 4.0), Some(Command::Guide), false),
        (Situation { mode: Mode::Guided, ..parked(copter, 4.1) }, Some(Command::Arm), false),
        (armed(copter, 8.0), None, false),
        (Situation { is_landed: true, ..on(&path, 8.8) }, Some(Command::TakeOff(3.0)), false),
        (on(&path, 10.4), None, false),
        (on(&path, 10.6), None, true),
        (on(&path, 39.9), None, true),
        (on(&path, 40.0), Some(Command::Land), true),
        (Situation { mode: Mode::Land, ..on(&path, 41.0) }, None, false),
        (Situation { mode: Mode::Land, is_armed: false, ..on(&path, 43.0) }, None, false),
    ];
    for (now, command, has_setpoint) in steps {
        let wish = guidance.step(&Situation { is_landed: now.is_landed || !now.is_armed, ..now });
        assert_eq!((wish.command, wish.setpoint.is_some()), (command, has_setpoint), "{}", now.t);
        assert_eq!(guidance.hindrance(copter), None);
    }
    assert_eq!(guidance.stage(), Stage::Idle);
}

#[test]
fn px4_has_a_setpoint_below_it_until_its_ramp_is_to_start() {
    let (mut guidance, path, px4) = (Guidance::default(), hop(), Firmware::Px4);
    let lifting = Situation { path: Some(&path), ..armed(px4, 8.8) };
    let heights = [parked(px4, 0.0), armed(px4, 8.0), lifting]
        .map(|now| guidance.step(&now).setpoint.unwrap().position.z);
    assert_eq!(heights, [-NUDGE_M, -NUDGE_M, NUDGE_M]);
}

#[test]
fn one_that_refuses_or_is_slow_to_arm_is_unavailable_and_is_tried_while_a_mission_waits() {
    let copter = Firmware::ArduCopter;
    let guided = |t| Situation { mode: Mode::Guided, ..parked(copter, t) };
    for (first, why) in [
        (Situation { refusal: Some("no fix"), ..guided(4.2) }, "no fix"),
        (guided(7.6), "it has not armed in time"),
    ] {
        let mut guidance = Guidance::default();
        guidance.step(&first);
        let held = Situation { next_start: None, ..guided(60.0) };
        assert_eq!(guidance.step(&held).command, Some(Command::Arm));
        assert_eq!(guidance.hindrance(copter).unwrap(), why);
        let wish = guidance.step(&Situation { is_armed: true, ..held });
        assert_eq!((wish.command, guidance.hindrance(copter)), (Some(Command::Disarm), None));

        guidance.step(&first);
        assert_eq!(guidance.step(&Situation { has_missions: false, ..held }), Wish::default());
    }
}

#[test]
fn one_that_a_person_takes_is_left_alone_and_does_not_chase_its_plan_when_handed_back() {
    let (mut guidance, path) = (Guidance::default(), hop());
    let taken = Situation { mode: Mode::Other, ..on(&path, 22.0) };
    guidance.step(&on(&path, 21.0));
    let down = Situation { is_armed: false, is_landed: true, ..taken };
    for now in [taken, Situation { mode: Mode::Land, ..taken }, down, taken] {
        assert_eq!(guidance.step(&now), Wish::default());
        assert!(guidance.hindrance(now.firmware).unwrap().contains("guided mode"));
    }
    let back = Situation { position: taken.position, ..on(&path, 26.0) };
    let pushed = Situation { position: taken.position + Vector::y(), ..back };
    for now in [back, pushed] {
        assert_eq!(guidance.step(&now).setpoint, Some(Motion::at_rest(taken.position)));
    }
    assert_eq!(guidance.step(&on(&path, 27.0)).setpoint, Some(path.motion_at(27.0)));
}

#[test]
fn a_take_off_that_is_withdrawn_ends_in_a_landing_and_an_end_in_the_air_in_a_hover() {
    let (mut guidance, path) = (Guidance::default(), hop());
    guidance.step(&Situation { is_landed: true, ..on(&path, 9.0) });
    let withdrawn = path.braking_from(9.4);
    assert_eq!(guidance.step(&on(&withdrawn, 10.2)).command, Some(Command::Land));

    let (mut guidance, stopped) = (Guidance::default(), path.braking_from(22.0));
    for t in [22.0, 90.0] {
        let wish = guidance.step(&on(&stopped, t));
        assert_eq!(wish, Wish { command: None, setpoint: Some(stopped.motion_at(t)) });
    }
}
