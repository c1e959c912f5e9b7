//! Names as other tools spell them.

use dtapp::airspace::Id;

/// Leaves room in an id for a number after it.
const MAX_STEM: usize = 56;

/// A name without its case, spaces or punctuation, so that `upper_limit` is `upperLimit`.
pub(crate) fn squashed(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The id that is nearest to some text, with `_` for each run of what an id cannot hold.
pub(crate) fn id_like(text: &str) -> Option<Id> {
    text.parse().ok().or_else(|| {
        let is_foreign = |c: char| !(c.is_ascii_alphanumeric() || "_.-".contains(c));
        let words: Vec<_> = text.split(is_foreign).filter(|word| !word.is_empty()).collect();
        let mut id = words.join("_");
        id.truncate(MAX_STEM);
        id.parse().ok()
    })
}

/// An id with a number after it.
pub(crate) fn numbered(id: &Id, number: usize) -> Id {
    let stem = &id.as_str()[..id.as_str().len().min(MAX_STEM)];
    format!("{stem}.{number}").parse().expect("a stem leaves room for any count of zones or rows")
}
