//! Results to stdout and logs to stderr.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use tracing_subscriber::EnvFilter;

static STDOUT_IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Like `println!`, but returns an `io::Result`, and a closed pipe is no error.
macro_rules! say {
    ($($argument:tt)*) => { $crate::terminal::write_line(format_args!($($argument)*)) };
}
pub(crate) use say;

/// What [`say!`] expands to.
pub fn write_line(line: fmt::Arguments<'_>) -> io::Result<()> {
    let written = writeln!(io::stdout().lock(), "{line}");
    STDOUT_IS_CLOSED.fetch_or(written.is_err(), Ordering::Relaxed);
    unless_pipe_closed(written)
}

/// A reader that has seen enough, as `head` has, is no error.
pub fn unless_pipe_closed(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Whether the reader of stdout has gone, as `head` does.
pub fn stdout_is_closed() -> bool {
    STDOUT_IS_CLOSED.load(Ordering::Relaxed)
}

/// Text from outside, with everything that could steer a terminal or forge a line escaped.
pub fn plain(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) { plain.extend(c.escape_default()) } else { plain.push(c) }
    }
    plain
}

/// The same for XML, which cannot hold a control character in any form, nor these two.
pub fn plain_for_xml(text: &str) -> String {
    plain(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// A parser's message, without the line breaks and indents of its drawing of the place.
pub fn one_line(message: impl ToString) -> String {
    message.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether a character is a control, or reorders the text round it.
pub fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Sends logs to stderr, from this level up unless `RUST_LOG` says otherwise.
pub fn start_logging(level: &str) {
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| format!("error,dtapp={level}").into());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .with_target(false)
        .log_internal_errors(false)
        .init();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_become_text_and_letters_stay() {
        assert_eq!(plain("Linköping\x1b[2J\n\u{202e}"), r"Linköping\u{1b}[2J\n\u{202e}");
    }
}
