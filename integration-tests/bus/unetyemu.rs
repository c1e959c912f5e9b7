//! `configs/unetyemu.toml` against a stand-in for the stock scene: bodies under its
//! controller, which report nothing but sensor data and obey nothing but their own topics.

use std::collections::VecDeque;

use nalgebra::Vector3;
use serde_json::{Value, json};

use crate::harness::{in_repository, mission, point, with};
use crate::ros::{self, Frame, Unity};

type Vector = Vector3<f64>;

const STEP_MS: u32 = 20;
const STEP_S: f64 = STEP_MS as f64 / 1000.0;
const GROUND: f64 = 0.09;
/// What 40 degrees of tilt give.
const MAX_ACCEL: f64 = 8.2;
/// The lags of the scene's inner loops, as estimated from their gains and a drone's size.
const CLIMB_LAG_S: f64 = 0.15;
const TILT_LAG_S: f64 = 0.2;
/// A drone's collider is 0.56 m square.
const RADIUS: f64 = 0.4;
/// As in the config.
const MARGIN: f64 = 1.7;
/// The least and the greatest corner of the two buildings east of the pads, in the scene's file.
const BUILDINGS: [[[f64; 3]; 2]; 2] =
    [[[28.6, 0.0, -2.3], [47.4, 21.0, 12.7]], [[29.3, 0.0, -12.7], [47.0, 21.0, -2.6]]];

struct Drone {
    name: &'static str,
    gain: f64,
    mass: f64,
    position: Vector,
    velocity: Vector,
    thrust: Vector,
    target: Vector,
    speed: f64,
    orders: usize,
}

impl Drone {
    fn new(name: &'static str, gain: f64, mass: f64, x: f64, z: f64) -> Self {
        let (position, velocity) = (Vector::new(x, GROUND, z), Vector::zeros());
        Self {
            name,
            gain,
            mass,
            position,
            velocity,
            thrust: velocity,
            target: position,
            speed: 0.0,
            orders: 0,
        }
    }

    fn step(&mut self) {
        let level = |v: Vector| Vector::new(v.x, 0.0, v.z);
        let wanted = (level(self.target - self.position) * self.gain).cap_magnitude(self.speed);
        let thrust = ((wanted - level(self.velocity)) * self.gain).cap_magnitude(MAX_ACCEL);
        let drag = level(self.velocity) * (0.1 + 0.4 * self.velocity.norm() / self.mass);
        self.thrust += (thrust - self.thrust) * STEP_S / TILT_LAG_S;
        self.velocity += (self.thrust - drag) * STEP_S;

        let height = if self.target.y < 0.5 { -0.5 } else { self.target.y };
        let climb = (0.5 * (height - self.position.y)).clamp(-self.speed, self.speed);
        self.velocity.y += (climb - self.velocity.y) * STEP_S / CLIMB_LAG_S;
        self.position += self.velocity * STEP_S;
        if self.position.y <= GROUND {
            (self.position.y, self.velocity) = (GROUND, Vector::zeros());
        }
    }

    fn obey(&mut self, [x, y, z, speed]: [f64; 4]) {
        (self.target, self.speed) = (Vector::new(x, y, z), speed);
        self.orders += 1;
    }
}

struct Scene {
    unity: Unity,
    drones: [Drone; 2],
    milliseconds: u32,
    /// How long the scene takes to act on what it is sent, and what is on its way with its time.
    delay_ms: u32,
    on_the_way: VecDeque<(u32, Frame)>,
    /// What the daemon has planned for each drone, which the drones never see.
    flights: [Value; 2],
}

impl Scene {
    fn play(address: &str) -> Self {
        let mut unity = Unity::connect(address, &["trajectory", "reply"]);
        unity.subscribe("drone001Lidar_Missionreceiver", "std_msgs/String");
        unity.subscribe("drone002Camera_waypointReceiver", "std_msgs/Float32MultiArray");
        unity.subscribe("/tf", "tf2_msgs/TFMessage");
        let drones = [
            Drone::new("drone001Lidar", 1.5, 8.0, 0.0, 0.0),
            Drone::new("drone002Camera", 1.0, 12.0, -3.0, -3.0),
        ];
        Self {
            unity,
            drones,
            milliseconds: 0,
            delay_ms: STEP_MS,
            on_the_way: VecDeque::new(),
            flights: Default::default(),
        }
    }

    fn t(&self) -> f64 {
        f64::from(self.milliseconds) / 1000.0
    }

    /// A tenth of a second.
    fn advance(&mut self) {
        let scan = [ros::stamp(self.milliseconds), vec![7; 20_000]].concat();
        self.unity.send("drone001Lidar_lidar", &scan);
        self.unity.send("car001_GPS", &ros::stamp(self.milliseconds / 1000 * 1000));
        let due = self.milliseconds + self.delay_ms;
        self.on_the_way.extend(self.unity.settle().into_iter().map(|frame| (due, frame)));
        for _ in 0..100 / STEP_MS {
            self.drones.iter_mut().for_each(Drone::step);
            self.milliseconds += STEP_MS;
            let arrived = self.on_the_way.partition_point(|(due, _)| *due <= self.milliseconds);
            let frames: Vec<_> = self.on_the_way.drain(..arrived).collect();
            frames.iter().for_each(|(_, frame)| self.receive(frame));
        }
    }

    fn accept(&mut self, input: &str, payload: Value) {
        // The stand-in runs far faster than the scene, but waits here. Unless a clock with a reply
        // says so, the daemon plans for wherever that pace would lead on this machine.
        for (input, payload) in [("clock", json!({"t": self.t()})), (input, payload)] {
            let (reply, frames) = self.unity.ask(input, payload);
            assert_eq!(reply["ok"], true, "{reply}");
            frames.iter().for_each(|frame| self.receive(frame));
        }
    }

    fn request(&mut self, index: usize, destination: [f64; 3]) {
        let Drone { name, position, .. } = self.drones[index];
        let fields = json!({"drone": name, "dwell": 4});
        self.accept("mission", with(mission(name, position.into(), destination), fields));
    }

    fn receive(&mut self, frame: &Frame) {
        match frame.name.as_str() {
            "drone001Lidar_Missionreceiver" => {
                let steps = frame.json()["steps"].take();
                let waypoint = &steps[0]["waypoints"][0];
                let cruise = json!({
                    "movementId": 1, "waitBefore": 0.0, "waitAfter": 0.0, "waypoints": [waypoint, waypoint]
                });
                assert_eq!(steps, json!([cruise]), "any other route would stall the follower");
                assert!(
                    ["climbSpeed", "descentSpeed"]
                        .iter()
                        .all(|k| waypoint[k] == waypoint["cruiseSpeed"])
                );
                let order =
                    ["x", "y", "z", "cruiseSpeed"].map(|key| waypoint[key].as_f64().unwrap());
                self.drones[0].obey(order);
            }
            "drone002Camera_waypointReceiver" => {
                assert_eq!(frame.payload[..16], [ros::CDR, [0; 4], [0; 4], [5, 0, 0, 0]].concat());
                let number = |i: usize| {
                    f32::from_le_bytes(frame.payload[16 + 4 * i..][..4].try_into().unwrap())
                };
                self.drones[1].obey([0, 1, 2, 4].map(|i| number(i).into()));
            }
            "/dtapp/out/trajectory" => {
                let flight = frame.json();
                let index = self.drones.iter().position(|drone| flight["drone"] == drone.name);
                self.flights[index.unwrap()] = flight;
            }
            other => panic!("the scene does not expect {other}"),
        }
    }

    /// Where a drone should be now, or `None` once it should have landed.
    fn planned(&self, index: usize) -> Option<Vector> {
        let waypoints = self.flights[index]["waypoints"].as_array().unwrap();
        let time = |waypoint: &Value| waypoint["t"].as_f64().unwrap();
        let vector =
            |v: &Value| Vector::from(["x", "y", "z"].map(|axis| v[axis].as_f64().unwrap()));
        let from = &waypoints[waypoints.iter().position(|w| time(w) > self.t())?.saturating_sub(1)];
        Some(
            vector(&from["position"])
                + vector(&from["velocity"]) * (self.t() - time(from)).max(0.0),
        )
    }
}

fn serve() -> (crate::harness::Daemon, String) {
    ros::serve(&["--config", in_repository("configs/unetyemu.toml").to_str().unwrap()])
}

#[test]
fn the_walk_through_keeps_both_drones_apart_and_off_the_buildings_and_a_zone() {
    walk_through(STEP_MS);
}

/// A scan leaves with one frame, its answer is read in the next, and is passed on in the third.
#[test]
fn so_it_does_at_ten_frames_a_second() {
    walk_through(300);
}

fn walk_through(delay_ms: u32) {
    let (_daemon, address) = serve();
    let mut scene = Scene { delay_ms, ..Scene::play(&address) };
    (0..10).for_each(|_| scene.advance());
    assert_eq!(scene.drones.each_ref().map(|drone| drone.orders), [0, 0]);

    let pads = scene.drones.each_ref().map(|drone| drone.position);
    let destinations = [[50.0, 8.0, -6.0], [50.0, 8.0, 6.0]];
    (0..2).for_each(|index| scene.request(index, destinations[index]));
    let (zone, zone_radius) = (Vector::new(38.0, 0.0, -18.0), 5.0);
    let mut wall_gap = f64::MAX;
    let (mut stray, mut gap, mut zone_gap, mut miss) = (0.0_f64, f64::MAX, f64::MAX, [f64::MAX; 2]);
    while (0..2).any(|index| scene.planned(index).is_some()) {
        if scene.milliseconds == 10_000 {
            let cylinder = json!({"center": point(zone.into()), "radius": zone_radius, "floor": -1, "ceiling": 99});
            scene.accept("nfz", with(json!({"id": "fire", "shape": "cylinder"}), cylinder));
            assert_eq!(scene.flights[0]["reason"], "zone");
        }
        scene.advance();
        for (index, Drone { position, .. }) in scene.drones.iter().enumerate() {
            stray = stray.max((position - scene.planned(index).unwrap_or(pads[index])).norm());
            zone_gap = zone_gap.min((position - zone).xz().norm() - zone_radius);
            for [min, max] in BUILDINGS.map(|corners| corners.map(Vector::from)) {
                wall_gap = wall_gap.min((position - position.sup(&min).inf(&max)).norm());
            }
            miss[index] = miss[index].min((position - Vector::from(destinations[index])).norm());
        }
        gap = gap.min((scene.drones[0].position - scene.drones[1].position).norm());
    }
    println!(
        "stray {stray:.2} m, least distance {gap:.2} m, from the zone {zone_gap:.2} m, from a building {wall_gap:.2} m"
    );
    assert!(stray < MARGIN, "{stray}");
    assert!(gap > 2.5, "{gap}");
    assert!((RADIUS..6.0).contains(&wall_gap), "{wall_gap}");
    assert!(zone_gap > 0.0, "{zone_gap}");
    assert!(miss.iter().all(|&miss| miss < 0.3), "{miss:?}");

    (0..110).for_each(|_| scene.advance());
    let orders = scene.drones.each_ref().map(|drone| drone.orders);
    scene.advance();
    for (index, drone) in scene.drones.iter().enumerate() {
        assert_eq!((drone.position.y, drone.orders), (GROUND, orders[index]));
        assert!((drone.position - pads[index]).norm() < 0.5, "{}", drone.position);
    }
}

#[test]
fn a_reconnected_scene_is_steered_on_and_a_restarted_one_is_not() {
    let (_daemon, address) = serve();
    let mut scene = Scene::play(&address);
    scene.request(1, [20.0, 5.0, 0.0]);
    (0..30).for_each(|_| scene.advance());

    let mut reconnected = Scene { milliseconds: scene.milliseconds, ..Scene::play(&address) };
    reconnected.advance();
    assert_eq!(reconnected.drones.each_ref().map(|drone| drone.orders), [0, 1]);

    let mut restarted = Scene { milliseconds: 1_000, ..Scene::play(&address) };
    (0..5).for_each(|_| restarted.advance());
    assert_eq!(restarted.drones[1].orders, 0);
}
