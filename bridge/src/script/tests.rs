use dtapp::airspace::{Airspace, Grid};
use dtapp::geometry::Point;
use dtapp_world::{Site, World};
use serde_json::{Value, json};

use super::*;
use crate::wire::{GridInfo, Message, StatusMessage, TrajectoryMessage};

const PARCEL: &str = "[[mission]]\nid = 'parcel'\nhub = {x = 0, y = 20, z = 0}\ndestination = {x = 90, y = 20, z = 0}\n";

fn world() -> World {
    let grid = Grid::new([100, 50, 20], Point::origin(), 1.0).unwrap();
    World { airspace: Airspace::new(grid), site: Site::default() }
}

fn parse(text: &str, served: Frame) -> Result<Script, String> {
    let script = Script::parse(text, text.starts_with('{'), served, world().locator(), Some(&[]));
    script.map_err(|Mistake(problem)| problem)
}

fn player(text: &str) -> Player {
    Player::new(parse(text, Frame::Enu).unwrap())
}

/// The messages that are due. A zone that cannot be sent is the reason, as a string.
fn due(player: &mut Player, now: f64) -> Vec<Value> {
    let grid = GridInfo::new(world().airspace.grid());
    let orders = std::iter::from_fn(|| player.take_due(now, &grid));
    orders
        .map(|order| {
            order.map_or_else(
                |Miss(why)| why.into(),
                |order| serde_json::from_slice(&order.json).unwrap(),
            )
        })
        .collect()
}

/// The parcel flies east at 2 m/s.
fn flight(leaves_at: f64) -> Message {
    let waypoint = |t: f64, x: f64| json!({"t": t, "position": {"x": x, "y": 20, "z": 5}, "velocity": {"x": 2, "y": 0, "z": 0}, "phase": "outbound"});
    let waypoints = json!([waypoint(leaves_at, 0.0), waypoint(leaves_at + 45.0, 90.0)]);
    let trajectory = json!({"mission": "parcel", "drone": "", "revision": 1, "reason": "planned", "valid_from": 0, "radius": 1, "waypoints": waypoints});
    Message::Trajectory(serde_json::from_value::<TrajectoryMessage>(trajectory).unwrap())
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let zone = "[[zone]]\nat = 1\nid = 'z'\nradius = 2\n";
    let placed = format!("{zone}center = {{x = 5, y = 5}}\n");
    let random = "[[random_zones]]\nuntil = 60\nper_minute = 1\nduration = 5\n";
    for (text, words, line) in [
        (format!("{placed}ends = 9"), "zone 1: unknown field `ends`", 6),
        (format!("{placed}{zone}"), "zone 2: ", 6),
        (format!("{placed}end = 9\nduration = 3"), "`duration` cannot be given with `end`", 7),
        (format!("{placed}ahead = 3"), "`ahead` needs `on`", 6),
        (format!("{zone}on = 'nobody'"), "`on` names mission nobody", 5),
        (
            format!("{placed}path = [{{at = 1, x = 9, y = 9}}]"),
            "`path[0]` must have a later time",
            6,
        ),
        (format!("{PARCEL}speed = -1"), "speed", 5),
        (format!("{PARCEL}{PARCEL}"), "mission 2: `id` parcel is that of another", 6),
        (format!("{PARCEL}at = 9\n{zone}on = 'parcel'"), "before mission parcel is requested", 7),
        (
            format!("{PARCEL}[[command]]\nat = 1\nid = 'parcel'\ncommand = 'stop'"),
            "must be hold",
            8,
        ),
        (format!("{PARCEL}[[update]]\nat = 1\nid = 'parcel'"), "give one of destination", 5),
        (format!("{random}radius = [9, 3]"), "with the least first", 5),
        (random.replace("= 1\n", "= 1e9\n"), "at most 100000 zones", 3),
        ("\n[[zones]]\nat = 1".into(), "unknown field `zones`", 2),
        ("[zone]\nat = 1".into(), "which TOML writes as [[zone]]", 1),
        ("\n\n[[zone]]\nat = ".into(), "", 4),
        (
            "{\"cancel\": [\n{\"at\": 1,\n\"id\": \"a/b\"}]}".into(),
            "cancel 1: `id` is not valid",
            3,
        ),
        ("{\"cancel\": [{\"at\": 1,\n\"at\": 2}]}".into(), "`at` is given twice", 2),
    ] {
        let problem = parse(&text, Frame::Enu).err().unwrap_or_else(|| panic!("read: {text}"));
        assert!(
            problem.contains(words) && problem.ends_with(&format!("at line {line}")),
            "{problem}\n{text}"
        );
    }
}

#[test]
fn a_zone_waits_for_its_mission_to_take_off_and_lands_ahead_of_it() {
    let zone = "[[zone]]\nat = 4\nid = 'z'\non = 'parcel'\nahead = 3\nradius = 2\nnotice = 1\nduration = 5";
    let mut player = player(&format!("{PARCEL}{zone}"));
    assert_eq!(due(&mut player, 0.0)[0]["id"], "parcel");
    player.hear(&flight(10.0));
    assert!(due(&mut player, 9.9).is_empty() && !player.is_finished());
    let [zone] = &due(&mut player, 11.0)[..] else { panic!("one zone is due") };
    let fields = ["start", "end", "floor", "ceiling"].map(|field| zone[field].as_f64().unwrap());
    assert_eq!(
        (&zone["center"], fields),
        (&json!({"x": 8.0, "y": 20.0, "z": -0.5}), [12.0, 17.0, -0.5, 19.5])
    );
    assert!(player.is_finished());
}

#[test]
fn a_zone_whose_mission_has_ended_or_never_flies_is_told_of() {
    let text = format!("{PARCEL}[[zone]]\nat = 4\nid = 'z'\non = 'parcel'\nradius = 2");
    let mut player = player(&text);
    due(&mut player, 5.0);
    assert_eq!(
        due(&mut player, 64.0),
        ["zone z (line 5) was not sent: mission parcel has had no flight for 60 s"]
    );

    player.restart();
    due(&mut player, 0.0);
    let (mission, state) = ("parcel".into(), "cancelled".into());
    player.hear(&Message::Status(StatusMessage { mission, state, ..StatusMessage::default() }));
    assert_eq!(due(&mut player, 4.0), ["zone z (line 5) was not sent: mission parcel has ended"]);
}

#[test]
fn a_path_is_a_velocity_for_each_stretch_and_then_a_stop() {
    let path = "path = [{at = 12, x = 30, y = 10}, {at = 17, x = 30, y = 40}]";
    let mut player = player(&format!(
        "[[zone]]\nat = 2\nid = 'z'\ncenter = {{x = 10, y = 10}}\nradius = 3\nduration = 20\n{path}"
    ));
    let legs = [2.0, 12.3, 17.0].map(|now| due(&mut player, now).remove(0));
    let figures = legs.each_ref().map(|leg| {
        ["/center/x", "/center/y", "/velocity/x", "/velocity/y", "/placed_at", "/end"]
            .map(|field| leg.pointer(field).and_then(Value::as_f64).unwrap_or(0.0))
    });
    assert_eq!(
        figures,
        [
            [10.0, 10.0, 2.0, 0.0, 2.0, 22.0],
            [30.0, 10.0, 0.0, 6.0, 12.0, 22.0],
            [30.0, 40.0, 0.0, 0.0, 0.0, 22.0]
        ]
    );
}

#[test]
fn random_zones_follow_their_seed_and_keep_their_rate_and_ranges() {
    let zones = |seed: u32| {
        let area = "min = {x = 10, y = 10}\nmax = {x = 40, y = 20}";
        let text = format!(
            "[[random_zones]]\nseed = {seed}\nuntil = 6000\nper_minute = 10\nradius = [2, 4]\nduration = 5\n{area}"
        );
        due(&mut player(&text), 6000.0)
    };
    let first = zones(1);
    assert!(first == zones(1) && first[0] != zones(2)[0]);
    assert!((900..1100).contains(&first.len()), "{}", first.len());
    for (field, least, most) in
        [("/radius", 2.0, 4.0), ("/center/x", 10.0, 40.0), ("/center/y", 10.0, 20.0)]
    {
        let shares = first
            .iter()
            .map(|zone| (zone.pointer(field).unwrap().as_f64().unwrap() - least) / (most - least));
        let (low, high) =
            shares.fold((1.0_f64, 0.0_f64), |(low, high), share| (low.min(share), high.max(share)));
        assert!(
            (0.0..0.02).contains(&low) && (0.98..=1.0).contains(&high),
            "{field}: {low} to {high}"
        );
    }
}

#[test]
fn a_random_zone_with_ahead_lands_on_a_drone() {
    let mut player = player(
        "[[random_zones]]\nuntil = 10\nper_minute = 60\nradius = 2\nduration = 5\nahead = 4",
    );
    player.hear(&flight(0.0));
    assert_eq!(due(&mut player, 10.0)[0]["center"], json!({"x": 28.0, "y": 20.0, "z": -0.5}));
}

#[test]
fn a_script_in_one_frame_plays_in_another_and_on_a_clock_of_dates() {
    let text = format!("frame = 'enu'\n{PARCEL}at = 2\ndepart_at = 7");
    let mut player = Player::new(parse(&text, Frame::Unity).unwrap());
    assert!(due(&mut player, 0.0).is_empty() && due(&mut player, 1.8e9).is_empty());
    let mission = due(&mut player, 1.8e9 + 2.0).remove(0);
    assert_eq!(mission["destination"], json!({"x": 90.0, "y": 0.0, "z": 20.0}));
    assert_eq!(mission["depart_at"], 1.8e9 + 7.0);
}
