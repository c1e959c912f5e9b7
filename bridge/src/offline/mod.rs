//! What `plan`, `verify` and `generate` share: they work on files, and never touch the bus.

mod output;
pub mod plan_file;
mod problem;
mod roll;
mod solver;
mod summary;

pub use output::OutputFile;
pub use problem::{Problem, ProblemFlags};
pub use roll::Roll;
pub use solver::Solver;
pub use summary::{Summary, listed};
