//! Queries that may wait long for a daemon, but not for one that has gone.
//!
//! Zenoh ends a lost link's queries before it removes the route. One that is sent in between would
//! wait for its whole timeout.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use zenoh::handlers::{DefaultHandler, FifoChannelHandler};
use zenoh::query::{ConsolidationMode, Reply};
use zenoh::sample::SampleKind;
use zenoh::session::SessionGetBuilder;
use zenoh::{Session, Wait};

use super::{ClientError, Keys};

/// An input may be queued behind a thousand missions.
const TIMEOUT: Duration = Duration::from_secs(300);
/// A daemon that is told to stop gives up its token first, and then answers for up to 3 s.
const LOOK_PERIOD: Duration = Duration::from_secs(5);

/// Follows the token `alive` for as long as the session lasts.
#[derive(Clone)]
pub(super) struct Presence {
    /// How often the daemon has gone or come back, so it is odd while the daemon is gone.
    turns: Arc<Mutex<u64>>,
    look_period: Duration,
}

impl Presence {
    pub fn watch(session: &Session, keys: &Keys) -> zenoh::Result<Self> {
        let turns = Arc::new(Mutex::new(0));
        let counted = turns.clone();
        (session.liveliness().declare_subscriber(keys.alive()).history(true))
            .callback(move |token| {
                let is_gone = token.kind() == SampleKind::Delete;
                let mut turns = counted.lock().expect("no holder panics");
                *turns += u64::from(is_gone != (*turns % 2 == 1));
            })
            .background()
            .wait()?;
        Ok(Self { turns, look_period: LOOK_PERIOD })
    }

    /// Sends the query. `key` names it in errors.
    pub fn ask(
        &self,
        key: &str,
        query: SessionGetBuilder<'_, '_, DefaultHandler>,
    ) -> zenoh::Result<Replies> {
        let turns_when_sent = self.turns();
        let channel = query.consolidation(ConsolidationMode::None).timeout(TIMEOUT).wait()?;
        Ok(Replies { key: key.into(), channel, presence: self.clone(), turns_when_sent })
    }

    fn turns(&self) -> u64 {
        *self.turns.lock().expect("no holder panics")
    }
}

/// The replies to one query.
pub(super) struct Replies {
    key: String,
    channel: FifoChannelHandler<Reply>,
    presence: Presence,
    turns_when_sent: u64,
}

impl Replies {
    pub fn key(&self) -> &str {
        &self.key
    }

    /// `None` after the last. It fails after a whole period of silence, if the daemon has been gone
    /// at any time since the query was sent.
    pub fn next(&self) -> Result<Option<Reply>, ClientError> {
        loop {
            let turns = self.presence.turns();
            let has_been_gone = turns % 2 == 1 || turns != self.turns_when_sent;
            match self.channel.recv_timeout(self.presence.look_period) {
                Ok(None) if has_been_gone => return Err(ClientError::NoReply(self.key.clone())),
                Ok(None) => {}
                Ok(reply) => return Ok(reply),
                Err(_) => return Ok(None),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use zenoh::liveliness::LivelinessToken;
    use zenoh::query::{Query, Queryable};

    use super::*;
    use crate::settings::Settings;

    /// Plays a daemon that leaves each query open, and its client, in one session with no links.
    struct Scene {
        session: Session,
        keys: Keys,
        presence: Presence,
        inputs: Queryable<FifoChannelHandler<Query>>,
    }

    impl Scene {
        fn new(look_period: Duration) -> Self {
            let settings = Settings { listen: Vec::new(), ..Settings::default() };
            let (session, keys) = (crate::bus::listen(&settings).unwrap().0, Keys::new("test"));
            let presence = Presence { look_period, ..Presence::watch(&session, &keys).unwrap() };
            let inputs = session.declare_queryable(keys.input("*")).wait().unwrap();
            Self { session, keys, presence, inputs }
        }

        fn token(&self) -> LivelinessToken {
            self.session.liveliness().declare_token(self.keys.alive()).wait().unwrap()
        }

        fn ask(&self) -> Replies {
            let key = self.keys.input("clock");
            self.presence.ask(&key, self.session.get(&key)).unwrap()
        }

        /// Answers the oldest query after `meanwhile`, while `replies` are waited for.
        fn is_answered(&self, replies: &Replies, meanwhile: impl FnOnce()) -> bool {
            thread::scope(|scope| {
                let waiting = scope.spawn(|| replies.next());
                let query = self.inputs.recv().unwrap();
                meanwhile();
                query.reply(query.key_expr(), "{}").wait().unwrap();
                matches!(waiting.join().unwrap(), Ok(Some(reply)) if reply.result().is_ok())
            })
        }
    }

    const BRIEF: Duration = Duration::from_millis(20);

    fn is_given_up(replies: &Replies) -> bool {
        matches!(replies.next(), Err(ClientError::NoReply(_)))
    }

    #[test]
    fn a_query_is_given_up_if_the_daemon_was_ever_gone_while_it_was_open() {
        let scene = Scene::new(BRIEF);
        let token = scene.token();
        let before = scene.ask();
        drop(token);
        let during = scene.ask();
        assert!(is_given_up(&before) && is_given_up(&during));
        let _token = scene.token();
        assert!(is_given_up(&before) && is_given_up(&during));
    }

    #[test]
    fn a_daemon_that_is_back_may_take_many_periods_to_answer() {
        let scene = Scene::new(BRIEF);
        drop(scene.token());
        let old = scene.ask();
        let _left_open = scene.inputs.recv().unwrap();
        let _token = scene.token();
        let three_periods = || (0..3).for_each(|_| assert!(is_given_up(&old)));
        assert!(scene.is_answered(&scene.ask(), three_periods));
    }

    #[test]
    fn a_daemon_that_is_stopping_is_still_heard() {
        let scene = Scene::new(TIMEOUT);
        let token = scene.token();
        let replies = scene.ask();
        drop(token);
        assert!(scene.is_answered(&replies, || ()));
    }
}
