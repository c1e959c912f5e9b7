//! One reading of an `.osm.pbf` file.

use std::io::Cursor;

use osmpbf::{BlobDecode, BlobReader, PrimitiveBlock, RelMemberType};

use super::osm::Visitor;
use crate::clip::Rect;
use crate::flaw::{Flaw, or_damaged, passed_on, quoted};

const UNDERSTOOD: [&str; 2] = ["OsmSchema-V0.6", "DenseNodes"];

/// Returns the bounds that the file states.
pub(super) fn scan(bytes: &[u8], mut visitor: Visitor) -> Result<Option<Rect>, Flaw> {
    let (mut rest, mut bounds) = (Cursor::new(bytes), None);
    while rest.position() < bytes.len() as u64 {
        let at = rest.position();
        let damaged = |cause: String| {
            Flaw::new(format!("is damaged or cut short in the block at byte {at}: {cause}"))
        };
        let blob =
            BlobReader::new(&mut rest).next().ok_or_else(|| damaged("it has no header".into()))?;
        let blob = blob.map_err(|cause| damaged(passed_on(cause)))?;
        or_damaged(|| {
            match blob.decode().map_err(|cause| damaged(passed_on(cause)))? {
                BlobDecode::OsmHeader(header) => {
                    let needs = header.required_features();
                    if let Some(need) =
                        needs.iter().find(|need| !UNDERSTOOD.contains(&need.as_str()))
                    {
                        return Err(Flaw::new(format!(
                            "needs {}, which a plain extract does not",
                            quoted(need)
                        )));
                    }
                    bounds = header.bbox().and_then(|own| {
                        Rect::round([[own.left, own.bottom], [own.right, own.top]])
                    });
                }
                BlobDecode::OsmData(block) => visit(&block, &mut visitor),
                BlobDecode::Unknown(_) => return Err(damaged("it is of no known kind".into())),
            }
            Ok(())
        })?;
    }
    Ok(bounds)
}

fn visit(block: &PrimitiveBlock, visitor: &mut Visitor) {
    for group in block.groups() {
        match visitor {
            Visitor::Nodes(visit) => {
                group.nodes().for_each(|node| visit(node.id(), [node.lon(), node.lat()]));
                group.dense_nodes().for_each(|node| visit(node.id(), [node.lon(), node.lat()]));
            }
            Visitor::Ways(visit) => {
                for way in group.ways() {
                    visit(
                        way.id(),
                        &way.refs().collect::<Vec<_>>(),
                        &way.tags().collect::<Vec<_>>(),
                    );
                }
            }
            Visitor::Relations(visit) => {
                for relation in group.relations() {
                    let ways = relation
                        .members()
                        .filter(|member| member.member_type == RelMemberType::Way);
                    let ways = ways
                        .map(|way| (way.member_id, way.role().is_ok_and(|role| role == "inner")));
                    visit(&ways.collect::<Vec<_>>(), &relation.tags().collect::<Vec<_>>());
                }
            }
        }
    }
}
