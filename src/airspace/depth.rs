//! How deep in a zone each voxel lies. It bounds how soon a pad in the zone can be reached, and
//! guides a drone that the zone caught to the nearest way out.

use std::ops::Range;

use super::moves::{ALL, Direction};
use super::voxel_set::VoxelSet;
use super::{Grid, Voxel};

/// A zone that would need a larger field gets none (64 MiB at this size), and depth reads as zero.
const MAX_VOXELS: usize = 1 << 24;
/// The moves that keep their height.
const LEVEL: u32 = 0o000_777_000;

/// The octile distance, in voxels, to the nearest free voxel outside the zone, through obstacles.
/// An upright zone has one layer of it, which gives a lower bound for all its heights.
#[derive(Debug)]
pub(super) struct DepthField {
    /// The corner of the box, two voxels beyond the zone's: one layer of exits, one of padding.
    corner: Voxel,
    strides: [isize; 3],
    depths: Vec<f32>,
    upright: Option<Upright>,
}

#[derive(Clone, Debug)]
pub(super) struct Upright {
    /// The layers that have the zone's footprint.
    pub layers: Range<i32>,
    /// Whether the other layers are closed, as they are to a zone that keeps flights in.
    pub is_fence: bool,
}

impl DepthField {
    /// A two-pass chamfer transform, which is exact for the octile metric.
    pub fn new(zone: &VoxelSet, upright: Option<Upright>, grid: &Grid) -> Option<Self> {
        let (min, max) = zone.bounds();
        let [nx, ny, nz] =
            [max.x - min.x, max.y - min.y, max.z - min.z].map(|span| span as isize + 5);
        let (nz, layer, moves) =
            if upright.is_some() { (1, 0, ALL & LEVEL) } else { (nz, nx * ny, ALL) };
        let count = usize::try_from(nx * ny * nz).ok().filter(|&count| count <= MAX_VOXELS)?;
        let (low, high) = (min.offset(-1, -1, -1), max.offset(1, 1, 1));
        let voxels = || {
            Voxel::in_box(low, if upright.is_some() { Voxel { z: low.z, ..high } } else { high })
        };
        let is_exit = |&v: &Voxel| {
            let layers = upright.as_ref().map_or(v.z..v.z + 1, |upright| upright.layers.clone());
            !zone.contains(Voxel { z: layers.start, ..v })
                && layers.into_iter().any(|z| grid.is_free(Voxel { z, ..v }))
        };
        let (corner, depths) = (min.offset(-2, -2, -2), vec![f32::INFINITY; count]);
        let mut field = Self { corner, strides: [1, nx, layer], depths, upright: upright.clone() };
        for exit in voxels().filter(is_exit) {
            let index = field.index(exit);
            field.depths[index] = 0.0;
        }
        let earlier = Direction::STAY.bit() - 1;
        field.sweep(voxels(), moves & earlier);
        field.sweep(voxels().rev(), moves & !earlier);
        Some(field)
    }

    fn sweep(&mut self, voxels: impl Iterator<Item = Voxel>, behind: u32) {
        let steps: Vec<_> = Direction::each(behind)
            .map(|d| (self.distance_in_memory(d.offsets()), d.length() as f32))
            .collect();
        voxels.for_each(|v| {
            let index = self.index(v);
            let via = |&(step, length): &(isize, f32)| {
                self.depths[index.wrapping_add_signed(step)] + length
            };
            self.depths[index] = steps.iter().map(via).fold(self.depths[index], f32::min);
        });
    }

    fn distance_in_memory(&self, offsets: [i32; 3]) -> isize {
        offsets.into_iter().zip(self.strides).map(|(offset, stride)| offset as isize * stride).sum()
    }

    fn index(&self, v: Voxel) -> usize {
        self.distance_in_memory([v.x - self.corner.x, v.y - self.corner.y, v.z - self.corner.z])
            as usize
    }

    /// The depth of one of the zone's voxels; infinite if the zone leaves no free voxel.
    pub fn at(&self, v: Voxel, grid: &Grid) -> f64 {
        let depth = f64::from(self.depths[self.index(v)]);
        match &self.upright {
            None => depth,
            Some(Upright { layers, is_fence: true }) => {
                depth.max((layers.start - v.z).max(v.z + 1 - layers.end).into())
            }
            Some(Upright { layers, .. }) => {
                let open = [layers.start - 1, layers.end]
                    .into_iter()
                    .filter(|&z| grid.contains(Voxel { z, ..v }));
                open.map(|z| f64::from((z - v.z).abs())).fold(depth, f64::min)
            }
        }
    }
}
