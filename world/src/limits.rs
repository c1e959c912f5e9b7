//! The bounds on what is read. `docs/worlds.md` lists them. A file's own size is bounded by
//! [`dtapp::formats::read_bytes`].

use crate::flaw::Flaw;

/// The most of one kind of thing.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub most: usize,
    what: &'static str,
}

pub(crate) const CORNERS: Limit = Limit::new(30_000_000, "corners of buildings");
pub(crate) const RING_CORNERS: Limit = Limit::new(1_000_000, "corners in one outline");
pub(crate) const FEATURE_BYTES: Limit = Limit::new(64 << 20, "bytes in one feature");
pub(crate) const TRIANGLES: Limit = Limit::new(10_000_000, "triangles");
pub(crate) const VERTICES: Limit = Limit::new(30_000_000, "vertices");
pub(crate) const FACE_CORNERS: Limit = Limit::new(10_000, "corners in one face");
pub(crate) const NODES: Limit = Limit::new(1_000_000, "placed nodes");
pub(crate) const NESTING: Limit = Limit::new(127, "levels of nesting");
pub(crate) const RASTER_CELLS: Limit = Limit::new(1 << 27, "cells under the map");
pub(crate) const TERRAIN_COLUMNS: Limit = Limit::new(1 << 26, "columns of voxels on terrain");
pub(crate) const UNPACKED_BYTES: Limit = Limit::new(1 << 30, "bytes when unpacked");
pub(crate) const ZONES: Limit = Limit::new(4_096, "volumes and times of zones on the map");
pub(crate) const MISSIONS: Limit = Limit::new(1_000_000, "missions");
pub(crate) const TABLE_COLUMNS: Limit = Limit::new(1_024, "columns");
/// Drawing this many takes about a minute. Only shapes that overlap thousands of times reach it.
pub(crate) const ROWS_DRAWN: Limit = Limit::new(2_000_000_000, "rows of voxels to draw");

/// The way out of a limit that grows with the count of voxels.
pub(crate) const FEWER_VOXELS: &str = "give a larger --voxel-size or a smaller --extent";

impl Limit {
    const fn new(most: usize, what: &'static str) -> Self {
        Self { most, what }
    }

    pub fn check(self, count: usize) -> Result<(), Flaw> {
        if count <= self.most { Ok(()) } else { Err(Flaw::new(self.breach())) }
    }

    /// The same with a way out.
    pub fn check_or(self, count: usize, advice: &str) -> Result<(), Flaw> {
        self.check(count).map_err(|flaw| flaw.followed_by(format!("; {advice}")))
    }

    pub fn breach(self) -> String {
        format!("is over the limit of {} {}", self.most, self.what)
    }
}
