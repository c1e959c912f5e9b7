//! The replies to zones, which must follow the last wave of their revisions.

use super::receipt::{Receipt, Verdict};
use crate::wire::InputKind;

/// Zones that keep coming could put the last wave off for ever. Once a reply has waited through
/// this many, no input is taken until it is sent.
const MAX_ZONES: usize = 16;

type Answer = (Receipt, Verdict);

#[derive(Default)]
pub(super) struct HeldReplies {
    replies: Vec<Answer>,
    /// The zones and liftings that were accepted since the first of them, and with it.
    zones: usize,
}

impl HeldReplies {
    pub fn has_room(&self) -> bool {
        self.zones < MAX_ZONES
    }

    /// Keeps the answers that must wait, and returns the others.
    pub fn hold(&mut self, answers: Vec<Answer>) -> Vec<Answer> {
        let is_zone = |(receipt, verdict): &Answer| {
            verdict.ok && matches!(receipt.kind, Some(InputKind::Nfz | InputKind::NfzCancel))
        };
        let zones = answers.iter().filter(|answer| is_zone(answer)).count();
        let (held, due): (Vec<_>, _) =
            answers.into_iter().partition(|answer| is_zone(answer) && answer.0.query.is_some());
        self.replies.extend(held);
        self.zones += if self.replies.is_empty() { 0 } else { zones };
        due
    }

    /// All that were held, and then some more.
    pub fn release(mut self, answers: Vec<Answer>) -> Vec<Answer> {
        self.replies.extend(answers);
        self.replies
    }
}
