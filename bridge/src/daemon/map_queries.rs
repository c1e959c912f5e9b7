//! Answers queries on `heights` and `terrain`, on a thread of its own, since a large map takes a
//! while to scan.

use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use dtapp::airspace::Airspace;
use zenoh::query::{Query, Queryable};
use zenoh::{Session, Wait};

use super::Failure;
use crate::bus::{Keys, reply};
use crate::lock::locked;
use crate::wire::{Encoding, Heights, Terrain, Writer};

/// The most queries that wait. Any more go unanswered.
const MAX_WAITING: usize = 64;

/// Answers until it is dropped.
pub(super) struct MapQueries {
    map: Arc<Mutex<Airspace>>,
    _queries: [Queryable<()>; 2],
}

impl MapQueries {
    pub fn start(session: &Session, keys: &Keys, airspace: &Airspace) -> Result<Self, Failure> {
        let map = Arc::new(Mutex::new(airspace.without_zones()));
        let (sender, queries) = mpsc::sync_channel::<Query>(MAX_WAITING);
        let (current, [heights, terrain]) =
            (map.clone(), ["heights", "terrain"].map(|name| keys.key(name)));
        let terrain_key = terrain.clone();
        thread::Builder::new().name("map-queries".into()).spawn(move || {
            for query in queries {
                let (map, json, key) =
                    (locked(&current).clone(), Writer::new(Encoding::Json), query.key_expr());
                let json = if *key == terrain_key {
                    json.part(&Terrain::new(map.grid()))
                } else {
                    json.part(&Heights::with_undersides(map.grid()))
                };
                reply(&query, key.clone(), json.finish().into(), Encoding::Json);
            }
        })?;
        // A query such as `dtapp/**` looks for state, and should not set off a scan.
        let enqueue = move |query: Query| {
            if !query.key_expr().contains('*') {
                drop(sender.try_send(query));
            }
        };
        let [heights, terrain] = [heights, terrain]
            .map(|key| session.declare_queryable(key).callback(enqueue.clone()).wait());
        Ok(Self { map, _queries: [heights?, terrain?] })
    }

    /// Takes note of the map that is in use now. It copies no voxels.
    pub fn follow(&self, airspace: &Airspace) {
        *locked(&self.map) = airspace.without_zones();
    }
}
