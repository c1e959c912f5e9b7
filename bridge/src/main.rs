//! The `dtapp` binary: the command line, and the bridge between the core and the Zenoh bus.

mod autopilots;
mod bench;
mod bus;
mod commands;
mod console;
mod daemon;
mod export;
mod files;
mod gateway;
mod judge;
mod lock;
mod motion;
mod narration;
mod offline;
mod report;
mod review;
mod script;
mod settings;
mod sim;
mod terminal;
mod wire;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use commands::{Cli, Command, Outcome};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    // The demo narrates what its daemon would log.
    terminal::start_logging(if matches!(command, Command::Demo(_)) { "warn" } else { "info" });
    match command.run() {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) => {
            // With stderr closed, the exit status is all that is left to tell.
            let _ = writeln!(io::stderr(), "error: {}", terminal::plain(&format!("{error:#}")));
            ExitCode::from(2)
        }
    }
}
