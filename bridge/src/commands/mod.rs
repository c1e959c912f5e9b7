//! The subcommands, one to a file. Each has `Args` and `run`; `request`, `signal` and `spot` are shared.

mod bench;
mod completions;
mod demo;
mod export;
mod gateway;
mod generate;
mod map;
mod mavlink;
mod mission;
mod nfz;
mod plan;
mod play;
mod replay;
mod report;
mod request;
mod router;
mod runs;
mod schema;
mod serve;
mod settings;
mod signal;
mod sim;
mod spot;
mod verify;
mod watch;

/// Keeps a simulated drone fleet apart: missions and no-fly zones in, safe trajectories out.
#[derive(Debug, clap::Parser)]
#[command(name = "dtapp", version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  dtapp demo
  dtapp generate city --out city
  dtapp serve --map city.3dmap
  dtapp sim --scenario city.3dscen

Exit status: 0 done; 1 a mission unplanned, a request refused or a rule broken; 2 bad input.";

/// How a command that had good input ended. An `Err` instead means bad input: exit status 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Exit status 0.
    Done,
    /// A mission is unplanned, a request was refused or a rule is broken: exit status 1.
    Failed,
}

impl Outcome {
    /// `Done` if all went well.
    pub fn done_if(all_went_well: bool) -> Self {
        if all_went_well { Self::Done } else { Self::Failed }
    }
}

/// The end of a command's help.
macro_rules! examples {
    ($($line:literal),+ $(,)?) => { concat!("Examples:", $("\n  dtapp ", $line),+) };
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Fly a fleet over a generated city while no-fly zones land on it
    #[command(after_help = examples!("demo", "demo --headless"))]
    Demo(demo::Args),
    /// Run the daemon
    #[command(after_help = examples!(
        "serve --map city.3dmap --frame unity",
        "serve --map helsinki.osm.pbf --geozones finland.geojson",
        "serve --airspace paris --zenoh-mode client --connect tcp/127.0.0.1:7447",
    ))]
    Serve(serve::Args),
    /// Run a Zenoh router, at which daemons and their clients meet
    #[command(after_help = examples!("router", "router --zenoh-config router.json5"))]
    Router(router::Args),
    /// Serve Unity's ROS-TCP-Connector for a daemon that runs elsewhere
    #[command(after_help = examples!(
        "gateway --ros-tcp 127.0.0.1:10000 --connect tcp/127.0.0.1:7447",
    ))]
    Gateway(gateway::Args),
    /// Fly ArduCopter and PX4 simulators over MAVLink. It must not fly real aircraft
    #[command(after_help = examples!(
        "mavlink --link tcp:127.0.0.1:5760 --link tcp:127.0.0.1:5770",
        "mavlink --link red=udp:127.0.0.1:14540 --link blue=udp:127.0.0.1:14541",
    ))]
    Mavlink(mavlink::Args),
    /// Fly a scenario against a daemon, and report what was flown
    #[command(after_help = examples!(
        "sim --scenario city.3dscen",
        "sim --scenario city.3dscen --script zones.toml --speed 1 --verbose",
    ))]
    Sim(sim::Args),
    /// Send a script of missions, orders and zones on the clock of any simulator
    #[command(after_help = examples!("play configs/scenarios/crossing.toml", "play zones.toml --from-now"))]
    Play(play::Args),
    /// Ask a daemon for a flight, or cancel one
    #[command(after_help = examples!(
        "mission m1 --hub 10,20,0 --destination 60,20,0 --speed 8",
        "mission m1 --cancel",
    ))]
    Mission(mission::Args),
    /// Close, change or lift a no-fly zone
    #[command(after_help = examples!(
        "nfz fire --center 45,35 --radius 12 --duration 30",
        "nfz crane --min 10,20,0 --max 20,30,40",
        "nfz park --vertex 0,0 --vertex 30,0 --vertex 15,20 --ceiling 25",
        "nfz crane --cancel",
    ))]
    Nfz(nfz::Args),
    /// Show a daemon's state, and follow its outputs
    #[command(after_help = examples!("watch", "watch --once --json"))]
    Watch(watch::Args),
    /// Feed a recording through the planner again, and report the first difference
    #[command(after_help = examples!("replay run.mcap"))]
    Replay(replay::Args),
    /// Judge a recording from where the drones really were
    #[command(after_help = examples!(
        "report run.mcap --html run.html",
        "report run.mcap --junit run.xml --min-done 100 --max-tracking-error 0.5",
    ))]
    Report(report::Args),
    /// List the runs in a stopped daemon's store, or print one
    #[command(after_help = examples!("runs", "runs 4 --json"))]
    Runs(runs::Args),
    /// Say what is made of a map and its geozones, draw it, or ask about points on it
    #[command(after_help = examples!(
        "map --map helsinki.osm.pbf --geozones finland.geojson --png helsinki.png",
        "map --map scene.glb --at 120,80,10 --json",
    ))]
    Map(map::Args),
    /// Plan a scenario on a map, with no daemon
    #[command(after_help = examples!(
        "plan --map city.3dmap --scenario city.3dscen --out plan.json",
        "plan --map helsinki.osm.pbf --scenario deliveries.csv --html plan.html",
    ))]
    Plan(plan::Args),
    /// Check a plan file against its map and scenario
    #[command(after_help = examples!("verify --map city.3dmap --scenario city.3dscen plan.json"))]
    Verify(verify::Args),
    /// Write a plan as CSV, GeoJSON, KML or UNetyEmu's path files, or a recording for Foxglove
    #[command(after_help = examples!(
        "export csv plan.json --out plan.csv",
        "export kml plan.json --out plan.kml",
        "export aamas26 plan.json --map city.3dmap --scenario city.3dscen --out paths",
        "export foxglove run.mcap --out scene.mcap",
    ))]
    Export(export::Args),
    /// Write a seeded map and scenario
    #[command(after_help = examples!("generate city --out city"))]
    Generate(generate::Args),
    /// Measure speed, plan quality and memory
    #[command(after_help = examples!("bench", "bench paper --repeats 5 --time-limit 5"))]
    Bench(bench::Args),
    /// Show the settings that result from the defaults, a file, DTAPP_* and flags
    #[command(after_help = examples!("settings --config city.toml --rules paper"))]
    Settings(settings::Args),
    /// Print the JSON Schema of a message, or list the messages
    #[command(after_help = examples!("schema in/mission", "schema out/trajectory"))]
    Schema(schema::Args),
    /// Print a script that completes these commands in a shell
    #[command(after_help = examples!(
        "completions bash > ~/.local/share/bash-completion/completions/dtapp",
        "completions fish > ~/.config/fish/completions/dtapp.fish",
    ))]
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Demo(args) => demo::run(&args),
            Self::Serve(args) => serve::run(&args),
            Self::Router(args) => router::run(&args),
            Self::Schema(args) => schema::run(&args),
            Self::Completions(args) => completions::run(&args),
            Self::Gateway(args) => gateway::run(&args),
            Self::Mavlink(args) => mavlink::run(&args),
            Self::Sim(args) => sim::run(&args),
            Self::Play(args) => play::run(&args),
            Self::Mission(args) => mission::run(&args),
            Self::Nfz(args) => nfz::run(&args),
            Self::Watch(args) => watch::run(&args),
            Self::Replay(args) => replay::run(&args),
            Self::Report(args) => report::run(&args),
            Self::Runs(args) => runs::run(&args),
            Self::Map(args) => map::run(&args),
            Self::Plan(args) => plan::run(&args),
            Self::Verify(args) => verify::run(&args),
            Self::Export(args) => export::run(&args),
            Self::Generate(args) => generate::run(&args),
            Self::Bench(args) => bench::run(&args),
            Self::Settings(args) => settings::run(&args),
        }
    }
}
