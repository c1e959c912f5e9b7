//! `dtapp router`: a Zenoh router with no plugins, until it is told to stop.

use super::Outcome;
use super::signal::stop_signal;
use crate::bus::{self, BusError};
use crate::settings::RouterFlags;
use crate::terminal::{plain, say};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    flags: RouterFlags,
}

#[tokio::main(worker_threads = 1)]
pub async fn run(args: &Args) -> anyhow::Result<Outcome> {
    let stop_signal = stop_signal()?;
    let (session, endpoints) = bus::listen(&args.flags.settings()?)?;
    say!("routing on {}", plain(&endpoints.join(" ")))?;
    stop_signal.await;
    session.close().await.map_err(BusError::from)?;
    Ok(Outcome::Done)
}
