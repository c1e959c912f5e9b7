//! Tells a file's format from its content.

use std::borrow::Cow;
use std::path::Path;

use dtapp::formats::decode_text;

use crate::flaw::Flaw;

/// So much of a file's start is looked at.
const HEAD_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    OsmPbf,
    OsmXml,
    Kml,
    Json,
    Glb,
    Obj,
    Stl,
    Tiff,
    Zip,
    /// A `.3dmap`, or else a file that its reader will find fault with.
    Voxels,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Result<Self, Flaw> {
        let unread = |what: &str, advice: &str| Err(Flaw::new(format!("is {what}; {advice}")));
        match bytes {
            _ if crate::mesh::is_whole_binary_stl(bytes) => Ok(Self::Stl),
            [_, _, _, _, _, _, b'O', b'S', b'M', ..] if bytes[0] == 0 => Ok(Self::OsmPbf),
            [b'g', b'l', b'T', b'F', ..] => Ok(Self::Glb),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Ok(Self::Tiff),
            [b'P', b'K', 3, 4, ..] => Ok(Self::Zip),
            [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', ..] | [0xfd, b'7', b'z', ..] => {
                unread("compressed", "unpack it first")
            }
            _ if bytes.starts_with(b"Kaydara FBX") || bytes.starts_with(b"; FBX") => {
                unread("an FBX model", "export it as glTF or OBJ")
            }
            [0, 0, 0x27, 0x0a, ..] => unread("a shapefile", "convert it to GeoJSON with ogr2ogr"),
            _ if bytes.starts_with(b"SQLite") => {
                unread("a GeoPackage", "convert it to GeoJSON with ogr2ogr")
            }
            _ => Ok(Self::of_text(&lossy(&bytes[..bytes.len().min(HEAD_BYTES)]))),
        }
    }

    fn of_text(head: &str) -> Self {
        let head = head.trim_start();
        let mut words = head
            .split(['\r', '\n'])
            .filter_map(|line| line.split('#').next()?.split_whitespace().next());
        match words.next().unwrap_or_default() {
            _ if head.starts_with(['{', '[', '\u{1e}']) => Self::Json,
            _ if head.starts_with('<') && head.contains("<osm") => Self::OsmXml,
            _ if head.starts_with('<') => Self::Kml,
            "solid" | "SOLID" => Self::Stl,
            "v" | "vn" | "vt" | "o" | "g" | "s" | "mtllib" | "usemtl" => Self::Obj,
            _ => Self::Voxels,
        }
    }
}

/// Whether a file's name ends so, in either case.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A file as text: UTF-8 or UTF-16, or else Windows-1252, as older tools on Windows write.
pub(crate) fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    decode_text(bytes).unwrap_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0)
}
