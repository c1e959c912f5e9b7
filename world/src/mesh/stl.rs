//! STL, as text or binary.

use std::io::Cursor;
use std::path::Path;

use super::{Mesh, numbered_lines};
use crate::Up;
use crate::flaw::{Flaw, passed_on};
use crate::format::{has_extension, lossy};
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
    has_extension(path, "stl") && !is_text(bytes)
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
        add_facets(&[&[0], &bytes[1..]].concat(), &mut mesh, |_, problem| Flaw::new(problem))?;
        return Ok(mesh);
    }
    // The library reads one solid, in lower case and with sound normals, so it is given just that.
    let (text, mut solid, mut facet_lines) =
        (lossy(bytes), String::from("solid all\n"), Vec::new());
    let mut unended = None;
    for (number, line) in numbered_lines(&text).filter(|(_, line)| !line.trim().is_empty()) {
        let line = line.to_ascii_lowercase();
        unended = Some(number);
        match line.split_whitespace().next() {
            Some("solid") => {}
            Some("endsolid") => unended = None,
            Some("facet") => {
                solid += "facet normal 0 0 0\n";
                facet_lines.push(number);
            }
            _ => solid.extend([&line, "\n"]),
        }
    }
    if let Some(line) = unended {
        return Err(Flaw::on_line(line, "is cut short: `endsolid` is missing"));
    }
    let flaw = |index: usize, problem| {
        Flaw::on_line(
            facet_lines.get(index).or(facet_lines.last()).map_or(1, |&line| line),
            problem,
        )
    };
    add_facets((solid + "endsolid\n").as_bytes(), &mut mesh, flaw)?;
    Ok(mesh)
}

fn add_facets(
    bytes: &[u8],
    mesh: &mut Mesh,
    flaw: impl Fn(usize, String) -> Flaw,
) -> Result<(), Flaw> {
    let mut bytes = Cursor::new(bytes);
    let damaged = |index: usize, cause| {
        flaw(index, format!("facet {} is damaged: {}", index + 1, passed_on(cause)))
    };
    for (index, triangle) in
        stl_io::create_stl_reader(&mut bytes).map_err(|cause| damaged(0, cause))?.enumerate()
    {
        let corners = triangle.map_err(|cause| damaged(index, cause))?.vertices;
        mesh.add(corners.map(|corner| corner.0.map(f64::from)))?;
    }
    Ok(())
}
