//! What the clients of one link to the daemon share: its state, and who wants which outputs.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use super::outbox::{Outbox, Subscription};
use super::state::State;
use super::topic::Topic;
use crate::bus::{Client, Heard};
use crate::lock::locked;
use crate::wire::Message;

const MAX_CLIENTS: usize = 64;
const MAX_SUBSCRIPTIONS: usize = 4096;
/// How long an answer waits for the outputs before it. It runs out only if the last of them is an
/// event that the bus lost.
const OUTPUT_PATIENCE: Duration = Duration::from_secs(10);

pub struct Hub {
    pub client: Client,
    shared: Mutex<Shared>,
    advanced: Condvar,
}

#[derive(Default)]
struct Shared {
    state: State,
    /// Every output up to here is in the outboxes.
    seq: u64,
    members: BTreeMap<u64, Member>,
    next_member: u64,
    is_closed: bool,
}

#[derive(Default)]
struct Member {
    outbox: Option<Outbox>,
    subscriptions: Vec<Arc<Subscription>>,
}

impl Hub {
    /// `outputs` is the state as it was at some time after the client connected.
    pub fn new(client: Client, outputs: Vec<Heard>) -> Self {
        let shared = Mutex::new(Shared { seq: client.info().seq, ..Shared::default() });
        let hub = Self { client, shared, advanced: Condvar::new() };
        outputs.into_iter().for_each(|heard| hub.publish(heard));
        hub
    }

    /// Never waits for a client.
    pub fn publish(&self, heard: Heard) {
        let (heard, mut shared) = (Arc::new(heard), locked(&self.shared));
        shared.state.record(&heard);
        shared.seq = shared.seq.max(heard.stamp.seq);
        for Member { outbox, subscriptions } in shared.members.values() {
            let Some(outbox) = outbox else { continue };
            let wanted = subscriptions.iter().filter(|own| own.topic.carries(&heard.message));
            wanted.for_each(|own| outbox.send_outputs(own, vec![heard.clone()]));
        }
        self.advanced.notify_all();
    }

    /// Waits until the outputs up to `seq` are in the outboxes.
    pub fn wait_for(&self, seq: u64) {
        let is_behind = |shared: &mut Shared| shared.seq < seq && !shared.is_closed;
        drop(self.advanced.wait_timeout_while(locked(&self.shared), OUTPUT_PATIENCE, is_behind));
    }

    pub fn select(&self, wanted: impl Fn(&Message) -> bool) -> Vec<Arc<Heard>> {
        locked(&self.shared).state.select(wanted)
    }

    /// Disconnects everyone.
    pub fn close(&self) {
        let mut shared = locked(&self.shared);
        shared.is_closed = true;
        shared.members.values().filter_map(|member| member.outbox.as_ref()).for_each(Outbox::cut);
        self.advanced.notify_all();
    }

    /// A place for one more client.
    pub fn admit(self: Arc<Self>) -> Result<Membership, &'static str> {
        let mut shared = locked(&self.shared);
        if shared.members.len() >= MAX_CLIENTS {
            return Err("the gateway has as many clients as it can take");
        }
        let member = shared.next_member;
        shared.next_member += 1;
        shared.members.insert(member, Member::default());
        drop(shared);
        Ok(Membership { hub: self, member })
    }
}

/// One client's place at the hub, given up when dropped.
pub struct Membership {
    pub hub: Arc<Hub>,
    member: u64,
}

impl Membership {
    pub fn attach(&self, outbox: Outbox) {
        self.with(|member, shared| {
            if shared.is_closed {
                outbox.cut();
            }
            member.outbox = Some(outbox);
        });
    }

    /// Sends the topic's state, and from then on its outputs. To subscribe twice changes nothing.
    pub fn subscribe(&self, subscription: Subscription) -> Result<(), String> {
        self.with(|Member { outbox, subscriptions }, shared| {
            if subscriptions.iter().any(|own| own.name == subscription.name) {
                return Ok(());
            }
            if subscriptions.len() >= MAX_SUBSCRIPTIONS {
                return Err(format!("a client has at most {MAX_SUBSCRIPTIONS} subscriptions"));
            }
            let subscription = Arc::new(subscription);
            let state = shared.state.select(|message| subscription.topic.carries(message));
            if let Some(outbox) = outbox {
                outbox.send_outputs(&subscription, state);
            }
            subscriptions.push(subscription);
            Ok(())
        })
    }

    pub fn unsubscribe(&self, name: &str) {
        self.with(|member, _| member.subscriptions.retain(|own| own.name != name));
    }

    /// The name under which the client subscribes to this topic, if it does.
    pub fn name_of(&self, topic: &Topic) -> Option<String> {
        self.with(|member, _| {
            member.subscriptions.iter().find(|own| own.topic == *topic).map(|own| own.name.clone())
        })
    }

    fn with<T>(&self, change: impl FnOnce(&mut Member, &Shared) -> T) -> T {
        let mut shared = locked(&self.hub.shared);
        let mut member = shared.members.remove(&self.member).unwrap_or_default();
        let result = change(&mut member, &shared);
        shared.members.insert(self.member, member);
        result
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        locked(&self.hub.shared).members.remove(&self.member);
    }
}
