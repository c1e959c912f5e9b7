//! `dtapp watch`: a daemon's current state, and then each output as it comes.

use std::io;

use super::Outcome;
use crate::bus::{Client, ClientError, Feed, Heard};
use crate::narration::describe;
use crate::settings::ClientFlags;
use crate::terminal::{say, stdout_is_closed, steers};
use crate::wire::Encoding;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Print a JSON object on each line: {"topic": …, "message": …}
    #[arg(long)]
    json: bool,
    /// Print the current state and exit
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    flags: ClientFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?.patient()?;
    let mut feed = Feed::with_state(&client)?;
    tracing::info!("run {}, at {:.1} s", client.info().run, client.info().t);
    feed.through(0)?.iter().try_for_each(|heard| print(heard, args.json))?;
    while !args.once && !stdout_is_closed() {
        match feed.next() {
            Err(stopped @ ClientError::Stopped) => {
                tracing::info!("{stopped}");
                break;
            }
            heard => print(&heard?, args.json)?,
        }
    }
    Ok(Outcome::Done)
}

pub(super) fn print(Heard { stamp, message, .. }: &Heard, as_json: bool) -> io::Result<()> {
    if !as_json {
        return say!("{:>6}  {}", stamp.seq, describe(message));
    }
    let topic = serde_json::Value::from(message.topic());
    let body = message.encode(*stamp, Encoding::Json);
    let json = format!(r#"{{"topic":{topic},"message":{}}}"#, String::from_utf8_lossy(&body));
    // JSON has to escape only the first 32 controls, but may escape any character.
    let mut line = String::with_capacity(json.len());
    for c in json.chars() {
        if steers(c) { line.push_str(&format!("\\u{:04x}", u32::from(c))) } else { line.push(c) }
    }
    say!("{line}")
}
