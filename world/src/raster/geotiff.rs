//! A GeoTIFF of one band, of which only the part under the map is unpacked.

use std::io::Cursor;
use std::ops::{Range, RangeInclusive};

use nalgebra::Point2;
use tiff::TiffError;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::Tag;

use super::keys::Keys;
use crate::GeoOrigin;
use crate::clip::Rect;
use crate::flaw::{Flaw, or_damaged, passed_on};
use crate::geo::{check_degrees, near_meridian};
use crate::limits;

/// No ground lies outside these heights, so another number stands for no data, declared or not.
const ELEVATIONS_M: RangeInclusive<f64> = -500.0..=9_000.0;

pub(super) type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

pub(crate) struct Raster<'a> {
    decoder: Decoder<'a>,
    pub(super) keys: Keys,
    pub(super) size: [u32; 2],
}

impl<'a> Raster<'a> {
    pub fn open(bytes: &'a [u8], unit_m: Option<f64>) -> Result<Self, Flaw> {
        if !bytes.starts_with(b"II") && !bytes.starts_with(b"MM") {
            return Err(Flaw::new("is not a GeoTIFF"));
        }
        or_damaged(|| {
            let mut raised = Limits::default();
            raised.decoding_buffer_size = 4 * limits::RASTER_CELLS.most;
            raised.intermediate_buffer_size = raised.decoding_buffer_size;
            let mut decoder =
                Decoder::new(Cursor::new(bytes)).map_err(damaged)?.with_limits(raised);
            let bands: Option<u16> =
                decoder.find_tag_unsigned(Tag::SamplesPerPixel).map_err(damaged)?;
            if let Some(bands @ 2..) = bands {
                return Err(Flaw::new(format!(
                    "has {bands} bands, as a picture has; elevations have one"
                )));
            }
            let size = decoder.dimensions().map_err(damaged)?.into();
            Ok(Self { keys: Keys::read(&mut decoder, unit_m)?, decoder, size })
        })
    }

    /// The longitudes and latitudes all over it.
    fn places(&self) -> Result<Vec<[f64; 2]>, Flaw> {
        let cells = Rect { min: [0.0; 2], max: self.size.map(f64::from) };
        let place = |cell| {
            let place = self
                .keys
                .crs
                .to_degrees(self.keys.to_model.transform_point(&Point2::from(cell)).into());
            place.filter(|&[lon, lat]| check_degrees(lat, lon).is_ok())
        };
        let places: Option<Vec<_>> = cells.lattice().map(place).collect();
        places.ok_or_else(|| Flaw::new(format!("lies outside its own EPSG:{}", self.keys.crs.code)))
    }

    /// The longitudes and latitudes that it covers.
    pub fn bounds(&self) -> Result<Rect, Flaw> {
        let places = self.places()?;
        let middle = places[places.len() / 2][0];
        Ok(Rect::round(places.iter().map(|&[lon, lat]| [near_meridian(lon, middle), lat]))
            .expect("it has places"))
    }

    /// The same in metres.
    pub fn area(&self, origin: GeoOrigin) -> Result<Rect, Flaw> {
        Ok(Rect::round(self.places()?.into_iter().map(|place| origin.to_local(place)))
            .expect("it has places"))
    }

    /// A place on the map in cells, counted from the corner of the first. NaN if it has none.
    pub(super) fn cell_at(&self, origin: GeoOrigin, place: [f64; 2]) -> [f64; 2] {
        let [mut x, y] = self.keys.crs.project(origin.to_degrees(place)).unwrap_or([f64::NAN; 2]);
        if self.keys.crs.is_in_degrees() {
            x = near_meridian(
                x,
                self.keys
                    .to_model
                    .transform_point(&Point2::from(self.size.map(|side| 0.5 * f64::from(side))))
                    .x,
            );
        }
        self.keys.to_cells.transform_point(&Point2::new(x, y)).into()
    }

    /// The metres in some columns and rows, row by row. NaN stands for no data.
    pub(super) fn read(&mut self, xs: Range<u32>, ys: Range<u32>) -> Result<Vec<f32>, Flaw> {
        limits::RASTER_CELLS.check_or(xs.len() * ys.len(), "crop it with --extent")?;
        let mut cells = vec![f32::NAN; xs.len() * ys.len()];
        or_damaged(|| {
            let (width, height) = self.decoder.chunk_dimensions();
            let across = self.size[0].div_ceil(width);
            let [tiles, strips] = [Tag::TileByteCounts, Tag::StripByteCounts]
                .map(|tag| self.decoder.get_tag_u64_vec(tag));
            let lengths = tiles.or(strips).map_err(damaged)?;
            for row in ys.start / height..ys.end.div_ceil(height) {
                for column in xs.start / width..xs.end.div_ceil(width) {
                    let index = row * across + column;
                    // A sparse file leaves out the blocks that have no data.
                    if lengths.get(index as usize) == Some(&0) {
                        continue;
                    }
                    let samples = self.read_block(index).map_err(|cause| {
                        damaged(cause)
                            .followed_by(format!(", in the block at row {}", row * height))
                    })?;
                    let (left, top) = (column * width, row * height);
                    let own = xs.start.max(left)..xs.end.min(left.saturating_add(width));
                    for y in ys.start.max(top)..ys.end.min(top.saturating_add(height)) {
                        let from =
                            (y - top) as usize * width as usize + (own.start - left) as usize;
                        let to =
                            (y - ys.start) as usize * xs.len() + (own.start - xs.start) as usize;
                        cells[to..][..own.len()].copy_from_slice(&samples[from..][..own.len()]);
                    }
                }
            }
            Ok(())
        })?;
        Ok(cells)
    }

    /// A block at its full width. Cut to the raster's edge, the library may fail on valid LZW.
    fn read_block(&mut self, index: u32) -> Result<Vec<f32>, TiffError> {
        let sample_bytes = usize::from(self.decoder.colortype()?.bit_depth()).div_ceil(8);
        let (mut samples, row_bytes) = (
            DecodingResult::U8(Vec::new()),
            self.decoder.chunk_dimensions().0 as usize * sample_bytes,
        );
        self.decoder.read_chunk_to_buffer(&mut samples, index, row_bytes)?;
        Ok(self.in_metres(samples))
    }

    /// Whether a second image says which cells have data. It is not read.
    pub(super) fn has_mask(&mut self) -> bool {
        const MASK: u32 = 4;
        let kind = or_damaged(|| {
            self.decoder
                .seek_to_image(1)
                .and_then(|()| self.decoder.get_tag_u32(Tag::NewSubfileType))
                .map_err(damaged)
        });
        kind.is_ok_and(|kind| kind & MASK != 0)
    }

    fn in_metres(&self, samples: DecodingResult) -> Vec<f32> {
        let Keys { nodata, scale, offset, .. } = self.keys;
        // The tag is text with more digits than a sample has, so the two are compared as f32.
        let metres = |sample: f64| {
            let metres = sample * scale + offset;
            let is_known = nodata.is_none_or(|none| none as f32 != sample as f32)
                && ELEVATIONS_M.contains(&metres);
            if is_known { metres as f32 } else { f32::NAN }
        };
        fn each<T: Into<f64>>(samples: Vec<T>, metres: impl Fn(f64) -> f32) -> Vec<f32> {
            samples.into_iter().map(|sample| metres(sample.into())).collect()
        }
        match samples {
            DecodingResult::U8(samples) => each(samples, metres),
            DecodingResult::U16(samples) => each(samples, metres),
            DecodingResult::U32(samples) => each(samples, metres),
            DecodingResult::I8(samples) => each(samples, metres),
            DecodingResult::I16(samples) => each(samples, metres),
            DecodingResult::I32(samples) => each(samples, metres),
            DecodingResult::F16(samples) => each(samples, metres),
            DecodingResult::F32(samples) => each(samples, metres),
            DecodingResult::F64(samples) => each(samples, metres),
            DecodingResult::U64(samples) => {
                samples.into_iter().map(|sample| metres(sample as f64)).collect()
            }
            DecodingResult::I64(samples) => {
                samples.into_iter().map(|sample| metres(sample as f64)).collect()
            }
        }
    }
}

pub(super) fn damaged(cause: TiffError) -> Flaw {
    match cause {
        TiffError::UnsupportedError(what) => Flaw::new(format!(
            "is a kind of TIFF that dtapp does not read ({}); save it with `gdal_translate -co COMPRESS=DEFLATE`",
            passed_on(what)
        )),
        TiffError::LimitsExceeded => {
            Flaw::new("has a block of more than 512 MiB, or a tag of more than 1 MiB")
        }
        other => Flaw::new(format!("is damaged or cut short: {}", passed_on(other))),
    }
}
