//! What a [`Handset`](crate::procedure::Handset) needs of link control beyond its public calls.

use super::queued::Owner;
use super::{Config, Ue, receipt};
use crate::Layer2Id;
use crate::procedure::{Destination, Packet, PacketId};

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    pub(in crate::procedure) const fn config(&self) -> &Config {
        &self.config
    }

    pub(in crate::procedure) fn has_route(&self, target: Layer2Id) -> bool {
        self.route(target).is_some()
    }

    /// Lets a queued packet wait for no more than `frames` from now.
    pub(in crate::procedure) fn limit_lifetime(&mut self, packet: PacketId, frames: u64) {
        self.outbox.note_change();
        if let Some(queued) = self.outbox.queue.iter_mut().find(|queued| queued.id == packet) {
            queued.deadline = queued.deadline.min(self.now.saturating_add(frames));
        }
    }

    /// The packets of this UE's own that [`cancel`](Self::cancel) can withdraw, as they were
    /// submitted.
    pub(in crate::procedure) fn withdrawable(
        &self,
    ) -> impl Iterator<Item = (PacketId, Packet<'_>)> {
        let queued = (0..).map_while(|index| self.outbox.queue.get(index));
        let queued = queued.filter(|(it, _)| it.is_withdrawable() && it.owner == Owner::Caller);
        queued.filter_map(|(queued, payload)| {
            let (destination, payload) = match queued.relay {
                None => (queued.hop, payload),
                Some(relay) if relay.origin != self.id => return None,
                Some(relay) if relay.target == receipt::LINK_CONTROL => (
                    Destination::Unicast(receipt::urgent_target(payload)?),
                    payload.get(receipt::URGENT_HEAD_LEN..)?,
                ),
                Some(relay) => (Destination::Unicast(relay.target), payload),
            };
            let packet = Packet {
                may_preempt: queued.may_preempt,
                preemptible: queued.precedence.preemptible,
                content: queued.content,
                ..Packet::new(destination, queued.precedence.priority, payload)
            };
            Some((queued.id, packet))
        })
    }
}
