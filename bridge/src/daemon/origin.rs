//! What a daemon starts from: the run in its store, or a new one on the map that it is given.

use std::path::PathBuf;

use dtapp_world::World;

use super::Failure;
use super::engine::{Engine, Snapshot, Turn};
use super::saved_map::is_same_map;
use super::store::{self, Contents, Head, Problem, Store};
use crate::settings::Settings;
use crate::terminal::plain;

/// How a daemon treats what is on disk. By default it neither reads nor writes a store.
#[derive(Default)]
pub struct Persistence {
    /// The folder of the store.
    pub folder: Option<PathBuf>,
    /// Whether to finish the stored run rather than resume it.
    pub new_run: bool,
}

/// An engine that is ready, with its whole state as `first`.
pub(super) struct Origin {
    pub store: Option<Store>,
    pub head: Head,
    pub snapshot: Snapshot,
    pub engine: Engine,
    pub first: Turn,
}

impl Origin {
    pub fn new(settings: &Settings, map: World, how: &Persistence) -> Result<Self, Failure> {
        let Some(folder) = &how.folder else {
            let snapshot = Snapshot::fresh(map, 0);
            let (engine, first) = Engine::new(settings, snapshot.clone())?;
            return Ok(Self { store: None, head: Head::default(), snapshot, engine, first });
        };
        let path = store::path_in(folder, &settings.airspace);
        let name = plain(&path.display().to_string());
        let (mut store, contents) = Store::open(path)?;
        let run = store.head.run;
        let snapshot = match contents.filter(|_| !how.new_run) {
            Some(Contents { snapshot, given_map, .. }) => {
                if !given_map.iter().chain([&snapshot.map]).any(|old| is_same_map(old, &map)) {
                    if settings.names_a_world() {
                        return Err(store.error(Problem::OtherMap(run)).into());
                    }
                    tracing::warn!("no map was given: serving the stored one; --new-run drops it");
                }
                tracing::info!("resuming run {run} from {name}");
                snapshot
            }
            None => {
                tracing::info!("keeping state in {name}");
                (store.head.runs_before, store.head.wall_zero_s) = (run, None);
                Snapshot::fresh(map, run)
            }
        };
        let (engine, first) = Engine::new(settings, snapshot.clone())
            .map_err(|error| store.error(Problem::NotResumable(run, error.to_string())))?;
        Ok(Self { head: store.head, store: Some(store), snapshot, engine, first })
    }
}
