//! The medium of `floor` and `call`: range, delay and loss, but no collisions.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::RngExt;

use crate::mcx;
use crate::procedure::Destination;
use crate::sim::World;
use crate::sim::coverage::Coverage;
use crate::sim::file::{Parsed, Table, integer};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::time::Time;

/// Bounds how many messages can be in flight.
const LONGEST_DELAY: Time = 1_000;

/// A node's index, and the destination and the bytes of a message that reaches it.
pub type Arrival = (usize, Destination, Arc<[u8]>);

#[derive(Debug)]
pub struct Air {
    pub coverage: Coverage,
    delay: Time,
    jitter: Time,
    in_flight: BTreeMap<Time, Vec<Arrival>>,
    pub messages: u64,
}

impl Air {
    /// Reads `delay`, `jitter`, `loss` and `[[range]]`.
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        Ok(Self {
            coverage: Coverage::read(file, nodes)?,
            delay: file.get("delay", integer(1..=LONGEST_DELAY))?.unwrap_or(5),
            jitter: file.get("jitter", integer(0..=LONGEST_DELAY))?.unwrap_or(0),
            in_flight: BTreeMap::new(),
            messages: 0,
        })
    }

    /// Sends a message to the nodes in range that `to` addresses.
    pub fn send(
        &mut self,
        world: &mut World<'_>,
        sender: usize,
        to: Destination,
        message: mcx::Message<'_>,
    ) -> anyhow::Result<()> {
        let &mut World { now, ref nodes, ref mut rng, .. } = world;
        let mut bytes = vec![0; message.encoded_len()];
        message.encode(&mut bytes)?;
        let format =
            if matches!(message, mcx::Message::Floor(_)) { "mcx-floor" } else { "mcx-call" };
        world.recorder.sent(now, Message::new(nodes[sender].id, format, &bytes));
        self.messages += 1;

        let bytes: Arc<[u8]> = bytes.into();
        self.coverage.advance(now);
        for &listener in self.coverage.listeners(sender) {
            if nodes.is_addressed(listener, to.id())
                && self.coverage.delivers(sender, listener, rng)
            {
                let due = now + self.delay + rng.random_range(0..=self.jitter);
                self.in_flight.entry(due).or_default().push((listener, to, bytes.clone()));
            }
        }
        Ok(())
    }

    pub fn arrivals(&mut self, now: Time) -> Vec<Arrival> {
        self.in_flight.remove(&now).unwrap_or_default()
    }
}
