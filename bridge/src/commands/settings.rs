//! `dtapp settings`: what `serve` would run with, as a config file.

use super::Outcome;
use crate::settings::DaemonFlags;
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    flags: DaemonFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let settings = serde_json::to_value(args.flags.settings()?)?;
    // Strings, numbers, booleans and lists of them are written alike in JSON and TOML.
    for (key, value) in settings.as_object().into_iter().flatten() {
        if !value.is_null() {
            say!("{key} = {value}")?;
        }
    }
    Ok(Outcome::Done)
}
