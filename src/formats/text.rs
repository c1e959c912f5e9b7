//! From a path to bytes, and from bytes to text, for every kind of file that is read.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::FormatError;

/// The size of the largest file that is read: 1 GiB, or some 90 million obstacle rows.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// Bytes that are not text in UTF-8 or UTF-16.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this is not UTF-8 or UTF-16 text; unpack it if it is compressed, or save it as UTF-8")]
#[non_exhaustive]
pub struct InvalidText {
    /// The line, from 1, of the first byte that is not text.
    pub line: usize,
}

/// Reads a file, or a pipe, of at most 1 GiB.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, FormatError> {
    let error = |problem: String| FormatError::new(&path.display().to_string(), None, problem);
    let unreadable = |cause| error(format!("cannot be read: {cause}"));
    let too_large = || error(format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));

    let file = File::open(path).map_err(unreadable)?;
    let stated_size = file.metadata().map_err(unreadable)?.len();
    if stated_size > MAX_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(stated_size as usize);
    let size = file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if size as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Decodes UTF-8 or UTF-16 of either byte order, and drops a byte-order mark. UTF-16 without a
/// mark is recognised if its first character is ASCII. UTF-8 is not copied.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, InvalidText> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=0x7F, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7F, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    let flaw = if malformed { char::REPLACEMENT_CHARACTER } else { '\0' };
    match text.find(flaw) {
        Some(at) => Err(InvalidText { line: text[..at].matches('\n').count() + 1 }),
        None => Ok(text),
    }
}

/// [`decode_text`], with the file's name in the error.
pub(super) fn decode_file<'a>(name: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>, FormatError> {
    decode_text(bytes).map_err(|flaw| FormatError::new(name, Some(flaw.line), flaw))
}
