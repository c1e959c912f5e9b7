//! A point on the command line: in metres, or as `geo:LAT,LON,AGL`.

use std::cell::OnceCell;

use anyhow::anyhow;
use dtapp::geometry::Point;
use dtapp_world::{GeoPoint, World};

use crate::bus::Client;
use crate::settings::numbers;
use crate::wire::Xyz;

/// `N` numbers, or a place on the Earth.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spot<const N: usize> {
    Metres([f64; N]),
    Geo(GeoPoint),
}

impl<const N: usize> std::str::FromStr for Spot<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.starts_with("geo:") {
            return text.parse().map(Self::Geo);
        }
        numbers(text).map(Self::Metres).map_err(|problem| problem + ", or geo:LAT,LON,AGL")
    }
}

/// Finds spots on a daemon's map, which it asks for only if one is in degrees.
pub(super) struct Finder<'a> {
    client: &'a Client,
    world: OnceCell<World>,
}

impl<'a> Finder<'a> {
    pub fn new(client: &'a Client) -> Self {
        Self { client, world: OnceCell::new() }
    }

    fn locate(&self, point: GeoPoint) -> anyhow::Result<Point> {
        let world = match self.world.get() {
            Some(world) => world,
            None => {
                let world = self.client.bare_world()?;
                self.world.get_or_init(|| world)
            }
        };
        world.locator().locate(point).map_err(|problem| anyhow!(problem))
    }

    /// A point in the daemon's frame.
    pub fn point(&self, spot: Spot<3>) -> anyhow::Result<Xyz> {
        match spot {
            Spot::Metres(point) => Ok(point.into()),
            Spot::Geo(point) => Ok(self.client.info().frame.point(self.locate(point)?)),
        }
    }

    /// A place that is given by the two level coordinates of the daemon's frame, as east and north.
    pub fn east_north(&self, spot: Spot<2>) -> anyhow::Result<[f64; 2]> {
        let frame = self.client.info().frame;
        let point = match spot {
            Spot::Metres([a, b]) if frame.height_axis() == 1 => frame.to_enu([a, 0.0, b].into()),
            Spot::Metres([a, b]) => frame.to_enu([a, b, 0.0].into()),
            Spot::Geo(point) => self.locate(point)?,
        };
        Ok(point.xy().into())
    }
}
