//! What a UE knows about each DATA channel and the ACK channel paired with it.

use super::Release;
use crate::d2d::{AckKind, Channel, ChannelCount, ChannelTable};
use crate::procedure::Destination;
use crate::{Layer2Id, Priority};

/// The priority and the pre-emptibility of traffic, which decide whether it must yield.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Precedence {
    pub priority: Priority,
    pub preemptible: bool,
}

impl Precedence {
    /// The precedence of an empty queue.
    pub(super) const LOWEST: Self = Self { priority: Priority::MAX, preemptible: true };

    pub(super) fn yields_to(self, request: Priority) -> bool {
        self.preemptible && request.outranks(self.priority)
    }

    /// The precedence of both kinds of traffic together, which yields only when each would.
    pub(super) fn with(self, other: Self) -> Self {
        Self {
            priority: self.priority.min(other.priority),
            preemptible: self.preemptible && other.preemptible,
        }
    }
}

/// A channel on which this UE sends DATA.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sending {
    pub destination: Destination,
    /// This frame's segment. Without one, an empty DATA keeps the channel busy.
    pub segment: Option<u32>,
    /// Frames since a receiver last read the channel.
    pub silence: u8,
    /// Why the channel is released, if this frame is its last.
    pub release: Option<Release>,
}

/// A channel on which this UE sends ACKs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Receiving {
    pub source: Layer2Id,
    pub destination: Destination,
    pub precedence: Precedence,
    pub answer: AckKind,
    /// Frames since DATA could last be read.
    pub silence: u8,
    /// Whether either end has signalled release, so that this frame is the channel's last.
    pub ends: bool,
    /// Whether this frame's ACK asks for release.
    pub asks_release: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    None,
    Sending(Sending),
    Receiving(Receiving),
}

/// A yield request that is still in force.
#[derive(Clone, Copy, Debug)]
struct Claim {
    priority: Priority,
    frames_left: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ChannelState {
    pub role: Role,
    /// The precedence of the DATA on this channel in this frame, whichever UE sent it.
    pub user: Option<Precedence>,
    claim: Option<Claim>,
}

impl ChannelState {
    /// Whether a yield request in force asks traffic of this precedence to release the channel.
    pub(super) fn evicts(&self, precedence: Precedence) -> bool {
        self.claim.is_some_and(|claim| precedence.yields_to(claim.priority))
    }

    /// Notes a yield request. A more urgent one stays in force, at least through the next frame.
    pub(super) fn claim(&mut self, priority: Priority, frames: u8) {
        self.claim = Some(match self.claim {
            Some(old) if old.priority.outranks(priority) => {
                Claim { frames_left: old.frames_left.max(2), ..old }
            }
            _ => Claim { priority, frames_left: frames },
        });
    }
}

#[derive(Clone, Debug)]
pub(super) struct Band<const CHANNELS: usize> {
    count: ChannelCount,
    states: [ChannelState; CHANNELS],
    /// The DATA channels with energy in this frame.
    pub busy_data: ChannelTable,
    /// The ACK channels with energy in this frame.
    pub busy_ack: ChannelTable,
}

impl<const CHANNELS: usize> Band<CHANNELS> {
    pub(super) const fn new(count: ChannelCount) -> Self {
        Self {
            count,
            states: [ChannelState { role: Role::None, user: None, claim: None }; CHANNELS],
            busy_data: ChannelTable::EMPTY,
            busy_ack: ChannelTable::EMPTY,
        }
    }

    /// Forgets what was sensed, and lets `elapsed` frames pass.
    pub(super) fn begin_frame(&mut self, elapsed: u8) {
        (self.busy_data, self.busy_ack) = (ChannelTable::EMPTY, ChannelTable::EMPTY);
        for state in self.states.iter_mut().take(self.count.get().into()) {
            state.user = None;
            state.claim = state.claim.and_then(|claim| {
                let frames_left = claim.frames_left.saturating_sub(elapsed);
                (frames_left > 0).then_some(Claim { frames_left, ..claim })
            });
            match &mut state.role {
                Role::None => {}
                Role::Sending(sending) => sending.silence = sending.silence.saturating_add(elapsed),
                Role::Receiving(receiving) if receiving.ends => state.role = Role::None,
                Role::Receiving(receiving) => {
                    receiving.silence = receiving.silence.saturating_add(elapsed);
                }
            }
        }
    }

    pub(super) fn state(&self, channel: Channel) -> Option<&ChannelState> {
        self.states.get(index(channel))
    }

    pub(super) fn state_mut(&mut self, channel: Channel) -> Option<&mut ChannelState> {
        self.states.get_mut(index(channel))
    }

    pub(super) fn sending_mut(&mut self, channel: Channel) -> Option<&mut Sending> {
        match &mut self.state_mut(channel)?.role {
            Role::Sending(sending) => Some(sending),
            _ => None,
        }
    }

    pub(super) fn set_role(&mut self, channels: ChannelTable, role: Role) {
        for channel in channels.iter() {
            if let Some(state) = self.state_mut(channel) {
                state.role = role;
            }
        }
    }

    /// The channels whose state is `wanted`.
    pub(super) fn select(&self, wanted: impl Fn(&ChannelState) -> bool) -> ChannelTable {
        let numbered = self.states.iter().zip(1..=u32::from(self.count));
        numbered.filter(|(state, _)| wanted(state)).map(|(_, n)| Channel::saturating(n)).collect()
    }

    /// The channels of the link to `destination` that are `wanted`.
    pub(super) fn sending(
        &self,
        destination: Destination,
        wanted: impl Fn(&Sending) -> bool,
    ) -> ChannelTable {
        self.select(|state| {
            matches!(&state.role, Role::Sending(it) if it.destination == destination && wanted(it))
        })
    }

    pub(super) fn held(&self, destination: Destination) -> ChannelTable {
        self.sending(destination, |_| true)
    }

    /// The channels that this UE may send on: those whose ACK channel is silent, so that no
    /// receiver in range uses them. Energy on the DATA channel alone does not matter.
    pub(super) fn free_to_send(&self, priority: Priority) -> ChannelTable {
        self.open_to(priority) - self.busy_ack
    }

    /// The channels that this UE may receive on: those whose DATA channel is silent, so that no
    /// transmitter in range uses them.
    pub(super) fn free_to_receive(&self, priority: Priority) -> ChannelTable {
        self.open_to(priority) - self.busy_data
    }

    /// The channels that this UE does not use, and that no more urgent yield request claims.
    fn open_to(&self, priority: Priority) -> ChannelTable {
        ChannelTable::all(self.count) - self.in_use() - self.claimed_above(priority)
    }

    /// The channels on which this UE sends or receives.
    pub(super) fn in_use(&self) -> ChannelTable {
        self.select(|state| !matches!(state.role, Role::None))
    }

    pub(super) fn claimed_above(&self, priority: Priority) -> ChannelTable {
        self.select(|state| state.evicts(Precedence { priority, preemptible: true }))
    }
}

/// The index of a channel, from 0.
pub(super) fn index(channel: Channel) -> usize {
    usize::from(channel.get()) - 1
}
