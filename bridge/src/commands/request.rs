//! What `dtapp mission` and `dtapp nfz` share: send one input and show what came of it.

use super::Outcome;
use crate::bus::{Client, ClientError, Feed};
use crate::narration::describe;
use crate::terminal::{plain, say};
use crate::wire::{Message, Reply};

/// Sends an input, and prints those of the outputs up to its reply that `concerns` it.
pub(super) fn send_and_show(
    client: &Client,
    send: impl FnOnce() -> Result<Reply, ClientError>,
    concerns: impl Fn(&Message) -> bool,
) -> anyhow::Result<Outcome> {
    let mut feed = Feed::from_now(client)?;
    let Reply { ok, reason, detail, seq } = send()?;
    let (reason, detail) = (plain(&reason), plain(&detail));
    if reason == "bad_input" {
        anyhow::bail!("{detail}");
    }
    if !ok {
        say!("refused ({reason}): {detail}")?;
        return Ok(Outcome::Failed);
    }
    if reason.is_empty() {
        say!("accepted")?
    } else {
        say!("accepted ({reason}): {detail}")?
    }
    for heard in feed.through(seq)?.iter().filter(|heard| concerns(&heard.message)) {
        say!("{}", describe(&heard.message))?;
    }
    Ok(Outcome::Done)
}
