//! Wavefront OBJ. Its materials are not needed, so no `.mtl` file is opened.

use std::io::Cursor;

use earcut::Earcut;
use earcut::utils3d::project3d_to_2d;
use tobj::{LoadError, LoadOptions};

use super::Mesh;
use crate::Up;
use crate::flaw::{Flaw, or_damaged};
use crate::format::lossy;
use crate::limits;

pub(crate) fn read_obj(bytes: &[u8]) -> Result<Mesh, Flaw> {
    let text = lossy(bytes);
    check_size(&text)?;
    let mut rest = Cursor::new(text.as_bytes());
    let loaded = or_damaged(|| {
        Ok(tobj::load_obj_buf(&mut rest, &LoadOptions::default(), |_| {
            Err(LoadError::OpenFileFailed)
        }))
    })?;
    let (models, _) = loaded.map_err(|cause| match cause {
        LoadError::FaceVertexOutOfBounds => {
            Flaw::new("is damaged or cut short: a face names a vertex that it lacks")
        }
        _ => Flaw::at(
            text.as_bytes(),
            (rest.position() as usize).saturating_sub(1),
            format!("is damaged: {cause}"),
        ),
    })?;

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

/// Counts before the library reads, which takes far longer.
fn check_size(text: &str) -> Result<(), Flaw> {
    let (mut vertices, mut triangles) = (0, 0);
    for (index, line) in text.lines().enumerate() {
        let mut words = line.split_ascii_whitespace();
        match words.next() {
            Some("v") => vertices += 1,
            Some("f" | "l") => match words.count() {
                corners if corners > limits::FACE_CORNERS.most => {
                    return Err(Flaw::on_line(index + 1, limits::FACE_CORNERS.breach()));
                }
                corners => triangles += corners.max(3) - 2,
            },
            _ => {}
        }
        limits::VERTICES.check(vertices)?;
        limits::TRIANGLES.check(triangles)?;
    }
    Ok(())
}
