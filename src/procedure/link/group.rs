//! Packets for a group: confirmation and repeats at the transmitter, and duplicates at a member.
//!
//! A member answers the last segment of a packet with `protect` only if it has the whole packet, so
//! a `protect` that can be read proves one delivery. Without that proof the packet is sent again,
//! whole and under the same sequence numbers.

use heapless::Vec;

use super::band::Feedback;
use super::outbox::Outbox;
use super::queued::{Queued, State};
use super::window::{WINDOW, Window, sequence};
use super::{Config, Failure};
use crate::Layer2Id;
use crate::d2d::{Data, Sequence};
use crate::procedure::{Destination, store};

/// How long a packet that some member may have is repeated, and so how long members remember it.
const REPEAT_FRAMES: u8 = 16;
/// How many transmitters' last packets a member remembers.
const REMEMBERED: usize = 32;
/// A packet that ends within this many frames is finished before one that may pre-empt.
const FINISHING_FRAMES: u32 = 4;

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Outbox<PEERS, PACKETS, OCTETS> {
    /// Stops a long packet for one that may pre-empt. Members cannot resume it, so it starts afresh.
    pub(super) fn interrupt_group(&mut self, hop: Destination) {
        let Some(link) = self.link(hop).filter(|it| it.demand.preempts.is_some()) else { return };
        let soon = link.window.next.wrapping_add(FINISHING_FRAMES * link.held.len() as u32);
        if self.queue.iter().any(|packet| packet.index_of(hop, soon).is_some())
            && self.next_packet(hop, false).is_some_and(|next| self.is_held_up(next))
        {
            self.abandon(hop, None);
        }
    }

    /// Numbers the next segment of a group's link.
    pub(super) fn next_group_segment(&mut self, hop: Destination, is_closing: bool) -> Option<u32> {
        let mut segment = self.link(hop)?.window.next;
        if !self.queue.iter().any(|packet| packet.index_of(hop, segment).is_some()) {
            let next = *self.next_packet(hop, is_closing)?;
            segment = next.repeats.first.unwrap_or_else(|| self.number(next.segments));
            for packet in self.queue.iter_mut().filter(|it| it.hop == hop && it.is_ready()) {
                if packet.id == next.id {
                    packet.repeats.first = Some(segment);
                    packet.state = State::Started { first: segment };
                } else if packet.begins_before(segment) {
                    // Members remember only their latest packet, so this one is new to them now.
                    packet.repeats.first = None;
                    if packet.repeats.may_have_arrived {
                        packet.fail(Failure::Unacknowledged);
                    }
                }
            }
        }
        self.link_mut(hop)?.window = Window::starting_at(segment.wrapping_add(1));
        self.note_change();
        Some(segment)
    }

    /// Takes the members' answer to `segment`, if that ends a packet. Answers must come in the order
    /// of the segments. Returns whether the packet may pre-empt and is still unconfirmed.
    pub(super) fn confirm(
        &mut self,
        hop: Destination,
        segment: u32,
        feedback: Feedback,
        now: u64,
        config: &Config,
    ) -> Option<bool> {
        let is_guarded = self.link(hop)?.is_guarded;
        let is_ended = |it: &Queued| it.hop == hop && it.last() == Some(segment);
        let ended = *self.queue.iter().find(|packet| is_ended(packet))?;
        self.note_change();
        for packet in self.queue.iter_mut().filter(|packet| packet.hop == hop) {
            if packet.id == ended.id {
                packet.take_feedback(feedback, is_guarded, now, config);
            } else if feedback != Feedback::Missed
                && packet.is_ready()
                && packet.begins_before(segment)
            {
                // A repeat would arrive out of order.
                packet.fail(Failure::Unacknowledged);
            }
        }
        Some(ended.may_preempt && feedback != Feedback::Protected)
    }

    /// Lets a repeat go before the packet that began after it in the same frame.
    pub(super) fn rewind(&mut self, hop: Destination) {
        let Some(next) = self.link(hop).map(|link| link.window.next) else { return };
        let is_due = |it: &Queued| it.hop == hop && it.is_ready() && it.begins_before(next);
        if self.has_started(hop) && self.queue.iter().any(is_due) {
            self.abandon(hop, None);
        }
    }

    /// Reserves the numbers of a new packet. None begins at sequence 0, which members take for a
    /// transmitter whose count has restarted.
    fn number(&mut self, segments: u32) -> u32 {
        let first =
            self.group_count.wrapping_add((sequence(self.group_count) == Sequence::MIN).into());
        self.group_count = first.wrapping_add(segments);
        first
    }
}

impl Queued {
    fn begins_before(&self, segment: u32) -> bool {
        self.repeats.first.is_some_and(|first| first.wrapping_sub(segment).cast_signed() < 0)
    }

    /// Transmissions on a link that no member has found yet are not counted: that link soon ends.
    fn take_feedback(&mut self, feedback: Feedback, is_guarded: bool, now: u64, config: &Config) {
        if feedback == Feedback::Unclear && !self.repeats.may_have_arrived {
            self.repeats.may_have_arrived = true;
            self.deadline = now.saturating_add(REPEAT_FRAMES.into());
        }
        self.repeats.count = self.repeats.count.saturating_add(is_guarded.into());
        let cost = self.segments.saturating_mul(u32::from(self.repeats.count) + 1);
        let is_owed_repeat = self.repeats.count <= u8::from(self.may_preempt);
        self.state = match feedback {
            Feedback::Protected => State::Done(Ok(())),
            _ if cost <= config.max_attempts.into() || is_owed_repeat => State::Waiting,
            _ => State::Done(Err(Failure::Unacknowledged)),
        };
    }
}

#[derive(Clone, Copy, Debug)]
struct Latest {
    ends: (Layer2Id, Layer2Id),
    last: Sequence,
    /// The low bits of the frame in which the transmitter was last heard to repeat or begin it.
    heard_at: u16,
}

/// A member's memory of the latest packet that it took from each transmitter.
#[derive(Clone, Debug)]
pub(super) struct Taken(Vec<Latest, REMEMBERED>);

impl Taken {
    pub(super) const fn new() -> Self {
        Self(Vec::new())
    }

    /// How far `data` lies behind the end of the latest packet of its link, if it is a repeat.
    pub(super) fn behind(&mut self, data: &Data<'_>, now: u64) -> Option<u32> {
        let ends = (data.source, data.destination);
        if data.first && data.sequence == Sequence::MIN {
            store::take(&mut self.0, |it| it.ends == ends);
        }
        let latest = self.0.iter_mut().find(|it| it.ends == ends)?;
        latest.heard_at = now as u16;
        Some(latest.last.since(data.sequence)).filter(|&behind| behind < WINDOW)
    }

    pub(super) fn note(&mut self, data: &Data<'_>, now: u64) {
        let (ends, heard_at) = ((data.source, data.destination), now as u16);
        let latest = Latest { ends, last: data.sequence, heard_at };
        if let Some(known) = self.0.iter_mut().find(|it| it.ends == ends) {
            *known = latest;
        } else if self.0.push(latest).is_err()
            && let Some(oldest) =
                self.0.iter_mut().max_by_key(|it| heard_at.wrapping_sub(it.heard_at))
        {
            *oldest = latest;
        }
    }

    /// Forgets the transmitters that can repeat no more. `elapsed` frames have just passed.
    pub(super) fn expire(&mut self, now: u64, elapsed: u64, config: &Config) {
        // A transmitter's count is shared by its groups, and must not come round in this time.
        let round = (Sequence::MODULUS - 2 * WINDOW).checked_div(config.frame.data_channels.into());
        let memory = config.sequence_lifetime().min(round.unwrap_or(0).into());
        let memory = memory.max(2 * u64::from(REPEAT_FRAMES));
        let is_old = |it: &Latest| {
            elapsed > memory || u64::from((now as u16).wrapping_sub(it.heard_at)) > memory
        };
        while store::take(&mut self.0, is_old).is_some() {}
    }
}
