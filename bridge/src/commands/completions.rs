//! `dtapp completions`: a script that completes commands and flags in a shell.

use clap::CommandFactory;

use super::{Cli, Outcome};
use crate::terminal::say;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "dtapp", &mut script);
    say!("{}", String::from_utf8(script)?.trim_end())?;
    Ok(Outcome::Done)
}
