//! A script that the daemon plays itself. Its messages follow the very clock that makes them due,
//! and that clock's reply follows them, so a simulator in lockstep gets the same run every time.

use dtapp::dispatch::Input;

use super::engine::Turn;
use super::queue::{Arrival, is_valid};
use super::receipt::{Payload, Receipt, Verdict};
use crate::script::{Miss, Order, Player, Script};
use crate::settings::Settings;
use crate::terminal::plain;
use crate::wire::{Decoder, Encoding, GridInfo, InputKind, Message};

pub(super) struct Scripted {
    player: Player,
    decoder: Decoder,
    grid: GridInfo,
    run: u64,
    /// It waits for a run's first clock, since a simulator may send its map before that.
    has_clock: bool,
}

impl Scripted {
    /// `first` is the daemon's whole state. A run that is resumed has had its script up to then.
    pub fn new(script: Script, settings: &Settings, grid: GridInfo, first: &Turn) -> Self {
        let (player, decoder) = (Player::new(script), settings.decoder());
        let mut scripted = Self { player, decoder, grid, run: first.run, has_clock: false };
        if first.now.0 > 0.0 {
            let (count, now) = (scripted.player.skip_through(first.now.0), first.now);
            tracing::warn!(
                "the run is resumed at {now}, so {count} messages of the script are taken to be sent; --new-run starts it again"
            );
        }
        scripted.follow(first, false);
        scripted
    }

    /// How many of a batch's inputs come before the script's next message.
    pub fn inputs_before_its_turn(&self, arrivals: &[Arrival]) -> usize {
        let makes_due = |arrival: &Arrival| matches!(arrival.input, Ok(Input::Clock(t)) if is_valid(t) && self.player.has_due(t.0));
        arrivals.iter().position(makes_due).map_or(arrivals.len(), |at| at + 1)
    }

    /// Takes the result of some inputs, or of a wave. Each new run starts the script again.
    pub fn follow(&mut self, turn: &Turn, had_clock: bool) {
        if turn.run != self.run {
            (self.run, self.has_clock) = (turn.run, false);
            self.player.restart();
        }
        self.has_clock |= had_clock;
        turn.new_map.iter().for_each(|map| self.grid = GridInfo::new(map.airspace.grid()));
        if !self.player.is_finished() {
            let messages = turn
                .outputs
                .iter()
                .filter_map(|output| Message::from_output(output, self.decoder.frame));
            messages.for_each(|message| self.player.hear(&message));
        }
    }

    /// Its next message that is due, as if a client had put it.
    pub fn take_due(&mut self, now: f64) -> Option<Arrival> {
        let (kind, bytes, what) = match self
            .has_clock
            .then(|| self.player.take_due(now, &self.grid))??
        {
            Ok(Order { kind, json, what }) => (kind, json, what),
            Err(Miss(why)) => {
                tracing::warn!("script, at {now:.1} s: {}", plain(&why));
                let (input, receipt) =
                    (Err(Verdict::refused("too_late", why)), Receipt::new(Some(InputKind::Nfz)));
                return Some(Arrival { input, receipt, payload: None, bytes: 0 });
            }
        };
        tracing::info!("script, at {now:.1} s: {}", plain(&what));
        let input = self.decoder.decode(kind, Encoding::Json, &bytes).map(|(input, _)| input);
        let receipt = Receipt {
            id: input.as_ref().ok().and_then(Receipt::id_in),
            ..Receipt::new(Some(kind))
        };
        let payload = Some(Payload::new(kind, Encoding::Json, bytes, receipt.arrived));
        Some(Arrival { input: input.map_err(Verdict::bad_input), receipt, payload, bytes: 0 })
    }
}
