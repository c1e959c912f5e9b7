//! Which free voxels can reach each other. Buildings are hollow shells, so this tells at once
//! that a pad is sealed in, where a search would have to visit the whole map.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::Voxel;
use super::voxel_set::VoxelSet;

/// Labels for the runs of free voxels along x.
#[derive(Debug)]
pub(crate) struct Components {
    max: Voxel,
    /// Where each row's runs start in `runs`, and one more for the end.
    rows: Vec<u32>,
    runs: Vec<RangeInclusive<i32>>,
    labels: Vec<u32>,
}

impl Components {
    /// Labels the voxels missing from `blocked`, whose box starts at the origin. With no corner
    /// cutting, a diagonal move is legal only where face moves could replace it, so faces decide.
    pub fn label(blocked: &VoxelSet) -> Self {
        let (_, max) = blocked.bounds();
        let mut all = Self { max, rows: vec![0], runs: Vec::new(), labels: Vec::new() };
        for z in 0..=max.z {
            for y in 0..=max.y {
                all.runs.extend(blocked.gaps(y, z));
                all.labels.extend(all.labels.len() as u32..all.runs.len() as u32);
                all.rows.push(all.runs.len() as u32);
                for earlier in
                    [(y - 1, z), (y, z - 1)].into_iter().filter(|&(y, z)| y >= 0 && z >= 0)
                {
                    all.join_rows((y, z), earlier);
                }
            }
        }
        for run in 0..all.runs.len() {
            all.labels[run] = all.root(run) as u32;
        }
        all
    }

    /// The label of a free voxel.
    pub fn of(&self, v: Voxel) -> Option<u32> {
        if !(0..=self.max.y).contains(&v.y) || !(0..=self.max.z).contains(&v.z) {
            return None;
        }
        let (first, end) = self.row((v.y, v.z));
        let run = first + self.runs[first..end].partition_point(|run| *run.end() < v.x);
        (run < end && self.runs[run].contains(&v.x)).then(|| self.labels[run])
    }

    /// The first voxel and the length of each run that is joined to none in the top layer.
    pub fn cut_off_from_top(&self) -> Vec<(Voxel, u32)> {
        let sky: FxHashSet<_> = self.labels[self.row((0, self.max.z)).0..].iter().collect();
        let firsts = Voxel::in_box(Voxel::default(), Voxel { x: 0, ..self.max });
        let runs = firsts.filter(|_| !sky.is_empty()).flat_map(|first| {
            let (start, end) = self.row((first.y, first.z));
            (start..end).filter(|&run| !sky.contains(&self.labels[run])).map(move |run| {
                let (&x, &last) = (self.runs[run].start(), self.runs[run].end());
                (Voxel { x, ..first }, (last - x + 1) as u32)
            })
        });
        runs.collect()
    }

    fn row(&self, (y, z): (i32, i32)) -> (usize, usize) {
        let row = y as usize + z as usize * (self.max.y as usize + 1);
        (self.rows[row] as usize, self.rows[row + 1] as usize)
    }

    fn join_rows(&mut self, one: (i32, i32), other: (i32, i32)) {
        let ((mut a, a_end), (mut b, b_end)) = (self.row(one), self.row(other));
        while a < a_end && b < b_end {
            if self.runs[a].start() <= self.runs[b].end()
                && self.runs[b].start() <= self.runs[a].end()
            {
                let (root_a, root_b) = (self.root(a), self.root(b));
                self.labels[root_a.max(root_b)] = root_a.min(root_b) as u32;
            }
            if self.runs[a].end() < self.runs[b].end() { a += 1 } else { b += 1 }
        }
    }

    fn root(&mut self, mut run: usize) -> usize {
        while self.labels[run] as usize != run {
            self.labels[run] = self.labels[self.labels[run] as usize];
            run = self.labels[run] as usize;
        }
        run
    }
}
