//! What `plan`, `verify` and `generate` share: they work on files, and never touch the bus.

mod matching;
mod output;
pub mod plan_file;
mod problem;
mod solver;
mod summary;

pub use matching::Matching;
pub use output::OutputFile;
pub use problem::{Problem, ProblemFlags};
pub use solver::Solver;
pub use summary::{Summary, listed};
