//! How deep in a zone each voxel lies. It bounds how soon a pad in the zone can be reached, and
//! guides a drone that the zone caught to the nearest way out.

use super::moves::{ALL, Direction};
use super::voxel_set::VoxelSet;
use super::{Grid, Voxel};

/// A zone with a larger box gets no field (64 MiB at this size), and depth reads as zero.
const MAX_VOXELS: usize = 1 << 24;

/// The octile distance, in voxels, to the nearest free voxel outside the zone, through obstacles.
#[derive(Debug)]
pub(super) struct DepthField {
    /// The corner of the box, two voxels beyond the zone's: one layer of exits, one of padding.
    corner: Voxel,
    strides: [isize; 3],
    depths: Vec<f32>,
}

impl DepthField {
    /// A two-pass chamfer transform, which is exact for the octile metric.
    pub fn new(zone: &VoxelSet, grid: &Grid) -> Option<Self> {
        let (min, max) = zone.bounds();
        let [nx, ny, nz] =
            [max.x - min.x, max.y - min.y, max.z - min.z].map(|span| span as isize + 5);
        let count = usize::try_from(nx * ny * nz).ok().filter(|&count| count <= MAX_VOXELS)?;
        let corner = min.offset(-2, -2, -2);
        let mut field =
            Self { corner, strides: [1, nx, nx * ny], depths: vec![f32::INFINITY; count] };
        let voxels = || Voxel::in_box(min.offset(-1, -1, -1), max.offset(1, 1, 1));
        for exit in voxels().filter(|&v| !zone.contains(v) && grid.is_free(v)) {
            let index = field.index(exit);
            field.depths[index] = 0.0;
        }
        let earlier = Direction::STAY.bit() - 1;
        field.sweep(voxels(), earlier);
        field.sweep(voxels().rev(), ALL & !earlier);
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
    pub fn at(&self, v: Voxel) -> f64 {
        self.depths[self.index(v)].into()
    }
}
