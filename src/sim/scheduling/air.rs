//! The sidelink medium: range, loss, collisions, and radios that cannot listen while they send.

use crate::procedure::scheduling::{Resources, Transmission};

use super::tally::Fate;
use crate::sim::Rng;
use crate::sim::coverage::Coverage;
use crate::sim::time::Time;

/// An SCI or a transport block on the air.
pub struct Signal {
    pub sender: usize,
    pub transmission: Transmission,
    pub bytes: Vec<u8>,
}

/// A node's latest SCI.
#[derive(Clone, Default)]
struct Announcement {
    bytes: Vec<u8>,
    /// By listener.
    fates: Vec<Fate>,
}

/// What a node's radio has noticed since it was last asked.
#[derive(Clone, Copy, Default)]
pub struct Energy {
    pub busy: Resources,
    /// The resources that passed while the node was sending.
    pub unheard: Resources,
}

pub struct Air {
    coverage: Coverage,
    /// By node.
    announcements: Vec<Announcement>,
    energy: Vec<Energy>,
}

impl Air {
    pub fn new(coverage: Coverage, nodes: usize) -> Self {
        let announcements = vec![Announcement::default(); nodes];
        Self { coverage, announcements, energy: vec![Energy::default(); nodes] }
    }

    pub fn advance(&mut self, now: Time) {
        self.coverage.advance(now);
    }

    /// Sends the SCIs of one SC period. Each goes out twice, in subframes that differ from node to
    /// node, so a node that sends one still hears the others.
    pub fn announce(&mut self, scis: &[Signal], rng: &mut Rng) {
        for sci in scis {
            let resource = sci.transmission.pscch_resource;
            let rivals = rivals(sci, scis, |other| other.pscch_resource == resource);
            let mut fates = vec![Fate::Lost; self.energy.len()];
            for &listener in self.coverage.listeners(sci.sender) {
                fates[listener] = self.judge(sci.sender, &rivals, listener, rng);
            }
            self.announcements[sci.sender] = Announcement { bytes: sci.bytes.clone(), fates };
        }
    }

    /// The SCI that announced `block`.
    pub fn sci_of(&self, block: &Signal) -> &[u8] {
        &self.announcements[block.sender].bytes
    }

    /// Sends `block`, one of the `blocks` that start in this subframe and so share all four of
    /// theirs, and tells how it fares at each of `listeners`.
    pub fn carry(
        &mut self,
        block: &Signal,
        blocks: &[Signal],
        listeners: &[usize],
        rng: &mut Rng,
    ) -> Vec<Fate> {
        let (sender, resources) = (block.sender, block.transmission.resources);
        self.energy[sender].unheard = self.energy[sender].unheard | resources.simultaneous();
        for &listener in self.coverage.listeners(sender) {
            self.energy[listener].busy = self.energy[listener].busy | resources;
        }
        let rivals = rivals(block, blocks, |other| !(other.resources & resources).is_empty());
        let fate = |&listener: &usize| match self.announcements[sender].fates[listener] {
            Fate::Delivered if blocks.iter().any(|own| own.sender == listener) => Fate::Unheard,
            Fate::Delivered => self.judge(sender, &rivals, listener, rng),
            without_sci => without_sci,
        };
        listeners.iter().map(fate).collect()
    }

    pub fn take_energy(&mut self, node: usize) -> Energy {
        std::mem::take(&mut self.energy[node])
    }

    /// Any rival in range spoils a signal: the stronger one is not captured.
    fn judge(&self, sender: usize, rivals: &[usize], listener: usize, rng: &mut Rng) -> Fate {
        if rivals.iter().any(|&rival| self.coverage.reaches(rival, listener)) {
            Fate::Collided
        } else if self.coverage.delivers(sender, listener, rng) {
            Fate::Delivered
        } else {
            Fate::Lost
        }
    }
}

/// The other senders among `signals` whose transmission `overlaps`.
fn rivals(
    own: &Signal,
    signals: &[Signal],
    overlaps: impl Fn(&Transmission) -> bool,
) -> Vec<usize> {
    let others = signals.iter().filter(|other| other.sender != own.sender);
    others.filter(|other| overlaps(&other.transmission)).map(|other| other.sender).collect()
}
