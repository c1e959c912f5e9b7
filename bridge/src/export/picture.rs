//! A map from above as a PNG, north up: the higher the darker, and zones in red.

use std::io::{self, Write};

use dtapp::airspace::{Grid, Voxel, Zone};

/// The most pixels along a side. A small map is enlarged towards a quarter of it.
const MAX_SIDE: u32 = 4096;

pub fn write(grid: &Grid, zones: &[&Zone], credit: &str, out: impl Write) -> io::Result<()> {
    let [east, north, layers] = grid.size();
    let (step, zoom) =
        (east.max(north).div_ceil(MAX_SIDE), (MAX_SIDE / 4 / east.max(north)).max(1));
    let (tops, [width, depth]) =
        (crate::wire::tops(grid, step), [east, north].map(|side| side.div_ceil(step)));
    // What reaches the ceiling would leave all else one shade.
    let highest = tops.iter().copied().filter(|&top| top < layers).fold(1, u32::max);
    let colour = |x: u32, y: u32| {
        let top = tops[(y * width + x) as usize];
        let share = (f64::from(top) / f64::from(highest)).min(1.0).sqrt();
        let grey = if top == 0 { 245.0 } else { 225.0 - 195.0 * share };
        let column = Voxel::new((x * step) as i32, (y * step) as i32, 0);
        // A zone shows where it holds the air just over the surface, or any of a few heights above.
        let heights = (top..layers).step_by((layers as usize / 16).max(1));
        let is_closed =
            |zone: &&Zone| heights.clone().any(|z| zone.contains(Voxel { z: z as i32, ..column }));
        let tint = if zones.iter().any(is_closed) {
            [0.6 * grey + 100.0, 0.55 * grey, 0.55 * grey]
        } else {
            [grey; 3]
        };
        tint.map(|part| part as u8)
    };
    let mut pixels = Vec::new();
    for y in (0..depth).rev() {
        let row = (0..width).flat_map(|x| std::iter::repeat_n(colour(x, y), zoom as usize));
        pixels.extend(row.flatten().collect::<Vec<_>>().repeat(zoom as usize));
    }

    let mut encoder = png::Encoder::new(out, width * zoom, depth * zoom);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    if !credit.is_empty() {
        encoder.add_itxt_chunk("Copyright".into(), credit.into())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    Ok(writer.finish()?)
}
