//! `dtapp play`: sends a script's messages on the clock of whichever simulator drives the daemon.

use std::path::PathBuf;
use std::thread::sleep;
use std::time::Duration;

use super::Outcome;
use crate::bus::{Client, Feed};
use crate::narration::{answer, describe};
use crate::script::{Miss, Player, Script};
use crate::settings::ClientFlags;
use crate::terminal::{plain, say};
use crate::wire::Info;

/// How often the daemon is asked for the time. A clock that is sent as a query reaches no subscriber.
const POLL: Duration = Duration::from_millis(5);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Missions, orders and zones with their times (TOML or JSON)
    script: PathBuf,
    /// Count the script's times from the present, and not from the start of the run
    #[arg(long)]
    from_now: bool,
    /// Only read the script, in the daemon's frame, and send nothing
    #[arg(long)]
    check: bool,
    /// Print each output of the daemon
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    flags: ClientFlags,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let client = Client::connect(&args.flags.settings()?)?.patient()?;
    let script =
        Script::read(&args.script, client.info().frame, client.bare_world()?.locator(), None)?;
    if args.check {
        say!("{} has no mistake", args.script.display())?;
        return Ok(Outcome::Done);
    }
    let (mut player, mut feed) = (Player::new(script), Feed::with_state(&client)?);
    let Info { mut run, t, .. } = client.current_info()?;
    say!("following the clock of run {run}, which is at {t:.1} s")?;
    if args.from_now {
        player.count_from(t);
    } else if player.count_before(t) > 0 && t > 0.0 {
        await_clock(&client, &player, (run, t))?;
    }
    let mut failures = 0;
    loop {
        let info = client.current_info()?;
        if info.run != run {
            say!("run {} has started, and so does the script", info.run)?;
            (run, failures) = (info.run, 0);
            player.restart();
        }
        for heard in feed.through(info.seq)?.iter().filter(|heard| heard.stamp.run >= run) {
            player.hear(&heard.message);
            if args.verbose {
                say!("{:>7.1} s  {}", info.t, describe(&heard.message))?;
            }
        }
        let (is_ok, line) = match player.take_due(info.t, &info.grid) {
            Some(Ok(order)) => {
                let reply = client.request(order.kind, order.json)?;
                (reply.ok, format!("{}: {}", order.what, answer(&reply)))
            }
            Some(Err(Miss(why))) => (false, why),
            None if player.is_finished() => {
                if info.t == 0.0 {
                    tracing::warn!(
                        "the clock has not started. A simulator that starts a new run, or sends its map, drops what was sent; `dtapp serve --script` waits for it"
                    );
                }
                return Ok(Outcome::done_if(failures == 0));
            }
            None => {
                sleep(POLL);
                continue;
            }
        };
        failures += usize::from(!is_ok);
        say!("{:>7.1} s  {}", info.t, plain(&line))?;
    }
}

/// Waits until the clock moves. One that stands is that of a simulator which has stopped, and whose
/// next run the script is meant for.
fn await_clock(client: &Client, player: &Player, (run, t): (u64, f64)) -> anyhow::Result<()> {
    tracing::warn!(
        "{} messages have times that are past. They are sent as soon as the clock moves, unless a new run starts; --from-now counts from the present",
        player.count_before(t)
    );
    while client.current_info().map(|info| (info.run, info.t))? == (run, t) {
        sleep(POLL);
    }
    Ok(())
}
