//! Checks a store and reads a run from it, without changing a byte of the file.

use std::fs::File;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use dtapp::airspace::Airspace;
use redb::backends::FileBackend;
use redb::{Database, ReadTransaction, ReadableDatabase, ReadableTable};
use serde::de::DeserializeOwned;

use super::overlay::Overlay;
use super::{
    CACHE_BYTES, FINISHED_RUNS, FORMAT, Head, MAPS, META, Problem, StoreError, run_name, run_table,
};
use crate::daemon::engine::Snapshot;
use crate::daemon::saved_map::SavedMap;

type Cause = Box<dyn std::error::Error>;

/// One run of a store.
pub struct Contents {
    pub head: Head,
    pub snapshot: Snapshot,
    /// The map that the daemon was given, if `in/map` has since replaced it.
    pub given_map: Option<Airspace>,
}

impl Head {
    /// The runs that the store holds.
    pub fn runs(&self) -> RangeInclusive<u64> {
        self.run.saturating_sub(FINISHED_RUNS).max(1)..=self.run
    }
}

/// A run, by default the current one. `None` if the store does not hold it.
pub fn inspect(path: &Path, run: Option<u64>) -> Result<Option<Contents>, StoreError> {
    let read = || {
        let unavailable = |cause: std::io::Error| Problem::Unavailable(cause.to_string());
        // Some systems lock only a file that is open for writing.
        let file = File::options().read(true).write(true).open(path).map_err(unavailable)?;
        if file.metadata().map_err(unavailable)?.len() == 0 {
            return Err(Problem::Damaged("the file is empty".into()));
        }
        let file = Overlay::new(FileBackend::new(file)?).map_err(unavailable)?;
        without_panic(|| check_and_read(file, run)).map_err(|cause| match cause.downcast() {
            Ok(problem) => *problem,
            Err(cause) => Problem::Damaged(cause.to_string()),
        })
    };
    read().map_err(|problem| StoreError { path: path.into(), problem })
}

/// redb panics on some kinds of damage, such as a file that is cut short.
fn without_panic<T>(work: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|panic| tracing::debug!("{panic}")));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    panic::set_hook(hook);
    result.unwrap_or_else(|_| Err("its pages do not fit together".into()))
}

fn check_and_read(file: Overlay, run: Option<u64>) -> Result<Option<Contents>, Cause> {
    let mut database = Database::builder().set_cache_size(CACHE_BYTES).create_with_backend(file)?;
    // Checksums are otherwise looked at only after a crash.
    database.check_integrity()?;
    let transaction = database.begin_read()?;
    if transaction.list_tables()?.next().is_none() {
        return Ok(None);
    }
    let format = meta(&transaction, "format")?;
    if format != FORMAT {
        return Err(Problem::Newer(format).into());
    }
    let head: Head = meta(&transaction, "head")?;
    let run = run.unwrap_or(head.run);
    if !head.runs().contains(&run) {
        return Ok(None);
    }
    let (first_on_map, map) = map_of(&transaction, run)?;
    let given_map = (first_on_map > head.runs_before + 1)
        .then(|| map_of(&transaction, head.runs_before + 1).map(|(_, map)| map))
        .transpose()?;
    let mut snapshot = Snapshot::fresh(map, head.runs_before);
    for row in transaction.open_table(run_table(&run_name(run)))?.iter()? {
        let (key, value) = row?;
        snapshot.entries.insert(key.value().into(), serde_json::from_slice(value.value())?);
    }
    Ok(Some(Contents { head, snapshot, given_map }))
}

fn meta<T: DeserializeOwned>(transaction: &ReadTransaction, key: &str) -> Result<T, Cause> {
    let value = transaction.open_table(META)?.get(key)?.ok_or(format!("it has no `{key}`"))?;
    Ok(serde_json::from_slice(value.value())?)
}

/// A run's map, and the first run that used it.
fn map_of(transaction: &ReadTransaction, run: u64) -> Result<(u64, Airspace), Cause> {
    let row = transaction.open_table(MAPS)?.range(..=run)?.next_back();
    let (first, json) = row.ok_or(format!("it has no map for run {run}"))??;
    Ok((first.value(), serde_json::from_slice::<SavedMap>(json.value())?.to_airspace()?))
}
