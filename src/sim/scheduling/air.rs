//! The sidelink medium: range, loss, collisions, and radios that cannot listen while they send.

use super::tally::Outcome;
use crate::procedure::scheduling::{Resources, Transmission};
use crate::sim::Rng;
use crate::sim::coverage::Coverage;

/// An SCI or a transport block on the air.
pub struct Signal {
    pub sender: usize,
    pub transmission: Transmission,
    pub bytes: Vec<u8>,
}

/// A node's latest SCI.
#[derive(Clone, Default)]
struct LastSci {
    bytes: Vec<u8>,
    /// By listener.
    outcomes: Vec<Outcome>,
}

/// The energy that a node has sensed since `take_energy` was last called.
#[derive(Clone, Copy, Default)]
pub struct Energy {
    pub busy: Resources,
    /// The resources that the node could not sense, because it was sending in their subframes.
    pub unheard: Resources,
}

pub struct Air {
    pub coverage: Coverage,
    /// By node.
    last_scis: Vec<LastSci>,
    energy: Vec<Energy>,
}

impl Air {
    pub fn new(coverage: Coverage, nodes: usize) -> Self {
        let last_scis = vec![LastSci::default(); nodes];
        Self { coverage, last_scis, energy: vec![Energy::default(); nodes] }
    }

    /// Sends the SCIs of one SC period. Each goes out twice, in subframes that differ from node to
    /// node, so a node that sends one still hears the others.
    pub fn send_scis(&mut self, scis: &[Signal], rng: &mut Rng) {
        for sci in scis {
            let resource = sci.transmission.pscch_resource;
            let interferers = interferers(sci, scis, |other| other.pscch_resource == resource);
            let mut outcomes = vec![Outcome::Lost; self.energy.len()];
            for &listener in self.coverage.listeners(sci.sender) {
                outcomes[listener] = self.outcome_at(sci.sender, &interferers, listener, rng);
            }
            self.last_scis[sci.sender] = LastSci { bytes: sci.bytes.clone(), outcomes };
        }
    }

    /// The SCI that announced `block`.
    pub fn sci_of(&self, block: &Signal) -> &[u8] {
        &self.last_scis[block.sender].bytes
    }

    /// Sends `block` and returns its outcome at each of `listeners`. `blocks` are all that start in
    /// this subframe, so they occupy the same four subframes.
    pub fn send_block(
        &mut self,
        block: &Signal,
        blocks: &[Signal],
        listeners: &[usize],
        rng: &mut Rng,
    ) -> Vec<Outcome> {
        let (sender, resources) = (block.sender, block.transmission.resources);
        self.energy[sender].unheard = self.energy[sender].unheard | resources.simultaneous();
        for &listener in self.coverage.listeners(sender) {
            self.energy[listener].busy = self.energy[listener].busy | resources;
        }
        let interferers =
            interferers(block, blocks, |other| !(other.resources & resources).is_empty());
        let outcome = |&listener: &usize| match self.last_scis[sender].outcomes[listener] {
            Outcome::Delivered if blocks.iter().any(|own| own.sender == listener) => {
                Outcome::HalfDuplex
            }
            Outcome::Delivered => self.outcome_at(sender, &interferers, listener, rng),
            without_sci => without_sci,
        };
        listeners.iter().map(outcome).collect()
    }

    pub fn take_energy(&mut self, node: usize) -> Energy {
        std::mem::take(&mut self.energy[node])
    }

    /// Any interferer in range causes a collision: there is no capture effect.
    fn outcome_at(
        &self,
        sender: usize,
        interferers: &[usize],
        listener: usize,
        rng: &mut Rng,
    ) -> Outcome {
        if interferers.iter().any(|&interferer| self.coverage.reaches(interferer, listener)) {
            Outcome::Collided
        } else if self.coverage.delivers(sender, listener, rng) {
            Outcome::Delivered
        } else {
            Outcome::Lost
        }
    }
}

/// The other senders among `signals` whose transmission `overlaps`.
fn interferers(
    own: &Signal,
    signals: &[Signal],
    overlaps: impl Fn(&Transmission) -> bool,
) -> Vec<usize> {
    let others = signals.iter().filter(|other| other.sender != own.sender);
    others.filter(|other| overlaps(&other.transmission)).map(|other| other.sender).collect()
}
