//! Follows the daemon for one open page: the current state, and then what changes.

use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, SystemTime};

use tokio::sync::mpsc::Sender;

use super::update::{Limits, Update};
use crate::bus::{Client, ClientError, Feed};
use crate::settings::Settings;
use crate::wire::{Heights, Info, Positions};

/// How often the page hears the time, and with it whatever has been published.
const TICK: Duration = Duration::from_millis(50);
/// The daemon's figures are fetched once in this many ticks.
const TICKS_PER_STATS: u32 = 10;
/// Its reported positions, once in this many.
const TICKS_PER_POSITIONS: u32 = 2;
/// The most outputs in one batch, so that a large state reaches the page in pieces.
const MAX_BATCH: usize = 128;

/// Tells this process from an earlier one on the same port, whose runs had the same numbers.
static INSTANCE: LazyLock<u128> =
    LazyLock::new(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros());

/// Sends batches, each a JSON list of updates, until the page is gone.
pub(super) fn run(
    client: &Client,
    settings: &Settings,
    page: &Sender<String>,
) -> Result<(), ClientError> {
    while !page.is_closed() {
        follow_one_run(client, settings, page)?;
    }
    Ok(())
}

/// A new run may have a new map, so the page starts afresh with each.
fn follow_one_run(
    client: &Client,
    settings: &Settings,
    page: &Sender<String>,
) -> Result<(), ClientError> {
    let send = |updates: &[Update]| {
        let batch = serde_json::to_string(updates).expect("updates can be written to memory");
        // The loops end once they see that the page is gone.
        let _ = page.blocking_send(batch);
    };
    let first = client.current_info()?;
    let heights: Heights = client.look_up("heights")?;
    let mut feed = Feed::with_state(client)?;
    let (title, epoch) = (settings.airspace.clone(), format!("{}/{}", *INSTANCE, first.run));
    let (Info { run, t, geo_origin, credit, .. }, limits) = (first, Limits::new(settings));
    send(&[
        Update::Start { title, epoch, run, limits, heights, geo_origin, credit },
        Update::Clock { t },
    ]);

    let (mut tick, mut shown) = (0_u32, Some(Positions { run, drones: Vec::new() }));
    while !page.is_closed() {
        let info = client.current_info()?;
        let outputs = feed.through(info.seq)?;
        if info.run != run || outputs.iter().any(|heard| heard.stamp.run != run) {
            break;
        }
        for batch in outputs.chunks(MAX_BATCH) {
            let updates = batch.iter().filter_map(|heard| Update::new(&heard.message, &info));
            send(&updates.collect::<Vec<_>>());
        }
        let mut updates = vec![Update::Clock { t: info.t }];
        updates.extend((tick == 0).then_some(Update::Ready));
        if tick.is_multiple_of(TICKS_PER_STATS) {
            updates.extend(client.look_up("stats").ok().map(|stats| Update::Stats { stats }));
        }
        if tick.is_multiple_of(TICKS_PER_POSITIONS) {
            updates.extend(new_positions(client, &mut shown));
        }
        send(&updates);
        tick = tick.checked_add(1).unwrap_or(1);
        thread::sleep(TICK);
    }
    Ok(())
}

/// The reported positions, if they are not those `shown`. A router may not let the query through,
/// and each try would then hold the page up, so `shown` is `None` from the first failure on.
fn new_positions(client: &Client, shown: &mut Option<Positions>) -> Option<Update> {
    let old = shown.take()?;
    let warn = |error: &ClientError| tracing::warn!("the console shows no telemetry: {error}");
    let new: Positions = client.look_up("positions").inspect_err(warn).ok()?;
    let update =
        (new.run == old.run && new != old).then(|| Update::positions(&new, client.info().frame));
    *shown = Some(new);
    update
}
