//! Scripts: missions, orders and zones to send at set times. `dtapp sim`, `dtapp play` and
//! `dtapp serve --script` all read them here, and play them with a [`Player`].

mod entry;
mod file;
mod player;
mod random;
mod zone;

use std::collections::HashMap;
use std::path::Path;

use anyhow::anyhow;
use dtapp::airspace::Id;
use dtapp::geometry::SimTime;
use dtapp_world::Locator;

pub use player::{Miss, Order, Player};

use crate::files;
use crate::wire::{ById, CommandMessage, Frame, InputKind, MissionRequest, UpdateMessage};
use entry::{Entry, Mistake};
use zone::{Place, ZoneCue};

/// The most messages in a script, with its random zones and each stretch of its moving ones.
const MAX_CUES: usize = 100_000;

/// Messages in order of time.
pub struct Script {
    /// The daemon's, into which all points have been turned.
    frame: Frame,
    cues: Vec<Cue>,
}

struct Cue {
    at: f64,
    /// That of its table in the file.
    line: usize,
    action: Action,
}

enum Action {
    Mission(Box<MissionRequest>),
    Update(UpdateMessage),
    Command(CommandMessage),
    /// The cancellation of a mission or a zone.
    Cancel(InputKind, ById),
    Zone(Box<ZoneCue>),
}

/// What it takes to read a script's points.
#[derive(Clone, Copy)]
struct Surroundings<'a> {
    /// The frame that the script is written in.
    written: Frame,
    served: Frame,
    map: Locator<'a>,
}

impl Script {
    /// Reads a script for a daemon with this frame and map. All of it is checked now, so that a
    /// slip does not show only late in a run. `others` are the missions that come from elsewhere,
    /// if all of those are known.
    pub fn read(
        path: &Path,
        frame: Frame,
        map: Locator,
        others: Option<&[Id]>,
    ) -> anyhow::Result<Self> {
        let text = files::read_text(path)?;
        let is_json = text.trim_start().starts_with('{')
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        let script = Self::parse(&text, is_json, frame, map, others);
        script.map_err(|Mistake(problem)| anyhow!("{}: {problem}", path.display()))
    }

    fn parse(
        text: &str,
        is_json: bool,
        served: Frame,
        map: Locator,
        others: Option<&[Id]>,
    ) -> Result<Self, Mistake> {
        let file = file::parse(text, is_json)?;
        let around = Surroundings { written: file.frame.unwrap_or(served), served, map };
        let (mut cues, mut requested_at) = (Vec::new(), HashMap::new());
        // Missions come first among the entries, and so among the cues of one time.
        for mut entry in file.entries {
            let count = cues.len();
            match entry.table {
                "mission" => cues.push(mission(&mut entry, around)?),
                "zone" => cues.extend(zone::cues(&mut entry, around)?),
                "cancel" => cues.push(lifting(&mut entry)?),
                "command" => cues.push(command(&mut entry)?),
                "update" => cues.push(update(&mut entry, around)?),
                _ => cues.extend(random::cues(&mut entry, around)?),
            }
            if cues.len() > MAX_CUES {
                return Err(entry.mistake(format!("a script makes at most {MAX_CUES} messages")));
            }
            cues[count..]
                .iter()
                .try_for_each(|cue| check_names(cue, &entry, &mut requested_at, others))?;
        }
        cues.sort_by(|a, b| a.at.total_cmp(&b.at));
        Ok(Self { frame: served, cues })
    }

    /// Whether it asks for a mission with this id.
    pub fn requests(&self, id: &str) -> bool {
        self.cues
            .iter()
            .any(|cue| matches!(&cue.action, Action::Mission(request) if request.id == id))
    }
}

/// Checks that a mission's id is new, and that one which is named is there in time.
fn check_names(
    cue: &Cue,
    entry: &Entry,
    requested_at: &mut HashMap<String, f64>,
    others: Option<&[Id]>,
) -> Result<(), Mistake> {
    let is_other = |id: &str| others.map(|ids| ids.iter().any(|other| other.as_str() == id));
    let (field, id) = match &cue.action {
        Action::Mission(request) => {
            let is_new = requested_at.insert(request.id.clone(), cue.at).is_none();
            return match is_new && is_other(&request.id) != Some(true) {
                true => Ok(()),
                false => {
                    Err(entry.mistake(format!("`id` {} is that of another mission", request.id)))
                }
            };
        }
        Action::Update(UpdateMessage { id, .. })
        | Action::Command(CommandMessage { id, .. })
        | Action::Cancel(InputKind::MissionCancel, ById { id }) => ("id", id),
        Action::Zone(zone) => match &zone.place {
            Place::On { mission, .. } => ("on", mission),
            _ => return Ok(()),
        },
        Action::Cancel(..) => return Ok(()),
    };
    match requested_at.get(id) {
        Some(&at) if at > cue.at => {
            Err(entry.mistake(format!("`at` is before mission {id} is requested, at {at} s")))
        }
        None if is_other(id) == Some(false) => {
            Err(entry.mistake(format!("`{field}` names mission {id}, which is not flown")))
        }
        _ => Ok(()),
    }
}

fn mission(entry: &mut Entry, around: Surroundings) -> Result<Cue, Mistake> {
    let at = entry.time("at")?.unwrap_or(0.0);
    let mut request: MissionRequest = entry.message(InputKind::Mission, around)?;
    request.convert(around.written, around.served);
    Ok(entry.cue(at, Action::Mission(Box::new(request))))
}

fn update(entry: &mut Entry, around: Surroundings) -> Result<Cue, Mistake> {
    let at = entry.at()?;
    let mut update: UpdateMessage = entry.message(InputKind::MissionUpdate, around)?;
    if (update.destination, update.deliver_by, update.priority) == (None, None, None) {
        return Err(entry.mistake("give one of destination, deliver_by and priority"));
    }
    if update.deliver_by.is_some_and(|t| t.abs() > SimTime::LIMIT.0) {
        return Err(entry.mistake("`deliver_by` is out of range"));
    }
    update.destination =
        update.destination.map(|pad| around.served.point(around.written.to_enu(pad)));
    Ok(entry.cue(at, Action::Update(update)))
}

fn command(entry: &mut Entry) -> Result<Cue, Mistake> {
    let (at, id) = (entry.at()?, entry.required_id("id")?);
    let command: String = entry.required("command")?;
    entry.finish()?;
    let action = match command.as_str() {
        "cancel" => Action::Cancel(InputKind::MissionCancel, ById { id }),
        "hold" | "resume" | "land" | "end" => Action::Command(CommandMessage { id, command }),
        _ => return Err(entry.mistake("`command` must be hold, resume, land, end or cancel")),
    };
    Ok(entry.cue(at, action))
}

fn lifting(entry: &mut Entry) -> Result<Cue, Mistake> {
    let (at, id) = (entry.at()?, entry.required_id("id")?);
    entry.finish()?;
    Ok(entry.cue(at, Action::Cancel(InputKind::NfzCancel, ById { id })))
}

#[cfg(test)]
mod tests;
