//! Choosing a packet's way, and remembering whose it is until its outcome.

use super::{Coverage, Handset};
use crate::Layer2Id;
use crate::d2d::Content;
use crate::error::{Result, saturate};
use crate::mcx::{FloorBody, FloorMessage};
use crate::procedure::cell::{Assurance, Carriage, Receipt};
use crate::procedure::check::{self, full};
use crate::procedure::link::{self, Custody, NextHop};
use crate::procedure::service::Outgoing;
use crate::procedure::sync::{LocalTime, Synchroniser};
use crate::procedure::{Destination, Packet, PacketId};

/// The longest call, floor or video message that a handset sends.
pub(super) const LONGEST_MESSAGE: usize = 512;

/// Whose a packet is, and so who is told of its outcome.
#[derive(Clone, Copy, Debug)]
pub(super) enum Owner {
    Application(PacketId),
    /// Signalling and speech are refreshed or soon stale, so nobody is told.
    Signalling,
    Speech,
    /// A broadcast of video control, which holds no election while one waits for a channel.
    Election,
    /// A relay passes on a packet from a direct link, or one from the cell. Only a unicast
    /// packet's sender waits to be told.
    DirectLink(Option<Custody>),
    Cell(Option<Receipt>),
}

/// The owners of the packets in link control. There are two rows for each place in its queue, since
/// a packet that gave its place up keeps its row until its outcome is polled.
#[derive(Clone, Debug)]
pub(super) struct Owners<const PACKETS: usize>([[Option<(PacketId, Owner)>; 2]; PACKETS]);

impl<const PACKETS: usize> Owners<PACKETS> {
    pub const fn new() -> Self {
        Self([[None; 2]; PACKETS])
    }

    fn rows(&mut self) -> impl Iterator<Item = &mut Option<(PacketId, Owner)>> {
        self.0.as_flattened_mut().iter_mut()
    }

    pub fn get(&self, packet: PacketId) -> Option<Owner> {
        self.0
            .as_flattened()
            .iter()
            .flatten()
            .find(|(id, _)| *id == packet)
            .map(|&(_, owner)| owner)
    }

    pub fn take(&mut self, packet: PacketId) -> Option<Owner> {
        self.rows().find_map(|row| row.take_if(|(id, _)| *id == packet)).map(|(_, owner)| owner)
    }
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Queues a packet of up to half of `OCTETS`, in coverage or out of it. Exactly one
    /// [`Event::Sent`](super::Event::Sent) or [`Event::Failed`](super::Event::Failed) follows.
    ///
    /// In a full queue, a packet that may pre-empt takes the room of less urgent ones, which fail as
    /// `Preempted`. Any other is refused.
    pub fn submit(&mut self, now: LocalTime, packet: Packet<'_>) -> Result<PacketId> {
        self.now = self.now.max(now);
        self.send(Owner::Application(self.next_packet), packet)?;
        Ok(self.next_packet.take())
    }

    /// Sends the packets for `target` over a direct link to `neighbour`, in coverage too, and
    /// forwards those of other UEs there. `None` removes the route.
    pub fn set_route(&mut self, target: Layer2Id, neighbour: Option<Layer2Id>) -> Result<()> {
        match neighbour {
            Some(neighbour) => self.link.set_route(target, NextHop::Ue(neighbour))?,
            None => self.link.remove_route(target),
        }
        Ok(())
    }

    /// Names the neighbour in coverage that relays for this handset while it is outside. Unicast
    /// packets go there, unless their target has a route or is a neighbour itself.
    pub fn set_relay(&mut self, relay: Option<Layer2Id>) -> Result<()> {
        relay.map_or(Ok(()), |relay| check::other_id("relay", relay, self.id()))?;
        self.relay = relay;
        Ok(())
    }

    /// Queues one of this handset's own packets. Gives its ID in link control, if it went there.
    pub(super) fn send(&mut self, owner: Owner, packet: Packet<'_>) -> Result<Option<PacketId>> {
        let target = packet.destination.id();
        check::destination(packet.destination, self.id())?;
        check::within("payload length", saturate(packet.payload.len()), 0, saturate(OCTETS / 2))?;
        if self.cell.is_in_coverage() && !self.link.has_route(target) {
            return self.send_in_cell(owner, self.id(), packet).map(|()| None);
        }
        self.send_direct(owner, self.id(), packet).map(Some)
    }

    /// Queues a control message. One that finds no room is lost, as it could be on the air, and
    /// its procedure repeats it.
    pub(super) fn signal(&mut self, outgoing: &Outgoing<'_>) {
        let _ = self.send_message(Owner::Signalling, outgoing);
    }

    pub(super) fn send_message(
        &mut self,
        owner: Owner,
        outgoing: &Outgoing<'_>,
    ) -> Result<Option<PacketId>> {
        self.send(owner, outgoing.packet(&mut [0; LONGEST_MESSAGE])?)
    }

    pub(super) fn send_direct(
        &mut self,
        owner: Owner,
        origin: Layer2Id,
        packet: Packet<'_>,
    ) -> Result<PacketId> {
        let relay = self.relay.filter(|_| !self.cell.is_in_coverage());
        let relay = relay.filter(|_| !is_neighbour(&self.sync, packet.destination));
        submit_direct(&mut self.link, &mut self.owners, owner, origin, relay, packet)
    }

    pub(super) fn send_in_cell(
        &mut self,
        owner: Owner,
        origin: Layer2Id,
        packet: Packet<'_>,
    ) -> Result<()> {
        let carriage = self.carriage(owner, origin, &packet);
        self.cell_now().submit(owner, packet, carriage)
    }

    /// Sets the cell's mode, and moves the packets that have not started to the way that is now
    /// theirs. One that finds no room there stays, since both ways remain open.
    pub(super) fn change_bearer(&mut self, coverage: &Coverage) -> Result<()> {
        self.cell_now();
        let Self { cell, link, owners, sync, relay, .. } = self;
        let id = sync.id();
        cell.handle_coverage(coverage, |owner, packet| {
            let relay = relay.filter(|_| !is_neighbour(sync, packet.destination));
            submit_direct(link, owners, owner, id, relay, packet).is_ok()
        })?;
        if !self.cell.is_in_coverage() {
            return Ok(());
        }
        let mut kept = 0;
        loop {
            let Some((queued, packet)) = self.link.withdrawable().nth(kept) else { return Ok(()) };
            // What a relay passes outward stays, even if the relay is its origin.
            if let Some(owner @ (Owner::Application(_) | Owner::Election)) = self.owners.get(queued)
                && !self.link.has_route(packet.destination.id())
                && self.cell.offer(owner, packet, self.carriage(owner, id, &packet))
            {
                self.link.cancel(queued);
                self.owners.take(queued);
            } else {
                kept += 1;
            }
        }
    }

    fn carriage(&self, owner: Owner, origin: Layer2Id, packet: &Packet<'_>) -> Carriage {
        Carriage {
            origin,
            assurance: match owner {
                Owner::Speech => Assurance::None,
                Owner::Application(_) => Assurance::Receipt,
                _ if packet.destination.is_unicast() => Assurance::Receipt,
                _ if is_speech(packet) => Assurance::None,
                _ => Assurance::Mirror,
            },
            is_signalling: matches!(owner, Owner::Signalling | Owner::Election),
            is_near: match packet.destination {
                Destination::Unicast(_) => is_neighbour(&self.sync, packet.destination),
                _ => self.is_relay,
            },
        }
    }
}

fn is_neighbour(sync: &Synchroniser<32>, destination: Destination) -> bool {
    sync.neighbours().any(|neighbour| neighbour.id == destination.id())
}

fn is_speech(packet: &Packet<'_>) -> bool {
    let is_burst = |message: FloorMessage<'_>| matches!(message.body, FloorBody::Talk { .. });
    packet.content == Content::Mcx && FloorMessage::decode(packet.payload).is_ok_and(is_burst)
}

/// Queues a packet in link control, for `relay` to pass on if it is unicast and has no route.
fn submit_direct<
    const CHANNELS: usize,
    const PEERS: usize,
    const PACKETS: usize,
    const OCTETS: usize,
>(
    link: &mut link::Ue<CHANNELS, PEERS, PACKETS, OCTETS>,
    owners: &mut Owners<PACKETS>,
    owner: Owner,
    origin: Layer2Id,
    relay: Option<Layer2Id>,
    packet: Packet<'_>,
) -> Result<PacketId> {
    if let Owner::Signalling | Owner::Speech | Owner::Cell(None) | Owner::DirectLink(None) = owner {
        return link.submit_via(origin, relay, packet);
    }
    let row = owners.rows().find(|row| row.is_none()).ok_or(full("outcomes", 2 * PACKETS))?;
    let queued = link.submit_via(origin, relay, packet)?;
    *row = Some((queued, owner));
    Ok(queued)
}
