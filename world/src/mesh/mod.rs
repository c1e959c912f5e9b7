//! A scene as triangles, from glTF, OBJ or STL.

mod gltf_file;
mod ground;
mod obj;
mod stl;
mod voxelise;

pub(crate) use gltf_file::read_gltf;
pub(crate) use obj::read_obj;
pub(crate) use stl::{is_cut_binary_stl, is_whole_binary_stl, read_stl};

use dtapp::geometry::{Point, Vector};

use crate::Up;
use crate::flaw::Flaw;
use crate::limits;

type Triangle = [[f64; 3]; 3];

/// Triangles in a file's own axes and units.
pub(crate) struct Mesh {
    format: &'static str,
    /// The axis that is up in most files of the format.
    usual_up: Up,
    triangles: Vec<Triangle>,
    /// How many points and lines were passed over.
    skipped: usize,
}

impl Mesh {
    fn new(format: &'static str, usual_up: Up) -> Self {
        Self { format, usual_up, triangles: Vec::new(), skipped: 0 }
    }

    fn add(&mut self, triangle: Triangle) -> Result<(), Flaw> {
        let number = self.triangles.len() + 1;
        limits::TRIANGLES.check(number)?;
        if !triangle.as_flattened().iter().all(|c| c.is_finite()) {
            return Err(Flaw::new(format!(
                "triangle {number} has a corner that is not a finite number"
            )));
        }
        self.triangles.push(triangle);
        Ok(())
    }
}

/// The areas of a triangle as it is seen along each axis.
fn areas(triangle: &Triangle) -> Vector {
    let [a, b, c] = triangle.map(Point::from);
    0.5 * (b - a).cross(&(c - a)).abs()
}

/// The lines of a text with any kind of ending, numbered from 1.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.split('\r')))
}
