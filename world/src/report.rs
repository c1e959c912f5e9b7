//! What was made of the files, for people.

use std::fmt::Display;

/// The most names in one list.
const MAX_NAMED: usize = 8;

/// What was read, chosen, guessed and skipped.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// A heading of one word, and a sentence.
    pub facts: Vec<(&'static str, String)>,
    /// What was guessed or left out, or may not be what was meant.
    pub warnings: Vec<String>,
}

impl Report {
    pub(crate) fn tell(&mut self, heading: &'static str, fact: impl Display) {
        self.facts.push((heading, fact.to_string()));
    }

    pub(crate) fn warn(&mut self, warning: impl Display) {
        self.warnings.push(warning.to_string());
    }

    /// Warns that so many things of a kind met a fate, if any did.
    pub(crate) fn count(&mut self, count: usize, thing: &str, fate: impl Display) {
        if count > 0 {
            self.warn(format!("{} {fate}", counted(count, thing)));
        }
    }
}

/// A count with its noun, which takes an `s` for its plural.
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// The first few names, and how many more there are.
pub(crate) fn named(names: impl IntoIterator<Item: Display>) -> String {
    let mut names = names.into_iter();
    let first: Vec<_> = names.by_ref().take(MAX_NAMED).map(|name| name.to_string()).collect();
    match names.count() {
        0 => first.join(", "),
        rest => format!("{} and {rest} more", first.join(", ")),
    }
}
