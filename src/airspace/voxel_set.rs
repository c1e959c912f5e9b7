use std::fmt;
use std::ops::RangeInclusive;

use super::Voxel;

/// The empty border round the box. With two, the 27 voxels round anything that touches the box
/// can be read without a bounds test for each.
const BORDER: i32 = 2;

/// A set of voxels within a box, at one bit each, so that a whole city stays in the CPU's cache.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct VoxelSet {
    min: Voxel,
    max: Voxel,
    row_bits: usize,
    /// Where each layer's bits start, those of the border included.
    layers: Vec<usize>,
    bytes: Vec<u8>,
}

impl VoxelSet {
    /// An empty set that can hold the voxels from `min` to `max`, both included.
    pub fn new(min: Voxel, max: Voxel) -> Self {
        Self::with_layers(min, max, |z| (z - min.z) as usize)
    }

    /// The same where the layers for which `pattern` gives one number are one in memory, so that an
    /// upright shape costs no more than its footprint. A change to one of them is a change to all.
    pub fn with_layers(min: Voxel, max: Voxel, pattern: impl Fn(i32) -> usize) -> Self {
        let span = |low: i32, high: i32| (high - low + 1).max(0) + 2 * BORDER;
        let row_bits = span(min.x, max.x) as usize;
        let layer_bits = row_bits * span(min.y, max.y) as usize;
        let heights = (0..span(min.z, max.z)).map(|layer| min.z - BORDER + layer);
        let start =
            |z| if (min.z..=max.z).contains(&z) { (1 + pattern(z)) * layer_bits } else { 0 };
        let layers: Vec<_> = heights.map(start).collect();
        let bytes = vec![0; (layers.iter().fold(0, |a, &b| b.max(a)) + layer_bits) / 8 + 8];
        Self { min, max, row_bits, layers, bytes }
    }

    /// The corners of the box.
    pub fn bounds(&self) -> (Voxel, Voxel) {
        (self.min, self.max)
    }

    /// Whether `v` is within `margin` voxels of the box on every axis.
    #[inline]
    pub fn is_near(&self, v: Voxel, margin: i32) -> bool {
        let near = |i: i32, low: i32, high: i32| (i >= low - margin) & (i <= high + margin);
        near(v.x, self.min.x, self.max.x)
            & near(v.y, self.min.y, self.max.y)
            & near(v.z, self.min.z, self.max.z)
    }

    #[inline]
    fn index(&self, v: Voxel) -> usize {
        (v.x - self.min.x + BORDER) as usize
            + (v.y - self.min.y + BORDER) as usize * self.row_bits
            + self.layers[(v.z - self.min.z + BORDER) as usize]
    }

    #[inline]
    fn bit(&self, index: usize) -> bool {
        self.bytes[index / 8] >> (index % 8) & 1 == 1
    }

    /// Adds a voxel; one outside the box is ignored.
    pub fn insert(&mut self, v: Voxel) {
        if self.is_near(v, 0) {
            let index = self.index(v);
            self.bytes[index / 8] |= 1 << (index % 8);
        }
    }

    pub fn remove(&mut self, v: Voxel) {
        if self.is_near(v, 0) {
            let index = self.index(v);
            self.bytes[index / 8] &= !(1 << (index % 8));
        }
    }

    /// Adds `count` voxels from `first` along x, as far as they are in the box.
    pub fn insert_row(&mut self, first: Voxel, count: u32) {
        let from = Voxel { x: first.x.max(self.min.x), ..first };
        let end_x = first.x.saturating_add_unsigned(count).min(self.max.x + 1);
        if from.x >= end_x || !self.is_near(from, 0) {
            return;
        }
        let start = self.index(from);
        let last = start + (end_x - from.x) as usize - 1;
        let (head, tail) = (u8::MAX << (start % 8), u8::MAX >> (7 - last % 8));
        match &mut self.bytes[start / 8..=last / 8] {
            [low, between @ .., high] => {
                (*low, *high) = (*low | head, *high | tail);
                between.fill(u8::MAX);
            }
            only => only[0] |= head & tail,
        }
    }

    #[inline]
    pub fn contains(&self, v: Voxel) -> bool {
        self.is_near(v, 0) && self.bit(self.index(v))
    }

    /// The members among the 27 voxels round `v`, as a mask (see [`super::moves`]).
    #[inline]
    pub fn around(&self, v: Voxel) -> u32 {
        if !self.is_near(v, 1) {
            return 0;
        }
        let corners = [-1, 0, 1].map(|up| self.index(v.offset(-1, -1, up)));
        (0..9).fold(0, |mask, row| {
            let index = corners[row / 3] + row % 3 * self.row_bits;
            let pair = &self.bytes[index / 8..index / 8 + 8];
            let three = u16::from_le_bytes([pair[0], pair[1]]) >> (index % 8) & 7;
            mask | u32::from(three) << (3 * row)
        })
    }

    /// Whether `test` holds for any member from `min` to `max`. It reads 56 voxels at a time.
    #[inline]
    pub fn any_in(&self, min: Voxel, max: Voxel, mut test: impl FnMut(Voxel) -> bool) -> bool {
        let (first, end) = (min.x.max(self.min.x), max.x.min(self.max.x) + 1);
        for z in min.z.max(self.min.z)..max.z.min(self.max.z) + 1 {
            for y in min.y.max(self.min.y)..max.y.min(self.max.y) + 1 {
                let mut x = first;
                while x < end {
                    let mut bits = self.row(Voxel::new(x, y, z), end - x);
                    while bits != 0 {
                        if test(Voxel::new(x + bits.trailing_zeros() as i32, y, z)) {
                            return true;
                        }
                        bits &= bits - 1;
                    }
                    x += 56;
                }
            }
        }
        false
    }

    /// The members among `count` voxels along x from `first`, which is in the box, as up to 56 bits.
    #[inline]
    pub fn row(&self, first: Voxel, count: i32) -> u64 {
        let index = self.index(first);
        let word = self.bytes[index / 8..].first_chunk().expect("the bytes are padded");
        let count = count.min(self.max.x + 1 - first.x).min(56);
        u64::from_le_bytes(*word) >> (index % 8) & ((1 << count) - 1)
    }

    /// For each y that has members, one with the least x and one with the greatest.
    pub fn row_ends(&self) -> impl Iterator<Item = Voxel> {
        (self.min.y..=self.max.y).flat_map(move |y| {
            let in_any_layer = |x: i32| {
                let layers = self.min.z..=self.max.z;
                let bits = layers.fold(0, |bits, z| bits | self.row(Voxel::new(x, y, z), 56));
                (bits != 0).then_some((x, bits))
            };
            let starts = || (self.min.x..self.max.x + 1).step_by(56);
            let first =
                starts().find_map(in_any_layer).map(|(x, bits)| x + bits.trailing_zeros() as i32);
            let last =
                starts().rev().find_map(in_any_layer).map(|(x, bits)| x + bits.ilog2() as i32);
            first.into_iter().chain(last).map(move |x| Voxel::new(x, y, self.min.z))
        })
    }

    /// The ranges of x in one row of the box that hold no member.
    pub fn gaps(&self, y: i32, z: i32) -> impl Iterator<Item = RangeInclusive<i32>> {
        self.runs(y, z, false)
    }

    /// The ranges of x in one row of the box that hold only members, or else none.
    fn runs(&self, y: i32, z: i32, of_members: bool) -> impl Iterator<Item = RangeInclusive<i32>> {
        let next_from = move |from: i32, is_member: bool| {
            let in_word = |x: i32| {
                let bits = self.row(Voxel::new(x, y, z), 56);
                let offset = (if is_member { bits } else { !bits }).trailing_zeros() as i32;
                (offset < 56).then_some(x + offset)
            };
            let end = self.max.x + 1;
            (from..end).step_by(56).find_map(in_word).map_or(end, |x| x.min(end))
        };
        let mut at = self.min.x;
        std::iter::from_fn(move || {
            let start = Some(next_from(at, of_members)).filter(|&x| x <= self.max.x)?;
            at = next_from(start, !of_members);
            Some(start..=at - 1)
        })
    }

    /// Adds another set's members, a run at a time.
    pub fn insert_all(&mut self, other: &Self) {
        other.rows().for_each(|(first, count)| self.insert_row(first, count));
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.iter().all(|&byte| byte == 0)
    }

    /// Whether it holds every voxel of its box.
    pub fn is_full(&self) -> bool {
        let mut firsts = Voxel::in_box(self.min, Voxel { x: self.min.x, ..self.max });
        firsts.all(|first| self.gaps(first.y, first.z).next().is_none())
    }

    /// The members, with x running fastest.
    pub fn iter(&self) -> impl Iterator<Item = Voxel> {
        self.rows().flat_map(|(first, count)| (0..count as i32).map(move |x| first.offset(x, 0, 0)))
    }

    /// The same as the first voxel and the length of each run along x.
    pub fn rows(&self) -> impl Iterator<Item = (Voxel, u32)> {
        Voxel::in_box(self.min, Voxel { x: self.min.x, ..self.max }).flat_map(|v| {
            let run = move |xs: RangeInclusive<i32>| {
                (Voxel { x: *xs.start(), ..v }, xs.end().abs_diff(*xs.start()) + 1)
            };
            self.runs(v.y, v.z, true).map(run)
        })
    }
}

impl fmt::Debug for VoxelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "voxels within {} to {}", self.min, self.max)
    }
}
