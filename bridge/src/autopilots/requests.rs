//! The one command that a vehicle is being asked, how often it is sent, and why it was refused.

use std::collections::BTreeMap;
use std::mem::discriminant;

use mavlink::dialects::common::{COMMAND_ACK_DATA, MavResult, MavSeverity, STATUSTEXT_DATA};

use super::outgoing::{Command, OWN_IDS};

/// A command that is still wanted is sent again after so long with no answer, after a refusal, and
/// after it was accepted.
const UNANSWERED_S: f64 = 0.5;
const REFUSED_S: f64 = 2.0;
const ACCEPTED_S: f64 = 4.0;
/// A complaint that is not repeated for this long gives way to a newer one.
const COMPLAINT_S: f64 = 5.0;
/// The most complaints that are kept, and the most bytes of each.
const MAX_COMPLAINTS: usize = 4;
const MAX_COMPLAINT_BYTES: usize = 200;

struct Asked {
    command: Command,
    sent_at: f64,
    confirmation: u8,
    result: Option<MavResult>,
}

#[derive(Default)]
pub struct Requests {
    asked: Option<Asked>,
    /// The last refusal of that command. It outlasts the next try.
    refusal: Option<MavResult>,
    /// The autopilot's recent warnings, and when each was last heard.
    complaints: BTreeMap<String, f64>,
    /// The start of a text that comes in chunks.
    chunks: Vec<u8>,
}

impl Requests {
    /// Notes what is wanted at `t`, and returns it with its `confirmation` if it is to be sent now.
    pub fn want(&mut self, command: Option<Command>, t: f64) -> Option<(Command, u8)> {
        let before = self.asked.take().filter(|asked| {
            command.is_some_and(|command| discriminant(&command) == discriminant(&asked.command))
        });
        self.refusal.take_if(|_| before.is_none());
        let (command, mut confirmation) = (command?, 0);
        if let Some(asked) = before {
            let wait_s = match asked.result {
                None => UNANSWERED_S,
                Some(MavResult::MAV_RESULT_ACCEPTED) => ACCEPTED_S,
                Some(_) => REFUSED_S,
            };
            if t < asked.sent_at + wait_s {
                self.asked = Some(asked);
                return None;
            }
            confirmation = asked.result.map_or(asked.confirmation.saturating_add(1), |_| 0);
        }
        self.asked = Some(Asked { command, sent_at: t, confirmation, result: None });
        Some((command, confirmation))
    }

    pub fn hear_answer(&mut self, answer: &COMMAND_ACK_DATA) {
        let is_ours = [0, OWN_IDS.1].contains(&answer.target_component)
            && answer.result != MavResult::MAV_RESULT_IN_PROGRESS;
        let asked = self.asked.as_mut().filter(|asked| asked.command.id() == answer.command);
        if let Some(asked) = asked.filter(|_| is_ours) {
            asked.result = Some(answer.result);
            self.refusal = asked.result.filter(|&result| result != MavResult::MAV_RESULT_ACCEPTED);
        }
    }

    /// Returns a warning of the autopilot's, unless it is a repeat.
    pub fn hear_text(&mut self, text: &STATUSTEXT_DATA, t: f64) -> Option<String> {
        let part = text.text.split(|&byte| byte == 0).next().unwrap_or_default();
        self.chunks.truncate(if text.chunk_seq == 0 { 0 } else { MAX_COMPLAINT_BYTES });
        self.chunks.extend(part);
        let is_whole = text.id == 0 || part.len() < text.text.len();
        if !is_whole || text.severity as u8 > MavSeverity::MAV_SEVERITY_WARNING as u8 {
            return None;
        }
        let mut words = String::from_utf8_lossy(&self.chunks).trim().to_owned();
        while words.len() > MAX_COMPLAINT_BYTES {
            words.pop();
        }
        let is_new = self.complaints.remove(&words).is_none();
        self.complaints.retain(|_, heard_at| t - *heard_at < COMPLAINT_S);
        if self.complaints.len() < MAX_COMPLAINTS {
            self.complaints.insert(words.clone(), t);
        }
        is_new.then_some(words)
    }

    /// The refusal of what is wanted, in the autopilot's own words where it has given any.
    pub fn refusal(&self) -> Option<String> {
        let (result, asked) = self.refusal.zip(self.asked.as_ref())?;
        let words: Vec<_> = self.complaints.keys().map(String::as_str).collect();
        let why = if words.is_empty() { format!("{result:?}") } else { words.join("; ") };
        Some(format!("it refuses to {}: {why}", asked.command.verb()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_sent_until_it_is_answered_and_a_refusal_has_the_autopilots_whole_words() {
        let (mut requests, arm) = (Requests::default(), Some(Command::Arm));
        let sent = [0.0, 0.1, 0.6].map(|t| requests.want(arm, t).map(|(_, count)| count));
        assert_eq!(sent, [Some(0), None, Some(1)]);

        let (command, result) = (Command::Arm.id(), MavResult::MAV_RESULT_FAILED);
        let answer = COMMAND_ACK_DATA { command, result, ..COMMAND_ACK_DATA::default() };
        requests.hear_answer(&COMMAND_ACK_DATA { target_component: 230, ..answer });
        assert_eq!(requests.refusal(), None, "that was another ground station's");
        requests.hear_answer(&answer);
        assert_eq!(requests.refusal().unwrap(), "it refuses to arm: MAV_RESULT_FAILED");

        let words = "Arm: Check mag field (xy diff: 117 > 100), and then some more";
        let chunk = |chunk_seq, text: &str| STATUSTEXT_DATA {
            severity: MavSeverity::MAV_SEVERITY_CRITICAL,
            text: text.into(),
            id: 7,
            chunk_seq,
        };
        assert_eq!(requests.hear_text(&chunk(0, &words[..50]), 0.7), None);
        assert_eq!(requests.hear_text(&chunk(1, &words[50..]), 0.7).unwrap(), words);
        assert_eq!([2.0, 2.7].map(|t| requests.want(arm, t)), [None, Some((Command::Arm, 0))]);
        assert_eq!(requests.refusal().unwrap(), format!("it refuses to arm: {words}"));
        requests.want(None, 3.0);
        assert_eq!(requests.refusal(), None);
    }
}
