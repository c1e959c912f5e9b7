//! `dtapp schema`: the JSON Schemas of the messages on the bus.

use anyhow::Context;

use super::Outcome;
use crate::daemon::Counts;
use crate::terminal::say;
use crate::wire::{
    Heights, Info, InputKind, Positions, Reply, Terrain, input_schema, output_schema, schema_of,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The message, such as in/mission; without it, all are named
    message: Option<String>,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let inputs = InputKind::ALL.map(|kind| (format!("in/{}", kind.as_str()), input_schema(kind)));
    let outputs = ["trajectory", "status", "nfz", "event"]
        .map(|family| (format!("out/{family}"), output_schema(family)));
    let answers = [
        ("reply".to_owned(), schema_of::<Reply>()),
        ("info".to_owned(), schema_of::<Info>()),
        ("stats".to_owned(), schema_of::<Counts>()),
        ("heights".to_owned(), schema_of::<Heights>()),
        ("terrain".to_owned(), schema_of::<Terrain>()),
        ("positions".to_owned(), schema_of::<Positions>()),
    ];
    let mut all = inputs.into_iter().chain(outputs).chain(answers);
    let Some(wanted) = &args.message else {
        all.try_for_each(|(name, _)| say!("{name}"))?;
        return Ok(Outcome::Done);
    };
    let (name, mut schema) = (all.find(|(name, _)| name == wanted))
        .with_context(|| format!("there is no message {wanted:?}; `dtapp schema` lists them"))?;
    schema["title"] = name.into();
    say!("{schema:#}")?;
    Ok(Outcome::Done)
}
