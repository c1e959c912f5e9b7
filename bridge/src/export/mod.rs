//! Plans in the formats of tools that have no bus: CSV, and the path files of UNetyEmu's
//! `aamas26` scene.

mod flatten;
pub mod geo;
pub mod path_file;
pub mod picture;
pub mod table;
mod voxel_path;

pub use flatten::{Flattened, flatten};
