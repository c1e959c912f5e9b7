//! `dtapp demo`: a daemon and the simulator on a generated city, joined by Zenoh on loopback.

use std::collections::VecDeque;

use dtapp::airspace::{Airspace, Grid, Shape};
use dtapp::generate::City;

use super::Outcome;
use crate::bus::{BusError, Client};
use crate::console::{BoundConsole, Console};
use crate::daemon::{Daemon, Failure, Persistence};
use crate::judge::Obstacles;
use crate::narration::describe;
use crate::script::Order;
use crate::settings::{Settings, positive};
use crate::sim::{Faults, Pace, Simulation};
use crate::terminal::{say, stdout_is_closed};
use crate::wire::{Message, ShapeMessage, ZoneMessage};

const ANY_PORT: &str = "tcp/127.0.0.1:0";
const STEP_S: f64 = 0.1;
const ZONE_RADIUS_M: f64 = 7.0;
const ZONE_DURATION_S: f64 = 20.0;
/// A line on the whole fleet comes this often.
const SUMMARY_EVERY_S: f64 = 10.0;

/// A zone that is dropped where a flying drone is about to be.
struct Surprise {
    at: f64,
    id: &'static str,
    /// How far ahead of the drone it lands. At 0 the drone is caught inside.
    ahead_s: f64,
}

const SURPRISES: [Surprise; 3] = [
    Surprise { at: 15.0, id: "fire", ahead_s: 5.0 },
    Surprise { at: 30.0, id: "helicopter", ahead_s: 0.0 },
    Surprise { at: 45.0, id: "crane", ahead_s: 4.0 },
];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Run flat out on a free port, with no console
    #[arg(long)]
    headless: bool,
    /// Simulator seconds to a real second
    #[arg(long, value_name = "FACTOR", value_parser = positive, default_value_t = 1.0)]
    #[arg(conflicts_with = "headless")]
    speed: f64,
    /// Picks the city and its traffic
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Where the daemon listens [default: tcp/127.0.0.1:7447, or a free port if that is taken]
    #[arg(long, value_name = "ENDPOINT")]
    listen: Option<String>,
    /// The web console's address, or `off` [default: 127.0.0.1:8447, or a free port if taken]
    #[arg(long, value_name = "ADDR|off", conflicts_with = "headless")]
    console: Option<String>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let mut city = City::default();
    (city.seed, city.size, city.zones) = (args.seed, [160, 160, 40], 0);
    (city.missions, city.hubs, city.horizon_s) = (30, 5, 40.0);
    let world = city.generate()?;
    let (daemon, settings) = start_daemon(args, &world.airspace)?;
    let console = open_console(args, &settings)?;
    introduce(&city, &settings, args.headless, console.as_ref())?;

    let client = Client::connect(&settings)?;
    let obstacles = Obstacles::of_heights(client.look_up("heights")?);
    let mut simulation =
        Simulation::start(client, world.missions, STEP_S, Faults::default(), obstacles)?;
    let mut pace = Pace::new((!args.headless).then_some(args.speed), STEP_S);
    let mut surprises = VecDeque::from(SURPRISES);
    let mut summary_at = SUMMARY_EVERY_S;
    while !simulation.is_idle() && (args.headless || !stdout_is_closed()) {
        pace.wait();
        simulation.advance()?;
        let now = simulation.now();
        if let Some(surprise) = surprises.front().filter(|surprise| surprise.at <= now)
            && let Some((mission, zone)) =
                aim(surprise, &simulation, world.airspace.grid(), &settings)
        {
            let place = if surprise.ahead_s == 0.0 { "on top of" } else { "in the path of" };
            say!("{now:>7.1} s  >>> closing zone {} {place} mission {mission}", surprise.id)?;
            simulation.send(Order::zone(&zone))?;
            surprises.pop_front();
        }
        for message in simulation.take_news().iter().filter(|message| is_news(message)) {
            say!("{now:>7.1} s  {}", describe(message))?;
        }
        if now >= summary_at {
            summary_at += SUMMARY_EVERY_S;
            say!("{now:>7.1} s  {}", simulation.fleet().summary())?;
        }
    }
    let (report, is_clean) = simulation.fleet().verdict();
    say!("\nFrom the positions that the simulator flew:\n{report}")?;
    drop((simulation, console));
    tokio::runtime::Runtime::new()?.block_on(daemon.stop())?;
    Ok(Outcome::done_if(is_clean))
}

/// The daemon, and the settings that reach it. The user's own settings do not apply to a demo.
fn start_daemon(args: &Args, airspace: &Airspace) -> Result<(Daemon, Settings), Failure> {
    let mut settings = Settings::default();
    let start = |listen: Option<&str>| {
        let listen = listen.map_or(settings.listen.clone(), |endpoint| vec![endpoint.into()]);
        let settings = Settings { listen, ..settings.clone() };
        Daemon::start(&settings, airspace.clone().into(), &Persistence::default(), None)
    };
    let daemon = match start(args.listen.as_deref().or(args.headless.then_some(ANY_PORT))) {
        Err(Failure::Bus(BusError::PortTaken(_))) if args.listen.is_none() => {
            start(Some(ANY_PORT))?
        }
        started => started?,
    };
    settings.listen = daemon.endpoints().to_vec();
    Ok((daemon, settings))
}

fn open_console(args: &Args, settings: &Settings) -> anyhow::Result<Option<Console>> {
    let console = if args.headless { Some("off".into()) } else { args.console.clone() };
    let bound_console = BoundConsole::bind(&Settings { console, ..settings.clone() })?;
    Ok(bound_console.map(|door| door.open(settings.clone())).transpose()?)
}

fn introduce(
    city: &City,
    settings: &Settings,
    is_headless: bool,
    console: Option<&Console>,
) -> std::io::Result<()> {
    let ([x, y, z], endpoint) = (city.size, settings.listen.join(" "));
    say!("{} deliveries from {} hubs, in a city of {x} x {y} x {z} m.", city.missions, city.hubs)?;
    say!("The daemon plans them; a simulator flies them and closes zones on the way.")?;
    say!("The two talk over Zenoh on {endpoint}.")?;
    if let Some(console) = console {
        say!("\nWatch it, and draw zones of your own, at {}", console.notice())?;
    }
    if !is_headless {
        let is_default = settings.listen == Settings::default().listen;
        let connect = if is_default { String::new() } else { format!(" --connect {endpoint}") };
        // As the user started us, since after `cargo run` there is no `dtapp` on the path.
        let program = std::env::args_os().next().unwrap_or("dtapp".into());
        let program = program.to_string_lossy();
        say!("\nJoin in from a second terminal:\n  {program} watch{connect}")?;
        say!("  {program} nfz mine --center 80,80 --radius 20 --duration 20{connect}")?;
    }
    say!("")
}

/// A zone for the flying drone that will be nearest the middle of the city, where traffic is
/// thickest, and that drone's mission.
fn aim(
    surprise: &Surprise,
    simulation: &Simulation,
    grid: &Grid,
    settings: &Settings,
) -> Option<(String, ZoneMessage)> {
    let [x, y, top] = grid.size().map(f64::from);
    let off_middle = |east: f64, north: f64| (east - x / 2.0).hypot(north - y / 2.0);
    let (mission, at) = (simulation.fleet().forecast(surprise.ahead_s))
        .min_by(|(_, a), (_, b)| off_middle(a.x, a.y).total_cmp(&off_middle(b.x, b.y)))?;
    let shape =
        Shape::Cylinder { center: [at.x, at.y], radius: ZONE_RADIUS_M, floor: -1.0, ceiling: top };
    let (start, shape) = (simulation.now(), ShapeMessage::new(&shape, settings.frame));
    let zone = ZoneMessage {
        id: surprise.id.into(),
        start,
        end: start + ZONE_DURATION_S,
        shape,
        options: Default::default(),
    };
    Some((mission.into(), zone))
}

/// Leaves out the routine: the summaries cover it.
fn is_news(message: &Message) -> bool {
    match message {
        Message::Trajectory(trajectory) => trajectory.revision > 1,
        Message::Status(status) => !status.reason.is_empty(),
        Message::Event(event) => event.kind != "new_run",
        Message::Zone { .. } => true,
    }
}
