//! Follows the daemon for one open page: the current state, and then what changes.

use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, SystemTime};

use tokio::sync::mpsc::Sender;

use super::update::Update;
use crate::bus::{Client, ClientError, Feed};
use crate::wire::{Heights, Info};

/// How often the page hears the time, and with it whatever has been published.
const TICK: Duration = Duration::from_millis(50);
/// The daemon's figures are fetched once in this many ticks.
const TICKS_PER_STATS: u32 = 10;
/// The most outputs in one batch, so that a large state reaches the page in pieces.
const MAX_BATCH: usize = 128;

/// Tells this process from an earlier one on the same port, whose runs had the same numbers.
static INSTANCE: LazyLock<u128> =
    LazyLock::new(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros());

/// Sends batches, each a JSON list of updates, until the page is gone.
pub(super) fn run(
    client: &Client,
    airspace: &str,
    page: &Sender<String>,
) -> Result<(), ClientError> {
    while !page.is_closed() {
        follow_one_run(client, airspace, page)?;
    }
    Ok(())
}

/// A new run may have a new map, so the page starts afresh with each.
fn follow_one_run(
    client: &Client,
    airspace: &str,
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
    let (title, epoch) = (airspace.to_owned(), format!("{}/{}", *INSTANCE, first.run));
    let Info { run, buffer, t, geo_origin, credit, .. } = first;
    send(&[
        Update::Start { title, epoch, run, buffer, heights, geo_origin, credit },
        Update::Clock { t },
    ]);

    let mut tick = 0_u32;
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
        send(&updates);
        tick = tick.checked_add(1).unwrap_or(1);
        thread::sleep(TICK);
    }
    Ok(())
}
