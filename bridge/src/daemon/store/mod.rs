//! The state on disk: one redb file for each airspace. Every value in it is JSON.
//!
//! | Table | Holds |
//! |---|---|
//! | `meta` | `format`, a number; and `head`, a [`Head`] |
//! | `maps` | Each map, under the first run that used it |
//! | `run/<number>` | The dispatcher's entries, for the current run and the last finished ones |

mod inspect;
mod overlay;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use dtapp::dispatch::Saved;
use dtapp_world::World;
use redb::{Database, DatabaseError, ReadableTable, TableDefinition, WriteTransaction};
use serde::{Deserialize, Serialize};

use inspect::Checked;
pub use inspect::{Archive, Contents};

use super::engine::Turn;
use super::saved_map::SavedMap;

const FORMAT: u64 = 1;
const META: TableDefinition<&str, &[u8]> = TableDefinition::new("meta");
const MAPS: TableDefinition<u64, &[u8]> = TableDefinition::new("maps");
/// How many finished runs are kept beside the current one.
const FINISHED_RUNS: u64 = 8;
/// `seq` is reserved this far ahead, so that an event, which changes no state, needs no write.
const SEQ_RESERVE: u64 = 10_000;
/// The store is read only at the start, so its cache need hold little more than one write. In a
/// cache that seldom has to evict, redb's list of pages to evict grows with each commit.
const CACHE_BYTES: usize = 1 << 20;

/// Why the store cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("the store {} {problem}", path.display())]
pub struct StoreError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("is in use by a running daemon; stop that one, or give another --airspace or --state")]
    InUse,
    #[error("cannot be opened: {0}; give another folder with --state, or `--state off`")]
    Unavailable(String),
    #[error(
        "is damaged ({0}), and was left as it is; put back a copy, or move it away to start afresh"
    )]
    Damaged(String),
    #[error(
        "has format {0}, and this version reads format {FORMAT}; upgrade dtapp, or give another --state"
    )]
    Newer(u64),
    #[error(
        "holds run {0} on another map. Leave out --map, --geozones and the like to resume that run, \
         or add --new-run to start one on this map and keep the old as a finished run"
    )]
    OtherMap(u64),
    #[error(
        "holds run {0}, which cannot be resumed: {1}. Start with the settings that it had, or add \
         --new-run to keep it as a finished run"
    )]
    NotResumable(u64, String),
    #[error(
        "cannot be written: {0}. All that was acknowledged is in it; if the disk is full, make room \
         and start again"
    )]
    Unwritable(String),
}

impl From<DatabaseError> for Problem {
    fn from(error: DatabaseError) -> Self {
        match error {
            DatabaseError::DatabaseAlreadyOpen => Self::InUse,
            other => Self::Unavailable(other.to_string()),
        }
    }
}

/// Where things stand. It is rewritten with each commit.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Head {
    /// The current run; 0 before the first.
    pub run: u64,
    /// The runs before the daemon last started a new one by itself, on the map that it was given.
    pub runs_before: u64,
    /// No output has had a higher `seq`.
    pub seq: u64,
    /// The Unix time of the run's start, if the daemon kept its own time.
    pub wall_zero_s: Option<f64>,
}

/// The changes to one run that are not yet on disk.
#[derive(Default)]
struct Staged {
    map: Option<World>,
    entries: BTreeMap<String, Option<Saved>>,
}

/// An open store, which no other process can open.
pub(super) struct Store {
    path: PathBuf,
    database: Database,
    pub head: Head,
    staged: BTreeMap<u64, Staged>,
}

/// The store of an airspace.
pub fn path_in(folder: &Path, airspace: &str) -> PathBuf {
    folder.join(format!("{airspace}.redb"))
}

impl Store {
    /// Opens or creates a store, and returns its current run if it has one.
    pub fn open(path: PathBuf) -> Result<(Self, Option<Contents>), StoreError> {
        let error = |problem| StoreError { path: path.clone(), problem };
        create_if_absent(&path).map_err(|cause| error(Problem::Unavailable(cause.to_string())))?;
        let contents = Checked::open(&path).and_then(|checked| checked.current()).map_err(error)?;
        let database = Database::builder().set_cache_size(CACHE_BYTES).open(&path);
        let database = database.map_err(|cause| error(cause.into()))?;
        let head = contents.as_ref().map(|contents| contents.head).unwrap_or_default();
        Ok((Self { path, database, head, staged: BTreeMap::new() }, contents))
    }

    pub fn error(&self, problem: Problem) -> StoreError {
        StoreError { path: self.path.clone(), problem }
    }

    /// Takes a turn's changes, for the next commit.
    pub fn stage(&mut self, turn: &mut Turn, wall_zero_s: Option<f64>) {
        (self.head.run, self.head.wall_zero_s) = (turn.run, wall_zero_s);
        if turn.new_map.is_some() || !turn.saved.is_empty() {
            let staged = self.staged.entry(turn.run).or_default();
            staged.map = turn.new_map.clone().or(staged.map.take());
            staged.entries.extend(turn.saved.drain(..));
        }
    }

    pub fn has_staged(&self) -> bool {
        !self.staged.is_empty()
    }

    /// Whether a restart would go on above this `seq`.
    pub fn covers(&self, seq: u64) -> bool {
        seq <= self.head.seq
    }

    /// Returns once all that is staged is on disk, and `seq` is covered.
    pub fn commit(&mut self, seq: u64) -> Result<(), StoreError> {
        self.head.seq = seq + SEQ_RESERVE;
        self.flush()
    }

    /// The last commit, after which a restart goes on from `seq` with no gap.
    pub fn close(mut self, seq: u64) -> Result<(), StoreError> {
        self.head.seq = seq;
        self.flush()
    }

    fn flush(&mut self) -> Result<(), StoreError> {
        self.write().map_err(|cause| self.error(Problem::Unwritable(cause.to_string())))
    }

    fn write(&mut self) -> Result<(), redb::Error> {
        let transaction = self.database.begin_write()?;
        for (run, Staged { map, entries }) in std::mem::take(&mut self.staged) {
            if let Some(map) = map {
                transaction.open_table(MAPS)?.insert(run, &json(&SavedMap::new(&map))[..])?;
            }
            let name = run_name(run);
            let mut table = transaction.open_table(run_table(&name))?;
            let is_new = table.first()?.is_none();
            for (key, entry) in entries {
                match entry {
                    Some(entry) => table.insert(&key[..], &json(&entry)[..])?,
                    None => table.remove(&key[..])?,
                };
            }
            if is_new && run > FINISHED_RUNS {
                self.forget_before(run - FINISHED_RUNS, &transaction)?;
            }
        }
        let mut meta = transaction.open_table(META)?;
        meta.insert("format", &json(&FORMAT)[..])?;
        meta.insert("head", &json(&self.head)[..])?;
        drop(meta);
        Ok(transaction.commit()?)
    }

    /// Drops the run before `oldest`, and the maps that no run from there on uses.
    fn forget_before(
        &self,
        oldest: u64,
        transaction: &WriteTransaction,
    ) -> Result<(), redb::Error> {
        transaction.delete_table(run_table(&run_name(oldest - 1)))?;
        let mut maps = transaction.open_table(MAPS)?;
        let in_use = maps.range(..=oldest)?.next_back().transpose()?.map(|(run, _)| run.value());
        // The map that the daemon was given stays, so that the same command can start it again.
        Ok(maps.retain_in(..in_use.unwrap_or(0), |run, _| run == self.head.runs_before + 1)?)
    }
}

/// A new store is made under another name, so that a crash cannot leave half of one.
fn create_if_absent(path: &Path) -> Result<(), Box<dyn std::error::Error>> {
    if path.try_exists()? {
        return Ok(());
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_extension(format!("{}.new", std::process::id()));
    let created = Database::create(&draft).map(drop);
    // Unlike a rename, a link never replaces the store of a daemon that started at the same time.
    // Some file systems have no links, though.
    let placed = created.map(|()| match fs::hard_link(&draft, path) {
        Err(_) if !path.exists() => fs::rename(&draft, path),
        _ => Ok(()),
    });
    // It is gone already if it was renamed.
    let _ = fs::remove_file(&draft);
    Ok(placed??)
}

fn run_name(run: u64) -> String {
    format!("run/{run}")
}

fn run_table(name: &str) -> TableDefinition<'_, &'static str, &'static [u8]> {
    TableDefinition::new(name)
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("a plain value can be written to memory")
}
