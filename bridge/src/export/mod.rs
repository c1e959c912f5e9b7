//! Plans and recordings in the formats of tools that have no bus.

mod flatten;
pub mod foxglove;
pub mod geo;
pub mod path_file;
pub mod picture;
pub mod table;
mod voxel_path;

pub use flatten::{Flattened, flatten};
