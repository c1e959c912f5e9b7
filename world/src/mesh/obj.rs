//! Wavefront OBJ. Its materials are not needed, so no `.mtl` file is opened.

use std::io::Cursor;

use earcut::Earcut;
use earcut::utils3d::project3d_to_2d;
use tobj::{LoadError, LoadOptions};

use super::{Mesh, numbered_lines};
use crate::Up;
use crate::flaw::{Flaw, or_damaged, quoted};
use crate::format::lossy;
use crate::limits;

pub(crate) fn read_obj(bytes: &[u8]) -> Result<Mesh, Flaw> {
    let text = geometry_of(&lossy(bytes))?;
    let mut rest = Cursor::new(text.as_bytes());
    let loaded = or_damaged(|| {
        Ok(tobj::load_obj_buf(&mut rest, &LoadOptions::default(), |_| {
            Err(LoadError::OpenFileFailed)
        }))
    })?;
    let at = (rest.position() as usize).saturating_sub(1);
    let (models, _) =
        loaded.map_err(|cause| Flaw::at(text.as_bytes(), at, format!("is damaged: {cause}")))?;

    let (mut mesh, mut cutter) = (Mesh::new("OBJ", Up::Y), Earcut::new());
    let (mut flat, mut order) = (Vec::new(), Vec::<u32>::new());
    for tobj::Mesh { positions, indices, face_arities, .. } in
        models.into_iter().map(|model| model.mesh)
    {
        let (positions, _) = positions.as_chunks::<3>();
        let (mut indices, mut arities) = (&indices[..], face_arities.iter());
        while let Some((face, others)) =
            indices.split_at_checked(arities.next().map_or(3, |&count| count as usize))
        {
            let corners: Vec<_> = face.iter().map(|&index| positions[index as usize]).collect();
            mesh.skipped += usize::from(corners.len() < 3);
            order.clear();
            let is_finite = corners.as_flattened().iter().all(|c| c.abs() < 1e15);
            // A fan would roof over the notch of a face that is not convex.
            if corners.len() > 3 && is_finite && project3d_to_2d(&corners, corners.len(), &mut flat)
            {
                cutter.earcut(flat.iter().copied(), &[], &mut order);
            }
            if order.is_empty() {
                order.extend((2..corners.len() as u32).flat_map(|last| [0, last - 1, last]));
            }
            for triangle in order.as_chunks::<3>().0 {
                mesh.add(triangle.map(|index| corners[index as usize]))?;
            }
            indices = others;
        }
    }
    Ok(mesh)
}

/// The vertices and faces alone, each on its own line still, and within the limits. The library
/// would refuse a file for a flaw in a normal or a material, and it reads far more slowly.
fn geometry_of(text: &str) -> Result<String, Flaw> {
    let (mut kept, mut statement, mut vertices, mut triangles) =
        (String::new(), String::new(), 0, 0);
    for (number, line) in numbered_lines(text) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            let mut words = statement.split_ascii_whitespace();
            match words.next() {
                Some("v") => {
                    vertices += 1;
                    kept.push('v');
                    kept.extend(words.take(3).flat_map(|word| [" ", word]));
                }
                Some(kind @ ("f" | "l")) => {
                    let most = if kind == "l" { 2 } else { limits::FACE_CORNERS.most + 1 };
                    let corners: Vec<_> =
                        words.take(most).filter_map(|word| word.split('/').next()).collect();
                    check_face(&corners, vertices)
                        .map_err(|problem| Flaw::on_line(number, problem))?;
                    triangles += corners.len().max(3) - 2;
                    kept.push('f');
                    kept.extend(corners.into_iter().flat_map(|word| [" ", word]));
                }
                _ => {}
            }
            statement.clear();
        }
        kept.push('\n');
        limits::VERTICES.check(vertices)?;
        limits::TRIANGLES.check(triangles)?;
    }
    Ok(kept)
}

fn check_face(corners: &[&str], vertices: usize) -> Result<(), String> {
    let is_known = |word: &&&str| {
        word.parse::<isize>().is_ok_and(|index| (1..=vertices).contains(&index.unsigned_abs()))
    };
    match corners.iter().find(|word| !is_known(word)) {
        _ if corners.is_empty() => Err("is damaged: a face has no corners".into()),
        _ if corners.len() > limits::FACE_CORNERS.most => Err(limits::FACE_CORNERS.breach()),
        Some(word) => {
            Err(format!("is damaged: a face names vertex {} of {vertices}", quoted(word)))
        }
        None => Ok(()),
    }
}
