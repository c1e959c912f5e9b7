//! The subcommands, one to a file. Each has `Args` and `run`.

mod bench;
mod demo;
mod export;
mod gateway;
mod generate;
mod mission;
mod nfz;
mod plan;
mod replay;
mod request;
mod runs;
mod serve;
mod settings;
mod sim;
mod verify;
mod watch;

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

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Fly a fleet over a generated city while no-fly zones land on it
    Demo(demo::Args),
    /// Run the daemon
    Serve(serve::Args),
    /// Serve Unity's ROS-TCP-Connector for a daemon that runs elsewhere
    Gateway(gateway::Args),
    /// Fly a scenario against a daemon, and report what was flown
    Sim(sim::Args),
    /// Ask a daemon for a flight, or cancel one
    Mission(mission::Args),
    /// Close, change or lift a no-fly zone
    Nfz(nfz::Args),
    /// Show a daemon's state, and follow its outputs
    Watch(watch::Args),
    /// Feed a recording through the planner again, and report the first difference
    Replay(replay::Args),
    /// List the runs in a stopped daemon's store, or print one
    Runs(runs::Args),
    /// Plan a scenario on a map, with no daemon
    Plan(plan::Args),
    /// Check a plan file against its map and scenario
    Verify(verify::Args),
    /// Write a plan as CSV, or as UNetyEmu's path files
    Export(export::Args),
    /// Write a seeded map and scenario
    Generate(generate::Args),
    /// Measure speed, plan quality and memory
    Bench(bench::Args),
    /// Show the settings that result from the defaults, a file, DTAPP_* and flags
    Settings(settings::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Demo(args) => demo::run(&args),
            Self::Serve(args) => serve::run(&args),
            Self::Gateway(args) => gateway::run(&args),
            Self::Sim(args) => sim::run(&args),
            Self::Mission(args) => mission::run(&args),
            Self::Nfz(args) => nfz::run(&args),
            Self::Watch(args) => watch::run(&args),
            Self::Replay(args) => replay::run(&args),
            Self::Runs(args) => runs::run(&args),
            Self::Plan(args) => plan::run(&args),
            Self::Verify(args) => verify::run(&args),
            Self::Export(args) => export::run(&args),
            Self::Generate(args) => generate::run(&args),
            Self::Bench(args) => bench::run(&args),
            Self::Settings(args) => settings::run(&args),
        }
    }
}
