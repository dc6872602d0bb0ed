//! The medium of `floor` and `call`: range, delay and loss, but no collisions.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::mcx;
use rand::RngExt;

use crate::sim::Rng;
use crate::sim::coverage::Coverage;
use crate::sim::file::{Parsed, Table, integer};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Message, Recorder};
use crate::sim::time::Time;

/// Bounds how many messages can be in flight.
const LONGEST_DELAY: Time = 1_000;

/// A node's index, and the bytes that reach it.
pub type Arrival = (usize, Arc<[u8]>);

#[derive(Debug)]
pub struct Air {
    nodes: Nodes,
    coverage: Coverage,
    delay: Time,
    jitter: Time,
    in_flight: BTreeMap<Time, Vec<Arrival>>,
    pub messages: u64,
}

impl Air {
    /// Reads `delay`, `jitter`, `loss` and `[[range]]`.
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        Ok(Self {
            nodes: nodes.clone(),
            coverage: Coverage::read(file, nodes)?,
            delay: file.get("delay", integer(1..=LONGEST_DELAY))?.unwrap_or(5),
            jitter: file.get("jitter", integer(0..=LONGEST_DELAY))?.unwrap_or(0),
            in_flight: BTreeMap::new(),
            messages: 0,
        })
    }

    /// A bound on how many nodes hear one message.
    pub fn most_listeners(&self) -> u64 {
        self.coverage.most_listeners()
    }

    /// Sends a message to the nodes in range for which `is_for` holds.
    pub fn send(
        &mut self,
        now: Time,
        sender: usize,
        message: mcx::Message<'_>,
        is_for: impl Fn(usize) -> bool,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let mut bytes = vec![0; message.encoded_len()];
        message.encode(&mut bytes)?;
        let format =
            if matches!(message, mcx::Message::Floor(_)) { "mcx-floor" } else { "mcx-call" };
        recorder.sent(Message::new(now, &self.nodes[sender], format, &bytes))?;
        self.messages += 1;

        let bytes: Arc<[u8]> = bytes.into();
        self.coverage.advance(now);
        for &listener in self.coverage.listeners(sender) {
            if is_for(listener) && self.coverage.delivers(sender, listener, rng) {
                let due = now + self.delay + rng.random_range(0..=self.jitter);
                self.in_flight.entry(due).or_default().push((listener, bytes.clone()));
            }
        }
        Ok(())
    }

    pub fn arrivals(&mut self, now: Time) -> Vec<Arrival> {
        self.in_flight.remove(&now).unwrap_or_default()
    }
}
