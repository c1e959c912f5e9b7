//! Riding out a router's restart. Zenoh mends the links, and a patient client asks again.

use std::thread::sleep;
use std::time::{Duration, Instant};

use zenoh::Wait;

use super::client::LOOKUP_TIMEOUT;
use super::{Client, ClientError};

/// How long a daemon may be out of reach before it counts as stopped.
const LONGEST_OUTAGE: Duration = Duration::from_secs(60);
/// Between two looks for the daemon, and for its keys to follow its token through the router.
const PAUSE: Duration = Duration::from_millis(250);

impl Client {
    /// From now on, waits for a daemon that is cut off. With no router in between, silence can
    /// only mean that the daemon has gone, so nothing changes.
    pub fn patient(mut self) -> Result<Self, ClientError> {
        if self.session.info().routers_zid().wait().next().is_some() {
            self.awaited = self.daemon_token()?;
        }
        Ok(self)
    }

    /// Asks, and if patient asks again, which the protocol takes as a harmless retry.
    pub(super) fn persist<T>(
        &self,
        ask: impl Fn() -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        let mut first_failure = None;
        loop {
            match ask() {
                Err(ClientError::NoReply(_))
                    if self.awaited.is_some()
                        && first_failure.get_or_insert_with(Instant::now).elapsed()
                            < LONGEST_OUTAGE =>
                {
                    self.await_daemon()?;
                }
                answer => return answer,
            }
        }
    }

    /// Returns once the same daemon process is in reach. Another one may not know our run.
    pub(super) fn await_daemon(&self) -> Result<(), ClientError> {
        let (since, mut token) = (Instant::now(), self.daemon_token()?);
        if token.is_none() {
            tracing::warn!("the daemon is out of reach; waiting up to {LONGEST_OUTAGE:?} for it");
        }
        while token.is_none() && since.elapsed() < LONGEST_OUTAGE {
            sleep(PAUSE);
            token = self.daemon_token()?;
        }
        sleep(PAUSE);
        if token == self.awaited { Ok(()) } else { Err(ClientError::Stopped) }
    }

    fn daemon_token(&self) -> Result<Option<String>, ClientError> {
        let query = self.session.liveliness().get(self.keys.daemon("*"));
        let replies = query.timeout(LOOKUP_TIMEOUT).wait()?;
        Ok(replies.iter().find_map(|reply| Some(reply.result().ok()?.key_expr().to_string())))
    }
}
