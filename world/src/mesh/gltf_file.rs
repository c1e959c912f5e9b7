//! glTF and GLB: the triangles of one scene, where its nodes put them.

use std::borrow::Cow;
use std::path::{Component, Path};

use base64::Engine;
use gltf::accessor::{DataType, Dimensions};
use gltf::buffer::Source;
use gltf::mesh::Mode;
use gltf::{Document, Gltf, Primitive, Semantic};
use nalgebra::{Matrix4, Point3};

use super::Mesh;
use crate::Up;
use crate::flaw::{Flaw, or_damaged, passed_on, quoted};
use crate::limits;
use crate::load::Job;

/// The extensions without which the triangles cannot be read. All others are about looks.
const PACKINGS: [&str; 5] = [
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
];

pub(crate) fn read_gltf(bytes: &[u8], path: &Path, job: &Job) -> Result<Mesh, Flaw> {
    or_damaged(|| {
        let (document, blob) = parse(bytes)?;
        let placed = placed_primitives(&document)?;
        let (mut buffers, mut total) = (Vec::new(), 0);
        for buffer in document.buffers() {
            let bytes = content(&buffer, blob.as_deref(), path, job)?;
            total += bytes.len();
            limits::UNPACKED_BYTES.check(total)?;
            buffers.push(bytes);
        }
        let mut mesh = Mesh::new("glTF", Up::Y);
        for (primitive, transform) in placed {
            add(&primitive, transform, &buffers, &mut mesh)?;
        }
        Ok(mesh)
    })
}

fn parse(bytes: &[u8]) -> Result<(Document, Option<Vec<u8>>), Flaw> {
    if let [b'g', b'l', b'T', b'F', _, _, _, _, a, b, c, d, ..] = *bytes
        && let stated = u32::from_le_bytes([a, b, c, d]) as usize
        && stated > bytes.len()
    {
        return Err(Flaw::new(format!("is cut short at byte {} of {stated}", bytes.len())));
    }
    let damaged = |cause| Flaw::new(format!("is damaged: {}", passed_on(cause)));
    let Gltf { document, blob } = Gltf::from_slice_without_validation(bytes).map_err(damaged)?;
    let mut root = document.into_json();
    let instancing = root.extensions_used.iter().filter(|name| *name == PACKINGS[4]);
    if let Some(name) =
        root.extensions_required.iter().chain(instancing).find(|name| PACKINGS.contains(&&name[..]))
    {
        return Err(Flaw::new(format!(
            "needs {name}, which dtapp does not read; export it without that"
        )));
    }
    root.extensions_required.clear();
    (root.materials, root.textures, root.images, root.animations) = Default::default();
    root.meshes
        .iter_mut()
        .flat_map(|mesh| &mut mesh.primitives)
        .for_each(|one| one.material = None);
    Ok((Document::from_json(root).map_err(damaged)?, blob))
}

/// Each primitive of the scene, as often as it is placed. The limits are checked on the way, since
/// a small file can place a large mesh very many times.
fn placed_primitives(document: &Document) -> Result<Vec<(Primitive<'_>, Matrix4<f64>)>, Flaw> {
    let scene = document.default_scene().or(document.scenes().next());
    let roots = scene.ok_or_else(|| Flaw::new("has no scene"))?.nodes();
    let mut open: Vec<_> = roots.map(|node| (node, Matrix4::identity(), 1)).collect();
    let (mut placed, mut nodes, mut vertices, mut triangles) = (Vec::new(), 0, 0_usize, 0_usize);
    while let Some((node, above, depth)) = open.pop() {
        nodes += 1;
        limits::NESTING.check_or(depth, "a node may be its own ancestor")?;
        let transform = above * Matrix4::from(node.transform().matrix()).cast::<f64>();
        open.extend(node.children().map(|child| (child, transform, depth + 1)));
        for primitive in node.mesh().into_iter().flat_map(|mesh| mesh.primitives()) {
            let count =
                primitive.get(&Semantic::Positions).map_or(0, |positions| positions.count());
            let corners = primitive.indices().map_or(count, |indices| indices.count());
            vertices = vertices.saturating_add(count);
            triangles = triangles.saturating_add(if primitive.mode() == Mode::Triangles {
                corners / 3
            } else {
                corners
            });
            placed.push((primitive, transform));
        }
        limits::NODES.check((nodes + open.len()).max(placed.len()))?;
        limits::TRIANGLES.check(triangles)?;
        limits::VERTICES.check(vertices)?;
    }
    Ok(placed)
}

/// A buffer from the GLB itself, from a `data:` URI, or from a file in or under the model's folder.
fn content<'a>(
    buffer: &gltf::Buffer,
    blob: Option<&'a [u8]>,
    path: &Path,
    job: &Job,
) -> Result<Cow<'a, [u8]>, Flaw> {
    let flaw = |problem: String| Flaw::new(format!("buffer {}: {problem}", buffer.index()));
    let bytes = match buffer.source() {
        Source::Bin => Cow::from(blob.unwrap_or_default()),
        Source::Uri(uri) if uri.starts_with("data:") => {
            let decoded = base64::prelude::BASE64_STANDARD
                .decode(uri.split_once(',').map_or("", |(_, data)| data));
            decoded.map_err(|cause| flaw(format!("is not base64: {cause}")))?.into()
        }
        Source::Uri(uri) => {
            let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
            let is_below = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            if name.contains(':') || !Path::new(&*name).components().all(is_below) {
                return Err(flaw(format!(
                    "{} is not in the model's own folder, so it is not read",
                    quoted(uri)
                )));
            }
            (job.read)(&path.with_file_name(&*name)).map_err(|cause| flaw(passed_on(cause)))?.into()
        }
    };
    if bytes.len() < buffer.length() {
        return Err(flaw(format!("is cut short at byte {} of {}", bytes.len(), buffer.length())));
    }
    Ok(bytes)
}

fn add(
    primitive: &Primitive,
    transform: Matrix4<f64>,
    buffers: &[Cow<[u8]>],
    mesh: &mut Mesh,
) -> Result<(), Flaw> {
    let Some(accessor) = primitive.get(&Semantic::Positions) else { return Ok(()) };
    let damaged = |what: &str| {
        Flaw::new(format!("is damaged: the primitive with accessor {} {what}", accessor.index()))
    };
    if (accessor.data_type(), accessor.dimensions()) != (DataType::F32, Dimensions::Vec3) {
        return Err(damaged("has positions that are not three floats"));
    }
    let reader = primitive.reader(|buffer| buffers.get(buffer.index()).map(|bytes| &bytes[..]));
    let positions = reader.read_positions().ok_or_else(|| damaged("reaches beyond its buffer"))?;
    let positions: Vec<[f64; 3]> = positions
        .map(|corner| transform.transform_point(&Point3::from(corner).cast()).into())
        .collect();
    let indices: Vec<usize> = match (primitive.indices(), reader.read_indices()) {
        (None, _) => (0..positions.len()).collect(),
        (Some(_), None) => return Err(damaged("has indices beyond their buffer")),
        (Some(_), Some(indices)) => indices.into_u32().map(|index| index as usize).collect(),
    };
    if indices.iter().any(|&index| index >= positions.len()) {
        return Err(damaged("names a vertex that it lacks"));
    }
    let mut add = |corners: [usize; 3]| mesh.add(corners.map(|index| positions[index]));
    match primitive.mode() {
        Mode::Triangles => indices.as_chunks().0.iter().try_for_each(|&corners| add(corners)),
        Mode::TriangleStrip => {
            indices.windows(3).try_for_each(|three| add([three[0], three[1], three[2]]))
        }
        Mode::TriangleFan => {
            indices.windows(2).skip(1).try_for_each(|two| add([indices[0], two[0], two[1]]))
        }
        _ => {
            mesh.skipped += 1;
            Ok(())
        }
    }
}
