//! What `dtapp mission` and `dtapp nfz` share: send one input and show what came of it.

use super::Outcome;
use crate::bus::{Client, ClientError, Feed};
use crate::narration::{answer, describe};
use crate::terminal::{plain, say};
use crate::wire::{Message, Reply};

/// Sends an input, and prints those of the outputs up to its reply that `concerns` it.
pub(super) fn send_and_show(
    client: &Client,
    send: impl FnOnce() -> Result<Reply, ClientError>,
    concerns: impl Fn(&Message) -> bool,
) -> anyhow::Result<Outcome> {
    let mut feed = Feed::from_now(client)?;
    let reply = send()?;
    if reply.reason == "bad_input" {
        anyhow::bail!("{}", plain(&reply.detail));
    }
    say!("{}", answer(&reply))?;
    if !reply.ok {
        return Ok(Outcome::Failed);
    }
    for heard in feed.through(reply.seq)?.iter().filter(|heard| concerns(&heard.message)) {
        say!("{}", describe(&heard.message))?;
    }
    Ok(Outcome::Done)
}
