//! The messages of Foxglove that the export uses. Its schemas require every field, used or not.

use dtapp::geometry::{Point, Vector};
use schemars::JsonSchema;
use serde::Serialize;

use crate::wire::Xyz;

/// `foxglove.SceneUpdate`.
#[derive(Serialize, JsonSchema)]
pub(super) struct SceneUpdate {
    deletions: [Deletion; 1],
    entities: Vec<Entity>,
}

impl SceneUpdate {
    /// It replaces all that its topic showed, since a viewer that seeks reads only the last message.
    pub fn whole(timestamp: Time, mut entities: Vec<Entity>) -> Self {
        entities.iter_mut().for_each(|entity| entity.timestamp = timestamp);
        Self { deletions: [Deletion { timestamp, r#type: DELETE_ALL, id: "" }], entities }
    }
}

/// `foxglove.Log`.
#[derive(Serialize, JsonSchema)]
pub(super) struct Log {
    timestamp: Time,
    level: u8,
    message: String,
    name: &'static str,
    file: &'static str,
    line: u32,
}

impl Log {
    pub fn new(timestamp: Time, is_warning: bool, message: String) -> Self {
        let level = if is_warning { WARNING } else { INFO };
        Self { timestamp, level, message, name: "dtapp", file: "", line: 0 }
    }
}

const DELETE_ALL: u8 = 1;
const INFO: u8 = 2;
const WARNING: u8 = 3;
const LINE_STRIP: u8 = 0;
const LINE_WIDTH_PX: f64 = 2.0;
const TEXT_HEIGHT_PX: f64 = 12.0;

#[derive(Clone, Copy, Default, Serialize, JsonSchema)]
pub(super) struct Time {
    sec: u64,
    nsec: u64,
}

impl Time {
    pub fn from_nanos(nanos: u64) -> Self {
        Self { sec: nanos / 1_000_000_000, nsec: nanos % 1_000_000_000 }
    }
}

#[derive(Serialize, JsonSchema)]
struct Deletion {
    timestamp: Time,
    r#type: u8,
    id: &'static str,
}

#[derive(Clone, Default, Serialize, JsonSchema)]
pub(super) struct Entity {
    timestamp: Time,
    frame_id: &'static str,
    id: String,
    lifetime: Time,
    frame_locked: bool,
    metadata: Vec<Unused>,
    arrows: Vec<Unused>,
    cubes: Vec<Solid>,
    spheres: Vec<Solid>,
    cylinders: Vec<Cylinder>,
    lines: Vec<Line>,
    triangles: Vec<Mesh>,
    texts: Vec<Text>,
    models: Vec<Unused>,
}

impl Entity {
    /// With no shapes yet. Its frame has x east, y north and z up.
    pub fn new(id: &str) -> Self {
        Self { frame_id: "map", id: id.into(), ..Self::default() }
    }

    /// About how many bytes it takes as JSON.
    pub fn bytes(&self) -> usize {
        let shapes = self.cubes.len() + self.spheres.len() + self.cylinders.len();
        let meshes = self.lines.iter().map(|line| &line.mesh).chain(&self.triangles);
        200 * (1 + shapes + self.texts.len())
            + meshes.map(|mesh| 200 + 35 * mesh.points.len()).sum::<usize>()
    }

    pub fn add_box(&mut self, [min, max]: [Point; 2], color: Color) {
        self.cubes.push(Solid::new(nalgebra::center(&min, &max), max - min, color));
    }

    pub fn add_sphere(&mut self, centre: Point, radius: f64, color: Color) {
        self.spheres.push(Solid::new(centre, Vector::repeat(2.0 * radius), color));
    }

    /// The upright one that fills a box.
    pub fn add_cylinder(&mut self, [min, max]: [Point; 2], color: Color) {
        let solid = Solid::new(nalgebra::center(&min, &max), max - min, color);
        self.cylinders.push(Cylinder { solid, bottom_scale: 1.0, top_scale: 1.0 });
    }

    pub fn add_line(&mut self, points: impl IntoIterator<Item = Point>, color: Color) {
        let (mesh, thickness) = (Mesh::new(points, color), LINE_WIDTH_PX);
        self.lines.push(Line { r#type: LINE_STRIP, thickness, scale_invariant: true, mesh });
    }

    /// Each three corners make a triangle.
    pub fn add_triangles(&mut self, corners: impl IntoIterator<Item = Point>, color: Color) {
        self.triangles.push(Mesh::new(corners, color));
    }

    pub fn add_text(&mut self, place: Point, text: String, color: Color) {
        let (pose, font_size) = (Pose::at(place), TEXT_HEIGHT_PX);
        self.texts.push(Text {
            pose,
            billboard: true,
            font_size,
            scale_invariant: true,
            color,
            text,
        });
    }
}

/// The item of a list that stays empty. Foxglove cannot read a schema whose object has no properties.
#[derive(Clone, Serialize, JsonSchema)]
#[schemars(extend("properties" = {}))]
pub(super) struct Unused {}

#[derive(Clone, Serialize, JsonSchema)]
struct Solid {
    pose: Pose,
    size: Xyz,
    color: Color,
}

impl Solid {
    fn new(centre: Point, size: Vector, color: Color) -> Self {
        Self { pose: Pose::at(centre), size: rounded(size), color }
    }
}

#[derive(Clone, Serialize, JsonSchema)]
struct Cylinder {
    #[serde(flatten)]
    solid: Solid,
    bottom_scale: f64,
    top_scale: f64,
}

#[derive(Clone, Serialize, JsonSchema)]
struct Mesh {
    pose: Pose,
    points: Vec<Xyz>,
    color: Color,
    colors: Vec<Color>,
    indices: Vec<u32>,
}

impl Mesh {
    fn new(points: impl IntoIterator<Item = Point>, color: Color) -> Self {
        let points = points.into_iter().map(|point| rounded(point.coords)).collect();
        Self {
            pose: Pose::at(Point::origin()),
            points,
            color,
            colors: Vec::new(),
            indices: Vec::new(),
        }
    }
}

#[derive(Clone, Serialize, JsonSchema)]
struct Line {
    r#type: u8,
    thickness: f64,
    scale_invariant: bool,
    #[serde(flatten)]
    mesh: Mesh,
}

#[derive(Clone, Serialize, JsonSchema)]
struct Text {
    pose: Pose,
    billboard: bool,
    font_size: f64,
    scale_invariant: bool,
    color: Color,
    text: String,
}

#[derive(Clone, Serialize, JsonSchema)]
struct Pose {
    position: Xyz,
    orientation: Quaternion,
}

impl Pose {
    fn at(place: Point) -> Self {
        Self {
            position: rounded(place.coords),
            orientation: Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 1.0 },
        }
    }
}

#[derive(Clone, Serialize, JsonSchema)]
struct Quaternion {
    x: f64,
    y: f64,
    z: f64,
    w: f64,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
pub(super) struct Color {
    r: f64,
    g: f64,
    b: f64,
    a: f64,
}

impl Color {
    pub const fn new([r, g, b]: [f64; 3], a: f64) -> Self {
        Self { r, g, b, a }
    }

    pub fn opaque(self) -> Self {
        Self { a: 1.0, ..self }
    }
}

/// To a millimetre, which keeps the text short.
fn rounded(vector: Vector) -> Xyz {
    let [x, y, z] = vector.map(crate::console::rounded).into();
    Xyz { x, y, z }
}
