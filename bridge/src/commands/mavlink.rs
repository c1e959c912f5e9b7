//! `dtapp mavlink`: flies ArduCopter and PX4 simulators for a daemon.

use super::Outcome;
use super::signal::stop_signal;
use crate::autopilots::{Autopilots, Limits, Link};
use crate::settings::ClientFlags;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// tcp:HOST:PORT to connect to, or udp:HOST:PORT to listen on. NAME= before it names its drone
    /// [default names: uav1, uav2, …]
    #[arg(long, value_name = "LINK", required = true, num_args = 1..)]
    link: Vec<Link>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    flags: ClientFlags,
}

#[tokio::main(worker_threads = 1)]
pub async fn run(args: &Args) -> anyhow::Result<Outcome> {
    let (autopilots, stopper) = Autopilots::start(&args.link, args.limits, args.flags.settings()?)?;
    let stop_signal = stop_signal()?;
    tokio::spawn(async move {
        stop_signal.await;
        stopper.stop();
    });
    autopilots.fly();
    Ok(Outcome::Done)
}
