//! What a UE knows about each DATA channel and the ACK channel paired with it.

use super::Release;
use crate::d2d::{AckKind, Channel, ChannelCount, ChannelTable};
use crate::procedure::Destination;
use crate::procedure::store::filled;
use crate::{Layer2Id, Priority};

/// The steady channels are found anew after this many frames.
const STEADY_PERIOD: u8 = 8;
/// A channel that has been busy for longer counts as busy for so many frames.
const LONGEST_BUSY: u8 = 128;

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

/// What a group's transmitter heard on an ACK channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Feedback {
    /// Silence, a `nack` or the ACK of another link: no member sent `protect`.
    Missed,
    /// Energy that could not be read, which may hide a `protect`.
    Unclear,
    Protected,
}

/// A channel on which this UE sends DATA.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sending {
    pub destination: Destination,
    /// This frame's segment. Without one, an empty DATA keeps the channel busy.
    pub segment: Option<u32>,
    /// Frames since a receiver last read the channel.
    pub silence: u8,
    pub feedback: Feedback,
    /// Whether it carries an emergency to a group, and no `protect` could be read on it yet.
    pub is_on_trial: bool,
    /// Why the channel is released, if this frame is its last.
    pub release: Option<Release>,
}

/// A channel on which this UE sends ACKs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Receiving {
    pub source: Layer2Id,
    pub destination: Destination,
    pub precedence: Precedence,
    pub answer: Option<AckKind>,
    /// Frames since DATA could last be read.
    pub silence: u8,
    /// Whether this UE consented to a group's link, and has not yet read any of its DATA.
    pub is_expected: bool,
    /// Whether the last DATA left a packet unfinished.
    pub is_in_packet: bool,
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

/// The sender of the DATA on a channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct User {
    pub source: Layer2Id,
    pub precedence: Precedence,
    pub is_leaving: bool,
}

/// A yield or turn request that is still in force.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub priority: Priority,
    /// The UE whose turn it is. A yield request has none.
    pub turn_of: Option<Layer2Id>,
    pub frames_left: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ChannelState {
    pub role: Role,
    /// The frames for which this UE has had that role.
    pub age: u8,
    /// The value of [`Band::clock`] when it fell busy. Valid while it is in [`Band::was_busy`].
    busy_since: u8,
    /// Valid while the channel is in [`Band::read`].
    pub user: User,
    /// Valid while the channel is in [`Band::claimed`].
    claim: Claim,
}

/// The tables say which states matter, so that a frame costs nothing for the other channels.
#[derive(Clone, Debug)]
pub(super) struct Band<const CHANNELS: usize> {
    pub all: ChannelTable,
    states: [ChannelState; CHANNELS],
    pub sending: ChannelTable,
    pub receiving: ChannelTable,
    claimed: ChannelTable,
    /// The channels of this UE's links that another UE's turn is due on.
    pub turns_due: ChannelTable,
    /// The channels whose DATA this UE read or sent in this frame.
    pub read: ChannelTable,
    /// The DATA channels with energy in this frame.
    pub busy_data: ChannelTable,
    /// The ACK channels with energy in this frame.
    pub busy_ack: ChannelTable,
    /// The channels that were busy in the last frame.
    was_busy: ChannelTable,
    /// Those of them that had been busy for a whole period when this one began.
    steady: ChannelTable,
    /// Counts frames, and wraps.
    clock: u8,
}

impl<const CHANNELS: usize> Band<CHANNELS> {
    pub(super) const fn new(count: ChannelCount) -> Self {
        const NONE: ChannelTable = ChannelTable::EMPTY;
        let unused = ChannelState {
            role: Role::None,
            age: 0,
            busy_since: 0,
            user: User { source: Layer2Id::MIN, precedence: Precedence::LOWEST, is_leaving: false },
            claim: Claim { priority: Priority::MAX, turn_of: None, frames_left: 0 },
        };
        Self {
            all: ChannelTable::all(count),
            states: filled(unused),
            sending: NONE,
            receiving: NONE,
            claimed: NONE,
            turns_due: NONE,
            read: NONE,
            busy_data: NONE,
            busy_ack: NONE,
            steady: NONE,
            was_busy: NONE,
            clock: 0,
        }
    }

    /// Forgets what was sensed, and lets `elapsed` frames pass.
    pub(super) fn begin_frame(&mut self, elapsed: u8) {
        self.time_busy_channels();
        [self.read, self.busy_data, self.busy_ack] = [ChannelTable::EMPTY; 3];
        for channel in (self.in_use() | self.claimed).iter() {
            let Some(state) = self.states.get_mut(index(channel)) else { break };
            state.age = state.age.saturating_add(elapsed);
            state.claim.frames_left = state.claim.frames_left.saturating_sub(elapsed);
            if state.claim.frames_left == 0 {
                self.claimed.remove(channel);
            }
            match &mut state.role {
                Role::None => {}
                Role::Sending(it) => it.silence = it.silence.saturating_add(elapsed),
                Role::Receiving(it) if it.ends => self.set_role(channel.into(), Role::None),
                Role::Receiving(it) => it.silence = it.silence.saturating_add(elapsed),
            }
        }
    }

    fn time_busy_channels(&mut self) {
        let (busy, clock) = (self.busy(), self.clock.wrapping_add(1));
        let fresh = busy - self.was_busy;
        (self.was_busy, self.steady, self.clock) = (busy, self.steady & busy, clock);
        for channel in if clock.is_multiple_of(STEADY_PERIOD) { busy } else { fresh }.iter() {
            let Some(state) = self.states.get_mut(index(channel)) else { break };
            let age =
                if fresh.contains(channel) { 1 } else { clock.wrapping_sub(state.busy_since) };
            state.busy_since = clock.wrapping_sub(age.min(LONGEST_BUSY));
            if age >= STEADY_PERIOD {
                self.steady.insert(channel);
            }
        }
    }

    /// The channels that were busy in each of the last `frames`, which are two periods or more.
    pub(super) fn busy_for(&self, frames: u8) -> ChannelTable {
        self.select(self.steady, |state| self.clock.wrapping_sub(state.busy_since) >= frames)
    }

    pub(super) fn state(&self, channel: Channel) -> Option<&ChannelState> {
        self.states.get(index(channel))
    }

    pub(super) fn sending_on(&self, channel: Channel) -> Option<&Sending> {
        let Role::Sending(sending) = &self.state(channel)?.role else { return None };
        Some(sending)
    }

    pub(super) fn sending_mut(&mut self, channel: Channel) -> Option<&mut Sending> {
        let Role::Sending(it) = &mut self.states.get_mut(index(channel))?.role else { return None };
        Some(it)
    }

    pub(super) fn receiving_on(&self, channel: Channel) -> Option<&Receiving> {
        let Role::Receiving(receiving) = &self.state(channel)?.role else { return None };
        Some(receiving)
    }

    pub(super) fn receiving_mut(&mut self, channel: Channel) -> Option<&mut Receiving> {
        match &mut self.states.get_mut(index(channel))?.role {
            Role::Receiving(receiving) => Some(receiving),
            _ => None,
        }
    }

    /// Gives channels to a new link, or to none.
    pub(super) fn set_role(&mut self, channels: ChannelTable, role: Role) {
        self.sending -= channels;
        self.receiving -= channels;
        self.turns_due -= channels;
        match role {
            Role::None => {}
            Role::Sending(_) => self.sending |= channels,
            Role::Receiving(_) => self.receiving |= channels,
        }
        for channel in channels.iter() {
            if let Some(state) = self.states.get_mut(index(channel)) {
                (state.role, state.age) = (role, 0);
            }
        }
    }

    pub(super) fn set_user(&mut self, channel: Channel, user: User) {
        if let Some(state) = self.states.get_mut(index(channel)) {
            state.user = user;
            self.read.insert(channel);
        }
    }

    /// Notes a request. A more urgent one stays in force, at least through the next frame. At equal
    /// priority, a turn replaces only a turn: its own, or one of an earlier frame unless it `is_echo`.
    /// Whoever asks later did not hear the earlier request, so all then agree with that UE.
    pub(super) fn claim(&mut self, channel: Channel, new: Claim, is_echo: bool) {
        let Some(ChannelState { claim, .. }) = self.states.get_mut(index(channel)) else { return };
        let is_later = !is_echo && claim.frames_left < new.frames_left;
        let replaces = claim.turn_of == new.turn_of || (claim.turn_of.is_some() && is_later);
        let stays = claim.priority.outranks(new.priority)
            || (new.turn_of.is_some() && claim.priority == new.priority && !replaces);
        if self.claimed.contains(channel) && stays {
            claim.frames_left = claim.frames_left.max(if new.turn_of.is_none() { 2 } else { 1 });
        } else {
            *claim = new;
        }
        self.claimed.insert(channel);
    }

    /// The channels of `table` whose state is `wanted`.
    pub(super) fn select(
        &self,
        table: ChannelTable,
        wanted: impl Fn(&ChannelState) -> bool,
    ) -> ChannelTable {
        table.iter().filter(|&channel| self.state(channel).is_some_and(&wanted)).collect()
    }

    /// The channels on which this frame's DATA shows a user that is `wanted`.
    pub(super) fn used_by(&self, wanted: impl Fn(&User) -> bool) -> ChannelTable {
        self.select(self.read, |state| wanted(&state.user))
    }

    /// The channels of `table` on which this UE sends as `wanted`.
    pub(super) fn sent(
        &self,
        table: ChannelTable,
        wanted: impl Fn(&Sending) -> bool,
    ) -> ChannelTable {
        self.select(table, |state| matches!(&state.role, Role::Sending(it) if wanted(it)))
    }

    /// The channels on which this UE receives as `wanted`.
    pub(super) fn received(&self, wanted: impl Fn(&Receiving) -> bool) -> ChannelTable {
        self.select(self.receiving, |it| matches!(&it.role, Role::Receiving(it) if wanted(it)))
    }

    /// The channels of the link of which this UE is one end on `channel`.
    pub(super) fn same_link(&self, channel: Channel) -> ChannelTable {
        match self.state(channel).map(|state| &state.role) {
            Some(Role::Sending(own)) => {
                self.sent(self.sending, |it| it.destination == own.destination)
            }
            Some(Role::Receiving(own)) => {
                self.received(|it| (it.source, it.destination) == (own.source, own.destination))
            }
            _ => ChannelTable::EMPTY,
        }
    }

    /// The channels that a yield request in force asks traffic of this precedence to release.
    pub(super) fn evicting(&self, precedence: Precedence) -> ChannelTable {
        self.select(self.claimed, |ChannelState { claim, .. }| {
            claim.turn_of.is_none() && precedence.yields_to(claim.priority)
        })
    }

    /// The channels that are kept for more urgent traffic, or for the turn of another UE.
    pub(super) fn claimed_against(&self, ue: Layer2Id, priority: Priority) -> ChannelTable {
        self.select(self.claimed, |ChannelState { claim, .. }| {
            claim.priority.outranks(priority)
                || (claim.priority == priority && claim.turn_of.is_some_and(|it| it != ue))
        })
    }

    /// The channels that are kept for the turn of `ue`.
    pub(super) fn turns_of(&self, ue: Layer2Id) -> ChannelTable {
        self.select(self.claimed, |state| state.claim.turn_of == Some(ue))
    }

    /// The channels that this UE, `ue`, may send on: those whose ACK channel is silent, so that no
    /// receiver in range uses them. Energy on the DATA channel alone does not matter.
    pub(super) fn free_to_send(&self, ue: Layer2Id, priority: Priority) -> ChannelTable {
        self.unguarded() - self.claimed_against(ue, priority)
    }

    /// The channels on which this UE may receive from `ue`: those whose DATA channel is silent, so
    /// that no transmitter in range uses them.
    pub(super) fn free_to_receive(&self, ue: Layer2Id, priority: Priority) -> ChannelTable {
        self.all - self.in_use() - self.busy_data - self.claimed_against(ue, priority)
    }

    pub(super) fn unguarded(&self) -> ChannelTable {
        self.all - self.in_use() - self.busy_ack
    }

    /// The channels on which this UE sends or receives.
    pub(super) fn in_use(&self) -> ChannelTable {
        self.sending | self.receiving
    }

    pub(super) fn busy(&self) -> ChannelTable {
        self.busy_data | self.busy_ack | self.in_use()
    }
}

/// The index of a channel, from 0.
pub(super) fn index(channel: Channel) -> usize {
    usize::from(channel.get()) - 1
}
