//! Checks a store and reads runs from it, without changing a byte of the file.

use std::fs::File;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use dtapp::dispatch::Output;
use dtapp::geometry::SimTime;
use dtapp_world::World;
use redb::backends::FileBackend;
use redb::{Database, ReadTransaction, ReadableDatabase, ReadableTable};
use serde::de::DeserializeOwned;

use super::overlay::Overlay;
use super::{
    CACHE_BYTES, FINISHED_RUNS, FORMAT, Head, MAPS, META, Problem, StoreError, path_in, run_name,
    run_table,
};
use crate::daemon::engine::{Engine, Snapshot};
use crate::daemon::saved_map::SavedMap;
use crate::settings::{RuleSet, Settings};

type Cause = Box<dyn std::error::Error>;

/// The current run of a store.
pub struct Contents {
    pub head: Head,
    pub snapshot: Snapshot,
    /// The map that the daemon was given, if `in/map` has since replaced it.
    pub given_map: Option<World>,
}

/// A store whose checksums hold.
pub(super) struct Checked {
    database: Database,
    /// `None` if nothing was ever written.
    head: Option<Head>,
}

impl Checked {
    pub fn open(path: &Path) -> Result<Self, Problem> {
        let unavailable = |cause: std::io::Error| Problem::Unavailable(cause.to_string());
        // Some systems lock only a file that is open for writing.
        let file = File::options().read(true).write(true).open(path).map_err(unavailable)?;
        if file.metadata().map_err(unavailable)?.len() == 0 {
            return Err(Problem::Damaged("the file is empty".into()));
        }
        let file = Overlay::new(FileBackend::new(file)?).map_err(unavailable)?;
        or_damaged(|| {
            let database =
                Database::builder().set_cache_size(CACHE_BYTES).create_with_backend(file);
            let mut database = database?;
            // Checksums are otherwise looked at only after a crash.
            database.check_integrity()?;
            let transaction = database.begin_read()?;
            if transaction.list_tables()?.next().is_none() {
                return Ok(Self { database, head: None });
            }
            match meta(&transaction, "format")? {
                FORMAT => Ok(Self { database, head: Some(meta(&transaction, "head")?) }),
                other => Err(Problem::Newer(other).into()),
            }
        })
    }

    pub fn current(&self) -> Result<Option<Contents>, Problem> {
        let Some(head) = self.head else { return Ok(None) };
        or_damaged(|| {
            let transaction = self.database.begin_read()?;
            let (first_on_map, snapshot) = snapshot_of(&transaction, head.run)?;
            let given_map = (first_on_map > head.runs_before + 1)
                .then(|| map_of(&transaction, head.runs_before + 1).map(|(_, map)| map))
                .transpose()?;
            let snapshot = Snapshot { runs_before: head.runs_before, ..snapshot };
            Ok(Some(Contents { head, snapshot, given_map }))
        })
    }
}

/// The runs of a store that no daemon is using.
pub struct Archive {
    path: PathBuf,
    store: Checked,
}

impl Archive {
    pub fn open(folder: &Path, airspace: &str) -> Result<Self, StoreError> {
        let path = path_in(folder, airspace);
        match Checked::open(&path) {
            Ok(store) => Ok(Self { path, store }),
            Err(problem) => Err(StoreError { path, problem }),
        }
    }

    /// The finished runs that are kept, and the current one.
    pub fn runs(&self) -> RangeInclusive<u64> {
        let current = self.store.head.map_or(0, |head| head.run);
        current.saturating_sub(FINISHED_RUNS).max(1)..=current
    }

    /// How far a run got, and its state then.
    pub fn read(&self, run: u64) -> Result<(SimTime, Vec<Output>), StoreError> {
        // The laxest rules, which flights planned under any settings keep.
        let settings = Settings { rules: RuleSet::Paper, buffer: 0.0, ..Settings::default() };
        let turn = or_damaged(|| {
            let (_, snapshot) = snapshot_of(&self.store.database.begin_read()?, run)?;
            Ok(Engine::new(&settings, snapshot)?.1)
        });
        let turn = turn.map_err(|problem| StoreError { path: self.path.clone(), problem })?;
        Ok((turn.now, turn.outputs))
    }
}

/// Takes any failure for damage. redb panics on some kinds, such as a file that is cut short.
fn or_damaged<T>(read: impl FnOnce() -> Result<T, Cause>) -> Result<T, Problem> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|panic| tracing::debug!("{panic}")));
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    panic::set_hook(hook);
    let result = result.unwrap_or_else(|_| Err("its pages do not fit together".into()));
    result.map_err(|cause| match cause.downcast() {
        Ok(problem) => *problem,
        Err(cause) => Problem::Damaged(cause.to_string()),
    })
}

/// A run's state, and the first run that used its map.
fn snapshot_of(transaction: &ReadTransaction, run: u64) -> Result<(u64, Snapshot), Cause> {
    let (first_on_map, map) = map_of(transaction, run)?;
    let mut snapshot = Snapshot::fresh(map, 0);
    for row in transaction.open_table(run_table(&run_name(run)))?.iter()? {
        let (key, value) = row?;
        snapshot.entries.insert(key.value().into(), serde_json::from_slice(value.value())?);
    }
    Ok((first_on_map, snapshot))
}

fn meta<T: DeserializeOwned>(transaction: &ReadTransaction, key: &str) -> Result<T, Cause> {
    let value = transaction.open_table(META)?.get(key)?.ok_or(format!("it has no `{key}`"))?;
    Ok(serde_json::from_slice(value.value())?)
}

/// A run's map, and the first run that used it.
fn map_of(transaction: &ReadTransaction, run: u64) -> Result<(u64, World), Cause> {
    let row = transaction.open_table(MAPS)?.range(..=run)?.next_back();
    let (first, json) = row.ok_or(format!("it has no map for run {run}"))??;
    Ok((first.value(), serde_json::from_slice::<SavedMap>(json.value())?.into_world()?))
}
