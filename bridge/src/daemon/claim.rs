//! One daemon to an airspace. Two would each plan as if alone, and a client would hear both.

use std::time::Duration;

use tokio::sync::mpsc;
use zenoh::liveliness::LivelinessToken;
use zenoh::pubsub::Subscriber;
use zenoh::sample::SampleKind;
use zenoh::{Session, Wait};

use super::Failure;
use super::wall::unix_time;
use crate::bus::Keys;

/// Bounds the wait for a router that does not answer.
const PATIENCE: Duration = Duration::from_secs(2);

/// A token that names this process, and a watch for those of others.
pub(super) struct Claim {
    prefix: String,
    elders: mpsc::Receiver<()>,
    _token: LivelinessToken,
    _watch: Subscriber<()>,
}

impl Claim {
    /// Fails if another daemon can be seen to serve these keys.
    pub fn stake(session: &Session, keys: &Keys) -> Result<Self, Failure> {
        let (liveliness, prefix) = (session.liveliness(), keys.prefix().to_owned());
        let others = liveliness.get(keys.daemon("*")).timeout(PATIENCE).wait()?;
        if others.iter().any(|reply| reply.result().is_ok()) {
            return Err(Failure::AirspaceTaken(prefix));
        }
        // Names sort by age, so two that meet later agree on which of them has to go.
        let own = keys.daemon(&format!("{:020}-{}", unix_time().as_micros(), session.zid()));
        let token = liveliness.declare_token(own.clone()).wait()?;
        let (sender, elders) = mpsc::channel(1);
        let watch = (liveliness.declare_subscriber(keys.daemon("*")).history(true))
            .callback(move |other| {
                if other.kind() == SampleKind::Put && other.key_expr().as_str() < own.as_str() {
                    // One notice is enough.
                    let _ = sender.try_send(());
                }
            })
            .wait()?;
        Ok(Self { prefix, elders, _token: token, _watch: watch })
    }

    /// Completes if a daemon that started earlier comes into view.
    pub async fn lost(&mut self) -> Failure {
        match self.elders.recv().await {
            Some(()) => Failure::AirspaceTaken(self.prefix.clone()),
            None => std::future::pending().await,
        }
    }
}
