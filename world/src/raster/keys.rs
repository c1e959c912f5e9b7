//! The tags by which a GeoTIFF says where it lies, and what its numbers mean.

use nalgebra::Matrix3;
use tiff::tags::Tag;

use super::geotiff::{Decoder, damaged};
use crate::flaw::Flaw;
use crate::geo::{Crs, FOOT_M};
use crate::names::squashed;

const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: u16 = 32767;
/// The units and the vertical systems that are in feet.
const FEET: [u16; 6] = [9002, 9003, 5702, 6360, 8228, 8052];
const GDAL_METADATA: u16 = 42112;

pub(super) struct Keys {
    pub crs: Crs,
    /// From a place in cells, counted from the corner of the first, to the raster's coordinates.
    pub to_model: Matrix3<f64>,
    pub to_cells: Matrix3<f64>,
    pub nodata: Option<f64>,
    /// A sample is so many metres, from so many.
    pub scale: f64,
    pub offset: f64,
    /// Whether its heights have no unit, and its places are in feet.
    pub may_be_feet: bool,
}

impl Keys {
    /// `unit_m` counts before what the file says of its heights.
    pub fn read(decoder: &mut Decoder, unit_m: Option<f64>) -> Result<Self, Flaw> {
        let directory: Option<Vec<u16>> =
            decoder.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(damaged)?;
        let unplaced =
            || Flaw::new("is a TIFF that does not say where it lies; it must be a GeoTIFF");
        let directory = directory.ok_or_else(unplaced)?;
        let key = |id| {
            directory
                .as_chunks::<4>()
                .0
                .iter()
                .skip(1)
                .find(|&&[own, at, ..]| (own, at) == (id, 0))
                .map(|[_, _, _, value]| *value)
        };
        let is_geographic =
            key(MODEL_TYPE).map_or(key(PROJECTED_CRS).is_none(), |kind| kind == GEOGRAPHIC);
        let code = key(if is_geographic { GEOGRAPHIC_CRS } else { PROJECTED_CRS });
        let crs =
            Crs::new(code.filter(|&code| code != USER_DEFINED).ok_or_else(Crs::unnamed)?.into())?;

        let tags = [Tag::ModelTransformationTag, Tag::ModelPixelScaleTag, Tag::ModelTiepointTag];
        let [matrix, scale, tie] = tags.map(|tag| decoder.get_tag_f64_vec(tag).unwrap_or_default());
        let mut to_model = match (&matrix[..], &scale[..], &tie[..]) {
            (&[a, b, _, x, c, d, _, y, ..], ..) => Matrix3::new(a, b, x, c, d, y, 0.0, 0.0, 1.0),
            (_, &[east, south, ..], &[i, j, _, x, y, ..]) => {
                Matrix3::new(east, 0.0, x - i * east, 0.0, -south, y + j * south, 0.0, 0.0, 1.0)
            }
            _ => return Err(unplaced()),
        };
        if key(RASTER_TYPE) == Some(PIXEL_IS_POINT) {
            to_model.prepend_translation_mut(&[-0.5, -0.5].into());
        }
        let to_cells =
            to_model.try_inverse().filter(|inverse| inverse.iter().all(|c| c.is_finite()));
        let to_cells = to_cells.ok_or_else(|| Flaw::new("is damaged: its cells have no size"))?;

        let [nodata, metadata] = [Tag::GdalNodata, Tag::Unknown(GDAL_METADATA)]
            .map(|tag| decoder.get_tag_ascii_string(tag).unwrap_or_default());
        let item = |role: &str| {
            Some(metadata.split_once(&format!("role=\"{role}\">"))?.1.split('<').next()?.trim())
        };
        let stated_m = item("unittype").map(squashed).and_then(|unit| match &unit[..] {
            "m" | "metre" | "meter" | "metres" | "meters" => Some(1.0),
            "cm" => Some(0.01),
            unit => ["ft", "foot", "feet"].iter().any(|word| unit.contains(word)).then_some(FOOT_M),
        });
        let coded_m = key(VERTICAL_UNITS)
            .or(key(VERTICAL_CRS))
            .map(|code| if FEET.contains(&code) { FOOT_M } else { 1.0 });
        let unit_m = unit_m.or(stated_m).or(coded_m);
        let may_be_feet = unit_m.is_none() && crs.is_in_feet();
        let [scale, offset] = [("scale", 1.0), ("offset", 0.0)].map(|(role, usual)| {
            item(role).and_then(|text| text.parse().ok()).unwrap_or(usual) * unit_m.unwrap_or(1.0)
        });
        Ok(Self {
            crs,
            to_model,
            to_cells,
            nodata: nodata.trim().parse().ok(),
            scale,
            offset,
            may_be_feet,
        })
    }
}
