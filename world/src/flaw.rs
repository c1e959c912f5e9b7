//! Why a file cannot be used, and where in it the cause lies.

use std::fmt::{self, Display};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

/// The most characters of a file's own text that a message repeats.
const MAX_QUOTED: usize = 60;
/// The same for a library's message, which may quote the file at any length.
const MAX_PASSED_ON: usize = 300;

/// Why there is no world, or no missions. It is shown as `file:line: problem`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// A problem in a file that is not yet named.
#[derive(Debug)]
pub(crate) struct Flaw {
    line: Option<usize>,
    problem: String,
}

impl Flaw {
    pub fn new(problem: impl Display) -> Self {
        Self { line: None, problem: problem.to_string() }
    }

    pub fn on_line(line: usize, problem: impl Display) -> Self {
        Self { line: Some(line), problem: problem.to_string() }
    }

    /// On the line of `text` that holds this byte.
    pub fn at(text: &[u8], offset: usize, problem: impl Display) -> Self {
        let before = &text[..offset.min(text.len())];
        Self::on_line(1 + before.iter().filter(|&&byte| byte == b'\n').count(), problem)
    }

    /// The same with more words at its end.
    pub fn followed_by(self, more: impl Display) -> Self {
        Self { problem: format!("{}{more}", self.problem), ..self }
    }

    pub fn of(self, path: &Path) -> Error {
        Error(format!("{}:{self}", path.display()))
    }
}

impl Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{line}: {}", self.problem),
            None => write!(f, " {}", self.problem),
        }
    }
}

/// Text from a file, in quotes and cut short.
pub(crate) fn quoted(text: &str) -> String {
    format!("{:?}", cut(text.to_owned(), MAX_QUOTED))
}

/// A library's message, cut short.
pub(crate) fn passed_on(cause: impl Display) -> String {
    cut(cause.to_string(), MAX_PASSED_ON)
}

fn cut(mut text: String, most: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(most) {
        text.replace_range(end.., "…");
    }
    text
}

/// Runs a library's reader, and takes a panic for damage. Some trust a file's own indices.
pub(crate) fn or_damaged<T>(read: impl FnOnce() -> Result<T, Flaw>) -> Result<T, Flaw> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    panic::set_hook(hook);
    result.unwrap_or_else(|_| Err(Flaw::new("is damaged: its parts do not fit together")))
}
