//! `dtapp gateway`: the ROS-TCP gateway alone, for a daemon that runs elsewhere.

use anyhow::Context;

use super::Outcome;
use super::signal::stop_signal;
use crate::gateway::Gateway;
use crate::settings::ClientFlags;
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to accept Unity's ROS-TCP-Connector [default: 127.0.0.1:10000]
    #[arg(long, value_name = "ADDR")]
    ros_tcp: Option<String>,
    #[command(flatten)]
    flags: ClientFlags,
}

#[tokio::main(worker_threads = 1)]
pub async fn run(args: &Args) -> anyhow::Result<Outcome> {
    let mut settings = args.flags.settings()?;
    match &args.ros_tcp {
        Some(address) => settings.ros_tcp.clone_from(address),
        None if settings.ros_tcp == "off" => settings.ros_tcp = Gateway::DEFAULT_ADDRESS.into(),
        None => {}
    }
    let gateway =
        Gateway::bind(&settings)?.context("--ros-tcp is off, so there is nothing to do")?;
    let stop_signal = stop_signal()?;
    say!("ROS-TCP on {}", gateway.start(settings)?)?;
    stop_signal.await;
    Ok(Outcome::Done)
}
