//! STL, as text or binary.

use std::io::Cursor;
use std::path::Path;

use super::Mesh;
use crate::Up;
use crate::flaw::{Flaw, passed_on};
use crate::format::lossy;
use crate::limits;

const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

/// The count of triangles that a binary file would state.
fn stated_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER_BYTES - 4..)?.first_chunk()?) as usize)
}

/// A binary file has no mark, and may even start with `solid`, so its length tells.
pub(crate) fn is_whole_binary_stl(bytes: &[u8]) -> bool {
    stated_count(bytes)
        .is_some_and(|count| count > 0 && bytes.len() == HEADER_BYTES + count * TRIANGLE_BYTES)
}

/// Only its name tells a binary file whose length is wrong.
pub(crate) fn is_cut_binary_stl(bytes: &[u8], path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("stl"))
        && !is_text(bytes)
}

fn is_text(bytes: &[u8]) -> bool {
    !is_whole_binary_stl(bytes) && !lossy(&bytes[..bytes.len().min(1024) & !1]).contains('\0')
}

pub(crate) fn read_stl(bytes: &[u8]) -> Result<Mesh, Flaw> {
    let mut mesh = Mesh::new("STL", Up::Z);
    if !is_text(bytes) {
        let (count, held) = (
            stated_count(bytes).unwrap_or(1),
            bytes.len().saturating_sub(HEADER_BYTES) / TRIANGLE_BYTES,
        );
        limits::TRIANGLES.check(count)?;
        if held < count {
            return Err(Flaw::new(format!(
                "is cut short at byte {}, in triangle {} of {count}",
                bytes.len(),
                held + 1
            )));
        }
        // The library takes any file that starts with `solid` for text.
        add_solid(&[&[0], &bytes[1..]].concat(), &mut mesh, Flaw::new)?;
        return Ok(mesh);
    }
    // The library stops at the first `endsolid`, and a file may have many solids.
    let text = lossy(bytes);
    let (mut body, mut start, mut end) = (String::new(), 0, 0);
    for line in text.split_inclusive('\n') {
        end += line.len();
        match line.split_whitespace().next() {
            Some("solid") if body.is_empty() => (body, start) = ("solid text\n".into(), end),
            Some("endsolid") if !body.is_empty() => {
                let flaw = |problem| Flaw::at(text.as_bytes(), start.saturating_sub(1), problem);
                add_solid((std::mem::take(&mut body) + "endsolid\n").as_bytes(), &mut mesh, flaw)?;
            }
            Some(_) if body.is_empty() => {
                return Err(Flaw::at(text.as_bytes(), end - 1, "expected `solid`"));
            }
            Some(_) => body += line,
            None => {}
        }
    }
    if !body.is_empty() {
        return Err(Flaw::at(text.as_bytes(), end, "is cut short: `endsolid` is missing"));
    }
    Ok(mesh)
}

fn add_solid(bytes: &[u8], mesh: &mut Mesh, flaw: impl Fn(String) -> Flaw) -> Result<(), Flaw> {
    let mut bytes = Cursor::new(bytes);
    let damaged = |index: usize, cause| {
        flaw(format!("facet {} of this solid is damaged: {}", index + 1, passed_on(cause)))
    };
    for (index, triangle) in
        stl_io::create_stl_reader(&mut bytes).map_err(|cause| damaged(0, cause))?.enumerate()
    {
        let corners = triangle.map_err(|cause| damaged(index, cause))?.vertices;
        mesh.add(corners.map(|corner| corner.0.map(f64::from)))?;
    }
    Ok(())
}
