//! The steps of a recording, decoded. That is half of the work, so it has a thread of its own.

use std::sync::mpsc;
use std::thread;

use dtapp::dispatch::Input;

use super::telemetry::Sightings;
use crate::daemon::{Recorded, Recording, Step};
use crate::wire::{BadInput, Decoder, InputKind, Message, Reader, Stamp};

/// The most steps that are decoded ahead.
const AHEAD: usize = 16;

pub(super) struct Decoded {
    pub inputs: Vec<(Taken, Recorded)>,
    pub outputs: Vec<(Stamp, Message, Recorded)>,
}

pub(super) enum Taken {
    Telemetry(Sightings),
    /// Any other input, whether it was accepted, and the reason.
    Other(Box<Input>, bool, String),
}

/// Hands over each step in order, until the recording ends or either side fails.
pub(super) fn for_each(
    recording: &mut Recording,
    take: impl FnMut(Decoded) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (sender, steps) = mpsc::sync_channel(AHEAD);
    thread::scope(|scope| {
        let reading =
            thread::Builder::new().name("recording".into()).spawn_scoped(scope, move || {
                let decoder = recording.settings.decoder();
                while let Some(step) = recording.next_step()? {
                    if sender
                        .send(decode(step, &decoder).map_err(|bad| recording.damaged(bad))?)
                        .is_err()
                    {
                        break;
                    }
                }
                anyhow::Ok(())
            })?;
        steps.into_iter().try_for_each(take)?;
        reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn decode(mut step: Step, decoder: &Decoder) -> Result<Decoded, BadInput> {
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for (index, (kind, recorded)) in std::mem::take(&mut step.inputs).into_iter().enumerate() {
        if kind == InputKind::Telemetry {
            for recorded in step.shed.drain(..).chain([recorded]) {
                inputs.push((Taken::Telemetry(Sightings::read(&recorded, decoder)?), recorded));
            }
        } else {
            let (input, _) = decoder.decode(kind, recorded.encoding, &recorded.data)?;
            let (is_accepted, reason) = step.answer(index);
            inputs.push((Taken::Other(Box::new(input), is_accepted, reason.into()), recorded));
        }
    }
    for recorded in step.outputs {
        let reader = Reader::new(recorded.encoding, &recorded.data)?;
        let Some((stamp, message)) = Message::decode(&recorded.topic["out/".len()..], reader)?
        else {
            continue;
        };
        if let Message::Zone { zone, .. } = &message {
            zone.to_request(decoder.frame)?;
        }
        outputs.push((stamp, message, recorded));
    }
    Ok(Decoded { inputs, outputs })
}
