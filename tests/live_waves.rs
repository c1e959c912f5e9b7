//! Replanning round zones a few flights at a time, for a clock that does not wait.

mod common;

use common::tower::Tower;
use common::*;
use dtapp::airspace::Shape;
use dtapp::dispatch::MissionState::Completed;
use dtapp::flight::Rules;
use dtapp::geometry::SimTime;

const DRONES: usize = 20;

/// Drones abreast at t = 12, each a little further east than the one before.
fn fleet() -> Tower {
    let mut tower = Tower::with_rules(open_air([300, 400, 20]), Rules::flyable());
    for n in 0..DRONES as i32 {
        let (hub, destination) = ([5 + 4 * n, 150 + 5 * n, 0], [290, 150 + 5 * n, 0]);
        tower.submit(changed(mission(&n.to_string(), hub, destination), |m| m.one_way = true));
    }
    tower.fly_to(12.0);
    tower
}

fn wall() -> Shape {
    block([150, 140, 0], [160, 255, 19])
}

fn revised(tower: &Tower) -> Vec<usize> {
    (0..DRONES).filter(|n| tower.revision(&n.to_string()).number > 1).collect()
}

fn revisions(tower: &Tower) -> Vec<&String> {
    tower.transcript.iter().filter(|output| output.starts_with("Revision")).collect()
}

#[test]
fn the_drones_with_least_time_hear_first_and_other_inputs_come_between() {
    let mut tower = fleet();
    tower.in_waves = true;
    tower.zone("z", wall(), 0.0, FOR_EVER);
    assert!(revised(&tower).is_empty());
    tower.wave();
    assert_eq!(revised(&tower), Vec::from_iter(16..DRONES));

    assert!(tower.submit(mission("new", [5, 5, 0], [50, 5, 0])).ok);
    tower.fly_to(13.0);
    while tower.dispatcher.has_waves() {
        tower.wave();
    }
    assert_eq!(revised(&tower).len(), DRONES);
    assert_eq!((tower.revision("0").reason, tower.revision("0").valid_from.0), ("zone", 13.5));
    tower.fly_out();
    assert_eq!(tower.incursions(), []);
    assert!(tower.statuses.values().all(|status| status.state == Completed));
}

#[test]
fn waves_with_a_crash_before_each_give_what_one_call_gives() {
    let [whole, crashed] = [false, true].map(|in_waves| {
        let mut tower = fleet();
        tower.in_waves = in_waves;
        for is_lifted in [false, true] {
            match is_lifted {
                false => tower.zone("z", wall(), 0.0, FOR_EVER),
                true => tower.lift("z"),
            };
            while tower.dispatcher.has_waves() {
                tower.crash();
                tower.wave();
            }
        }
        tower
    });
    assert!(revisions(&whole) == revisions(&crashed));
    assert_eq!(crashed.revision("10").reason, "zone_lifted");
}

#[test]
fn a_drone_that_the_clock_takes_into_a_zone_before_its_wave_is_announced() {
    let mut tower = fleet();
    tower.in_waves = true;
    tower.zone("z", wall(), 0.0, FOR_EVER);
    tower.fly_to(18.0);
    let announced: Vec<_> = tower.incursions().iter().map(|&(mission, ..)| mission).collect();
    assert!(announced.contains(&"19") && !announced.contains(&"0"), "{announced:?}");
}

#[test]
fn a_zone_that_only_lasts_longer_replans_just_those_that_meet_the_new_time() {
    let mut tower = fleet();
    tower.zone("z", wall(), 0.0, 13.0);
    tower.in_waves = true;
    tower.zone("z", wall(), 0.0, 14.0);
    assert!(!tower.dispatcher.has_waves());

    tower.in_waves = false;
    tower.zone("z", wall(), 0.0, 18.0);
    assert!(revised(&tower).contains(&19) && !revised(&tower).contains(&0));
    tower.fly_out();
    assert_eq!(tower.incursions(), []);
}

#[test]
fn a_wave_that_the_clock_overtakes_does_not_lengthen_the_lead_of_the_next() {
    let mut tower = fleet();
    // It is asked before and after each planning, and the first takes 2 s.
    let mut times = [12.0].into_iter();
    tower.dispatcher.watch_clock(move || SimTime(times.next().unwrap_or(14.0)));
    tower.zone("z", wall(), 0.0, FOR_EVER);
    assert_eq!(["19", "0"].map(|id| tower.revision(id).valid_from.0), [16.5, 14.5]);
}
