//! The link channels between handsets, each of which keeps its own time.

use crate::d2d::ChannelTable;
use crate::procedure::handset::Reception;
use crate::procedure::link::Phase;
use crate::procedure::sync::FRAME_LENGTH;
use crate::sim::Rng;
use crate::sim::coverage::Coverage;
use crate::sim::link::{self, Medium, Signal};
use crate::sim::sync::TrueTime;

/// How long after its start a link message can be handed to its receiver: half a millisecond.
const MESSAGE_LENGTH: TrueTime = FRAME_LENGTH / 20;

/// One medium for each phase, since a handset may begin a phase before another has ended the last.
pub struct LinkAir([PhaseAir; 4]);

struct PhaseAir {
    medium: Medium,
    /// By node, when it last sent in this phase.
    sent_at: Vec<TrueTime>,
}

impl LinkAir {
    pub fn new(nodes: usize) -> Self {
        Self(Phase::ALL.map(|_| PhaseAir { medium: Medium::new(nodes), sent_at: vec![0; nodes] }))
    }

    pub fn send(
        &mut self,
        (phase, at): (Phase, TrueTime),
        signal: Signal,
        bytes: &[u8],
        coverage: &Coverage,
        rng: &mut Rng,
    ) {
        let air = &mut self.0[phase as usize];
        air.sent_at[signal.sender] = at;
        air.medium.send(signal, bytes, coverage, rng);
    }

    /// Gives `hear` each signal that has ended at `listener` by `now`, with its sender and the time
    /// at which it was sent. Tells whether there was any.
    pub fn receive(
        &mut self,
        listener: usize,
        now: TrueTime,
        mut hear: impl FnMut(usize, TrueTime, Reception<'_>),
    ) -> bool {
        let mut has_heard = false;
        for PhaseAir { medium, sent_at } in &mut self.0 {
            if medium.any_sender(listener).is_none_or(|it| now < sent_at[it] + MESSAGE_LENGTH) {
                continue;
            }
            for (channel, reception) in medium.receive(listener, ChannelTable::EMPTY) {
                let sender = medium.sender(listener, channel);
                hear(
                    sender,
                    sent_at[sender],
                    match reception {
                        link::Reception::Bytes(bytes) => Reception::Link(channel, bytes),
                        link::Reception::Loss | link::Reception::Collision => {
                            Reception::Energy(channel)
                        }
                    },
                );
                has_heard = true;
            }
            medium.clear_at(listener);
        }
        has_heard
    }
}
