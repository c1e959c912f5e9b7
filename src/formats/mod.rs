//! Map (`.3dmap`) and scenario (`.3dscen`) files, as UNetyEmu and the Moving AI voxel benchmarks
//! write them. The two share their extensions, so a file's content decides which it is.

mod map;
mod rows;
mod scenario;
mod text;
mod write;

use std::fmt;

pub use map::{MapFile, Placement, parse_map, read_map};
pub use scenario::{Scenario, parse_scenario, read_scenario};
pub use text::{InvalidText, decode_text, read_bytes};
pub use write::{write_map, write_scenario};

/// Why a file cannot be read. It is shown as `file:line: problem`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct FormatError {
    /// The file's name.
    pub file: String,
    /// The line, from 1, unless the problem is with the file as a whole.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: String,
}

impl FormatError {
    fn new(file: &str, line: Option<usize>, problem: impl ToString) -> Self {
        Self { file: file.to_owned(), line, problem: problem.to_string() }
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.problem),
            None => write!(f, "{}: {}", self.file, self.problem),
        }
    }
}
