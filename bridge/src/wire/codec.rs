//! JSON and bincode. A message is one or more *parts*, each a plain struct: in JSON their fields
//! share one object, and in bincode they follow each other. That gives what serde's `flatten` and
//! `tag` would, which bincode cannot decode.

use std::fmt::Display;

use bincode::config::Config;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_ignored::Path;

/// The largest payload. A zone of 240,000 voxels takes 6 MB of JSON, or 22 MB when indented.
pub const MAX_MESSAGE_BYTES: usize = 32 << 20;
/// The most unknown fields that one warning names.
const MAX_UNKNOWN_FIELDS: usize = 16;
/// The longest piece of a sender's text that is quoted back.
const MAX_QUOTE_CHARS: usize = 200;

/// Little-endian with fixed widths, which is the easiest layout to write in another language.
const fn layout() -> impl Config {
    bincode::config::legacy().with_limit::<MAX_MESSAGE_BYTES>()
}

/// How a payload is written.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Json,
    Bincode,
}

impl Encoding {
    /// The label that a sample in this encoding carries.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Bincode => "application/x-bincode",
        }
    }
}

/// Why a payload is not a message.
#[derive(Debug, thiserror::Error)]
pub enum BadInput {
    #[error("a message is at most {MAX_MESSAGE_BYTES} bytes, and this one is {0}")]
    TooLarge(usize),
    #[error("the payload is not a JSON object")]
    NotAnObject,
    #[error("{0}")]
    Json(String),
    #[error("the payload does not have this key's bincode layout: {0}")]
    Bincode(String),
    #[error("`{field}` {problem}")]
    Field { field: String, problem: String },
}

impl BadInput {
    pub(super) fn field(field: impl ToString, problem: impl ToString) -> Self {
        Self::Field { field: field.to_string(), problem: problem.to_string() }
    }
}

/// A sender's text, cut to a length that can be quoted back.
pub fn clipped(text: impl Display) -> String {
    let mut text = text.to_string();
    if let Some((end, _)) = text.char_indices().nth(MAX_QUOTE_CHARS) {
        text.replace_range(end.., "…");
    }
    text
}

/// Takes the parts of one message from a payload.
pub struct Reader<'a> {
    encoding: Encoding,
    bytes: &'a [u8],
    /// The fields that belong to another part, or to another shape.
    expected: &'static [&'static str],
    unknown: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(encoding: Encoding, mut bytes: &'a [u8]) -> Result<Self, BadInput> {
        if encoding == Encoding::Json {
            // .NET writers put a byte order mark first, and C strings end in NUL.
            bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
            while let [rest @ .., 0 | b' ' | b'\t' | b'\r' | b'\n'] = bytes {
                bytes = rest;
            }
            match bytes {
                [] => bytes = b"{}",
                [b'{', ..] => {}
                _ => return Err(BadInput::NotAnObject),
            }
        }
        Ok(Self { encoding, bytes, expected: &[], unknown: Vec::new() })
    }

    /// Names fields that are not unknown, even where a part does not have them.
    pub(super) fn expect(&mut self, fields: &'static [&'static str]) {
        self.expected = fields;
    }

    /// The next part.
    pub fn part<T: DeserializeOwned>(&mut self) -> Result<T, BadInput> {
        match self.encoding {
            Encoding::Json => self.json_part(),
            Encoding::Bincode => {
                let (part, used) = bincode::serde::decode_from_slice(self.bytes, layout())
                    .map_err(|error| BadInput::Bincode(clipped(error)))?;
                self.bytes = &self.bytes[used..];
                Ok(part)
            }
        }
    }

    /// The same for a part that the first release did not have, before which a payload may end.
    pub(super) fn later_part<T: DeserializeOwned + Default>(&mut self) -> Result<T, BadInput> {
        if self.bytes.is_empty() { Ok(T::default()) } else { self.part() }
    }

    /// The last part, whose earlier versions lacked so many optional fields at its end.
    pub(super) fn grown_part<T: DeserializeOwned>(
        &mut self,
        lacked: &[usize],
    ) -> Result<T, BadInput> {
        let whole = self.part();
        if whole.is_ok() || self.encoding == Encoding::Json {
            return whole;
        }
        let without = |&count: &usize| {
            let padded = [self.bytes, &vec![0; count]].concat();
            let mut reader = Reader::new(self.encoding, &padded).ok()?;
            reader.part().ok().filter(|_| reader.bytes.is_empty())
        };
        let Some(part) = lacked.iter().find_map(without) else { return whole };
        self.bytes = &[];
        Ok(part)
    }

    fn json_part<T: DeserializeOwned>(&mut self) -> Result<T, BadInput> {
        let mut json = serde_json::Deserializer::from_slice(self.bytes);
        let mut note = |path: Path<'_>| {
            if self.unknown.len() < MAX_UNKNOWN_FIELDS {
                let name = clipped(field_name(&path));
                if !self.expected.contains(&name.as_str()) && !self.unknown.contains(&name) {
                    self.unknown.push(name);
                }
            }
        };
        let noting = serde_ignored::Deserializer::new(&mut json, &mut note);
        let part = T::deserialize(noting).or_else(|_| Self::naming_the_fault(self.bytes))?;
        json.end().map_err(|error| BadInput::Json(error.to_string()))?;
        Ok(part)
    }

    /// Reads a part with its path at hand, which is too slow for every message.
    fn naming_the_fault<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, BadInput> {
        let mut json = serde_json::Deserializer::from_slice(bytes);
        serde_path_to_error::deserialize(&mut json).map_err(|error| {
            let (path, problem) = (error.path().to_string(), clipped(error.inner()));
            match path.trim_end_matches(['.', '?']) {
                "" => BadInput::Json(problem),
                field => BadInput::field(clipped(field), format!("is not valid: {problem}")),
            }
        })
    }

    /// Checks that nothing is left over, and returns the names of unknown fields.
    pub fn finish(self) -> Result<Vec<String>, BadInput> {
        if self.encoding == Encoding::Bincode && !self.bytes.is_empty() {
            return Err(BadInput::Bincode(format!("{} bytes are left over", self.bytes.len())));
        }
        Ok(self.unknown)
    }
}

/// A path without list indices, so that a stray field in every vertex is named once.
fn field_name(path: &Path<'_>) -> String {
    match path {
        Path::Root => String::new(),
        Path::Map { parent: Path::Root, key } => key.clone(),
        Path::Map { parent, key } => format!("{}.{key}", field_name(parent)),
        Path::Seq { parent, .. }
        | Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => field_name(parent),
    }
}

/// Joins parts into a payload.
pub struct Writer {
    encoding: Encoding,
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, bytes: Vec::new() }
    }

    /// Adds a struct that has at least one field.
    #[must_use]
    pub fn part(mut self, part: &impl Serialize) -> Self {
        const INFALLIBLE: &str = "a plain struct can be written to memory";
        match self.encoding {
            Encoding::Json => {
                // `{"a":1}` and `{"b":2}` become `{"a":1,"b":2}`.
                let joint = self.bytes.pop().map(|_| self.bytes.len());
                serde_json::to_writer(&mut self.bytes, part).expect(INFALLIBLE);
                if let Some(joint) = joint {
                    self.bytes[joint] = b',';
                }
            }
            Encoding::Bincode => {
                bincode::serde::encode_into_std_write(part, &mut self.bytes, layout())
                    .expect(INFALLIBLE);
            }
        }
        self
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}
