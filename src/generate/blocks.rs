//! A city's obstacles: a street plan whose blocks hold towers near the centre, courtyards round
//! those, and houses on the outskirts, with a park here and there. Lengths are voxels, or metres.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::skyline::{Rect, Skyline};
use crate::airspace::{Grid, Voxel};

/// Free levels above the tallest roof, so that the largest usual drone can cross it.
const HEADROOM: i32 = 6;
/// The side of a block, with its street, that the street plan aims for.
const BLOCK_PITCH: i32 = 54;
/// One block in this many is a park.
const BLOCKS_PER_PARK: usize = 8;

/// Fills an empty grid with a city.
pub(super) fn build(grid: &mut Grid, mut rng: ChaCha8Rng) {
    let skyline = Skyline::new(grid);
    let mut blocks = street_plan(skyline.bounds(), &mut rng);
    let downtown = skyline.bounds().size.map(|side| rng.random_range(side * 2 / 5..=side * 3 / 5));
    blocks.sort_by_cached_key(|block| {
        let [x, y] = block.centre();
        ((x - downtown[0]).pow(2) + (y - downtown[1]).pow(2)) * rng.random_range(6..=10)
    });

    let tallest = grid.size()[2] as i32 - HEADROOM;
    let mut builder = Builder { grid, skyline, rng, tallest };
    for (rank, &block) in blocks.iter().enumerate() {
        match rank * 100 / blocks.len() {
            _ if rank % BLOCKS_PER_PARK == 3 => builder.park(block),
            ..20 => builder.towers(block),
            20..55 => builder.courtyard(block),
            _ if builder.rng.random_ratio(1, 5) => builder.warehouses(block),
            _ => builder.houses(block),
        }
    }
    builder.skyline.add_shell(builder.grid);
}

/// Avenues run through from south to north. Cross streets line up in pairs of columns only, which
/// gives T-junctions.
fn street_plan(bounds: Rect, rng: &mut ChaCha8Rng) -> Vec<Rect> {
    let mut blocks = Vec::new();
    for pair in divide(bounds, 0, BLOCK_PITCH, rng).chunks(2) {
        let bands = divide(bounds, 1, BLOCK_PITCH, rng);
        for column in pair {
            let kerb = rng.random_range(5..=7);
            let column = column.slice(0, kerb, column.size[0] - 2 * kerb);
            blocks.extend(bands.iter().map(|b| column.slice(1, b.min[1] + 5, b.size[1] - 10)));
        }
    }
    blocks
}

/// Cuts an area along an axis into uneven strips about `pitch` wide.
fn divide(area: Rect, axis: usize, pitch: i32, rng: &mut ChaCha8Rng) -> Vec<Rect> {
    let length = area.size[axis];
    let count = ((length + pitch / 2) / pitch).max(1);
    let play = length / count / 7;
    let inner = (1..count).map(|i| length * i / count + rng.random_range(-play..=play));
    let cuts: Vec<_> = [0].into_iter().chain(inner).chain([length]).collect();
    cuts.windows(2).map(|cut| area.slice(axis, cut[0], cut[1] - cut[0])).collect()
}

struct Builder<'a> {
    grid: &'a mut Grid,
    skyline: Skyline,
    rng: ChaCha8Rng,
    tallest: i32,
}

impl Builder<'_> {
    fn lots(&mut self, block: Rect, pitch: i32) -> Vec<Rect> {
        let strips = divide(block, 0, pitch, &mut self.rng);
        strips.into_iter().flat_map(|strip| divide(strip, 1, pitch, &mut self.rng)).collect()
    }

    fn raise(&mut self, area: Rect, height: i32) {
        self.skyline.raise(area, height.min(self.tallest));
    }

    /// Each tower is set back on a podium, and some have a plant room on top.
    fn towers(&mut self, block: Rect) {
        for lot in self.lots(block, 22) {
            let height = self.rng.random_range(self.tallest * 3 / 5..=self.tallest);
            let podium = self.rng.random_range(height / 4..=height / 2);
            let tower = lot.inset(self.rng.random_range(2..=4));
            self.raise(lot.inset(1), podium);
            self.raise(tower, height);
            if self.rng.random_ratio(1, 3) {
                self.raise(Rect { size: tower.size.map(|side| side / 3), ..tower }, height + 2);
            }
        }
    }

    /// Terraces of uneven height along the four streets, with the odd gap, round a yard.
    fn courtyard(&mut self, block: Rect) {
        let depth = self.rng.random_range(9..=11).min(block.short_side() / 3);
        let eaves = self.rng.random_range(7..=13).min(self.tallest * 2 / 3);
        let between = block.slice(1, depth, block.size[1] - 2 * depth);
        for (area, across) in [(block, 1), (between, 0)] {
            for offset in [0, area.size[across] - depth] {
                let terrace = area.slice(across, offset, depth);
                for house in divide(terrace, 1 - across, 13, &mut self.rng) {
                    if !self.rng.random_ratio(1, 8) {
                        let height = eaves + self.rng.random_range(-1..=2);
                        self.raise(house, height);
                    }
                }
            }
        }
        self.scatter_trees(block.inset(depth + 3), 100);
    }

    /// Low halls, each beside its loading yard.
    fn warehouses(&mut self, block: Rect) {
        let along = block.long_axis();
        for lot in divide(block, along, 26, &mut self.rng) {
            let depth = lot.size[1 - along] * self.rng.random_range(55..=85) / 100;
            let height = self.rng.random_range(5..=8);
            self.raise(lot.slice(1 - along, 0, depth).inset(1), height);
        }
    }

    /// Detached houses in gardens, most with a pitched roof.
    fn houses(&mut self, block: Rect) {
        for lot in self.lots(block, 16) {
            if self.rng.random_ratio(1, 6) {
                self.scatter_trees(lot.inset(2), 60);
                continue;
            }
            let mut house = lot.inset(2);
            for axis in 0..2 {
                let garden = self.rng.random_range(0..=house.size[axis].max(0) / 3);
                let front = self.rng.random_range(0..=garden);
                house = house.slice(axis, front, house.size[axis] - garden);
            }
            let (eaves, across) = (self.rng.random_range(3..=6), 1 - house.long_axis());
            let steps = if self.rng.random_ratio(1, 4) { 1 } else { 4 };
            for step in 0..steps {
                self.raise(house.slice(across, step, house.size[across] - 2 * step), eaves + step);
            }
        }
    }

    /// Trees round an open lawn.
    fn park(&mut self, block: Rect) {
        let lawn = block.inset(8);
        for plot in self.lots(block, 8) {
            let centre = plot.centre();
            let on_lawn = [0, 1].map(|i| (0..lawn.size[i]).contains(&(centre[i] - lawn.min[i])));
            if on_lawn != [true; 2] && self.rng.random_ratio(3, 4) {
                self.scatter_trees(plot.inset(2), i32::MAX);
            }
        }
    }

    /// At least one tree, if there is any room.
    fn scatter_trees(&mut self, area: Rect, columns_per_tree: i32) {
        if area.short_side() <= 0 {
            return;
        }
        for _ in 0..(area.size[0] * area.size[1] / columns_per_tree).max(1) {
            let [x, y] = [0, 1].map(|i| area.min[i] + self.rng.random_range(0..area.size[i]));
            let radius = self.rng.random_range(2..=3);
            let middle = (radius + self.rng.random_range(2..=3)).min(self.tallest - 1 - radius);
            let crown = Voxel::in_box([-radius; 3].into(), [radius; 3].into())
                .filter(|v| v.x * v.x + v.y * v.y + v.z * v.z <= radius * radius + 1)
                .map(|v| v.offset(x, y, middle));
            let trunk = (0..middle).map(|z| Voxel::new(x, y, z));
            trunk.chain(crown).for_each(|v| self.grid.add_obstacle(v));
        }
    }
}
