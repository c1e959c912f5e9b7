//! Answers queries on `heights`, on a thread of its own, since a large map takes a while to scan.

use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use dtapp::airspace::Airspace;
use zenoh::query::{Query, Queryable};
use zenoh::{Session, Wait};

use super::Failure;
use crate::bus::{Keys, reply};
use crate::lock::locked;
use crate::wire::{Encoding, Heights, Writer};

/// The most queries that wait. Any more go unanswered.
const MAX_WAITING: usize = 64;

/// Answers until it is dropped.
pub(super) struct Survey {
    map: Arc<Mutex<Airspace>>,
    _queries: Queryable<()>,
}

impl Survey {
    pub fn start(session: &Session, keys: &Keys, airspace: &Airspace) -> Result<Self, Failure> {
        let map = Arc::new(Mutex::new(airspace.without_zones()));
        let (sender, queries) = mpsc::sync_channel(MAX_WAITING);
        let (current, key) = (map.clone(), keys.heights());
        thread::Builder::new().name("survey".into()).spawn(move || {
            for query in queries {
                let map = locked(&current).clone();
                let payload = Writer::new(Encoding::Json).part(&Heights::new(map.grid())).finish();
                reply(&query, key.clone(), payload.into(), Encoding::Json);
            }
        })?;
        // A query such as `dtapp/**` looks for state, and should not set off a scan.
        let enqueue = move |query: Query| {
            if !query.key_expr().contains('*') {
                drop(sender.try_send(query));
            }
        };
        let queries = session.declare_queryable(keys.heights()).callback(enqueue).wait()?;
        Ok(Self { map, _queries: queries })
    }

    /// Takes note of the map that is in use now. It copies no voxels.
    pub fn follow(&self, airspace: &Airspace) {
        *locked(&self.map) = airspace.without_zones();
    }
}
