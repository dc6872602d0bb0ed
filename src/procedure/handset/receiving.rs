//! Passing on what has arrived: to the application, to the services, or as a relay to the other side.

use core::ops::Range;

use super::copies::LastHop;
use super::sending::Owner;
use super::{Event, Handset, envelope};
use crate::d2d::Content;
use crate::error::{Error, Result};
use crate::mcx::{CallBody, CallId, Message};
use crate::procedure::link::{self, Failure};
use crate::procedure::service::CallEvent;
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// A whole packet, from either bearer.
#[derive(Clone, Copy)]
struct Arrival<'a> {
    origin: Layer2Id,
    via: Layer2Id,
    packet: Packet<'a>,
    /// The side that it came from, with what its sender needs to be told.
    side: Owner,
}

/// What a packet means for the application. It names its octets by their place in the buffer, which
/// must stay free for the next packet until one gives an event.
enum Heard {
    Packet(Destination, Priority, Range<usize>),
    Speech(CallId, Layer2Id, Range<usize>),
    Call(CallId, CallEvent),
    /// The places of the functional alias and of the SDP offer.
    Request(CallId, [Option<Range<usize>>; 2]),
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The next event. Call, floor and video messages are acted on here, and packets are relayed
    /// here, so drain the events after every input.
    pub fn poll_event<'b>(&mut self, buffer: &'b mut [u8; OCTETS]) -> Option<Event<'b>> {
        let (source, heard) = loop {
            if let Some(event) = self.next_change() {
                return Some(event);
            }
            let start = buffer.as_ptr().addr();
            let arrival = match self.cell.has_arrival() {
                true => self.arrival_from_cell(buffer),
                false => self.arrival_from_link(buffer),
            }?;
            match self.hear(arrival, start) {
                Ok(None) => {}
                Ok(Some(heard)) => break (arrival.origin, heard),
                Err(error) => return Some(Event::Rejected(arrival.origin, error)),
            }
        };
        Some(match heard {
            Heard::Packet(destination, priority, place) => {
                Event::Delivery { source, destination, priority, payload: buffer.get(place)? }
            }
            Heard::Speech(call, talker, place) => {
                Event::Speech { call, talker, speech: buffer.get(place)? }
            }
            Heard::Call(call, event) => Event::Call(call, event),
            Heard::Request(call, [alias, offer]) => {
                let text = |place: Option<_>| str::from_utf8(buffer.get::<Range<_>>(place?)?).ok();
                Event::Request { call, functional_alias: text(alias), sdp_offer: text(offer) }
            }
        })
    }

    /// The next event that has no octets.
    fn next_change(&mut self) -> Option<Event<'static>> {
        if let Some((call, event)) = self.after_request.take() {
            return Some(Event::Call(call, event));
        }
        if let Some(event) = self.sync.poll_event() {
            return Some(Event::Sync(event));
        }
        loop {
            let (owner, outcome) = match self.link.poll_event() {
                Some(link::Event::Sent { packet }) => (self.owners.take(packet), Ok(())),
                Some(link::Event::Failed { packet, cause }) => {
                    (self.owners.take(packet), Err(cause))
                }
                Some(event) => return Some(Event::Link(event)),
                None => match self.cell.poll_outcome() {
                    Some((owner, outcome)) => (Some(owner), outcome),
                    None => break,
                },
            };
            if let Some(event) = owner.and_then(|owner| self.tell(owner, outcome)) {
                return Some(event);
            }
        }
        let video = |(video, state)| Event::Video(video, state);
        let call = self.calls.poll_event().map(|(call, event)| Event::Call(call, event));
        let floor = |(call, state)| Event::Floor(call, state);
        call.or_else(|| self.floors.poll_event().map(floor))
            .or_else(|| self.video.poll_event().map(video))
    }

    /// Tells a packet's owner of its outcome.
    fn tell(
        &mut self,
        owner: Owner,
        outcome: core::result::Result<(), Failure>,
    ) -> Option<Event<'static>> {
        match (owner, outcome) {
            (Owner::Application(packet), Ok(())) => return Some(Event::Sent(packet)),
            (Owner::Application(packet), Err(cause)) => return Some(Event::Failed(packet, cause)),
            (Owner::DirectLink(Some(custody)), _) => self.link.report_uplink(custody, outcome),
            (Owner::Election, _) => self.queued_elections = self.queued_elections.saturating_sub(1),
            (Owner::Cell(Some(receipt)), Ok(())) => self.cell_now().confirm(receipt),
            _ => {}
        }
        None
    }

    /// Moves the cell's next packet to `buffer`, in an envelope if it is to be relayed.
    fn arrival_from_cell<'b>(&mut self, buffer: &'b mut [u8; OCTETS]) -> Option<Arrival<'b>> {
        let (head, room) = buffer.split_first_chunk_mut()?;
        let arrival = self.cell.poll_arrival(room)?;
        let (origin, via, receipt) = (arrival.origin, arrival.via, arrival.receipt);
        let mut place = envelope::HEAD_LEN..envelope::HEAD_LEN + arrival.packet.payload.len();
        let mut packet = Packet { payload: &[], ..arrival.packet };
        if let Some(receipt) = receipt.filter(|_| packet.destination.id() != self.id()) {
            *head = envelope::head(receipt.name, packet.content);
            (packet.content, place.start) = (Content::Mcx, 0);
        }
        packet.payload = buffer.get(place)?;
        Some(Arrival { origin, via, packet, side: Owner::Cell(receipt) })
    }

    fn arrival_from_link<'b>(&mut self, buffer: &'b mut [u8; OCTETS]) -> Option<Arrival<'b>> {
        let delivery = self.link.poll_delivery()?;
        let link::Delivery { source: origin, via, may_preempt, preemptible, content, .. } =
            delivery;
        let payload = buffer.get_mut(..delivery.payload.len())?;
        payload.copy_from_slice(delivery.payload);
        let packet = Packet::new(delivery.destination, delivery.priority, payload);
        let packet = Packet { may_preempt, preemptible, content, ..packet };
        Some(Arrival { origin, via, packet, side: Owner::DirectLink(delivery.custody) })
    }

    /// Acts on a packet that lies in the buffer whose address is `start`.
    fn hear(&mut self, arrival: Arrival<'_>, start: usize) -> Result<Option<Heard>> {
        let Some(Packet { destination, priority, content, payload, .. }) = self.route(arrival)?
        else {
            return Ok(None);
        };
        let place = |octets: &[u8]| {
            let offset = octets.as_ptr().addr().saturating_sub(start);
            offset..offset + octets.len()
        };
        if content != Content::Mcx {
            return Ok(Some(Heard::Packet(destination, priority, place(payload))));
        }
        Ok(match Message::decode(payload)? {
            Message::Call(message) => {
                let (call, event) = (message.call, self.hear_call(&message)?);
                let texts = match &message.body {
                    CallBody::Request(request) if self.calls.is_invited(call, request) => {
                        [request.functional_alias, request.sdp_offer]
                    }
                    _ => [None; 2],
                };
                if texts.iter().all(Option::is_none) {
                    return Ok(event.map(|event| Heard::Call(call, event)));
                }
                self.after_request = event.map(|event| (call, event));
                Some(Heard::Request(call, texts.map(|text| Some(place(text?.as_bytes())))))
            }
            Message::Floor(message) => {
                let now = self.now.into();
                let speech = self.floors.handle_message(now, &self.calls, &message, destination);
                self.serve_floors();
                speech.map(|(call, speech)| Heard::Speech(call, message.source, place(speech)))
            }
            Message::Video(message) => self.hear_video(&message).map(|()| None)?,
        })
    }

    /// Relays what is for others, and gives what is for this handset unless it has come before.
    fn route<'b>(&mut self, arrival: Arrival<'b>) -> Result<Option<Packet<'b>>> {
        let Arrival { origin, via, packet, side } = arrival;
        let hop = LastHop::new(origin, via, matches!(side, Owner::Cell(_)));
        match packet.destination {
            Destination::Unicast(target) if target != self.id() => {
                self.relay_to_ue(arrival)
                    .inspect_err(|_| _ = self.tell(side, Err(Failure::Full)))?;
                return Ok(None);
            }
            Destination::Unicast(_) => {
                self.tell(side, Ok(()));
                if let Some((name, packet)) = envelope::open(&packet) {
                    return Ok(self
                        .cell_now()
                        .take_relayed(name, packet.priority)
                        .then_some(packet));
                }
            }
            _ if origin == self.id()
                || self.copies.is_copy(origin, hop, &packet, self.timetable.frames) =>
            {
                return Ok(None);
            }
            _ if self.is_relay && self.cell.is_in_coverage() => self.relay_to_group(arrival),
            _ => {}
        }
        Ok(Some(packet))
    }

    /// Passes a unicast packet from a direct link to the uplink, or from the cell to a direct link.
    fn relay_to_ue(&mut self, arrival: Arrival<'_>) -> Result<()> {
        match arrival.side {
            _ if !self.is_relay => Err(Error::refused("destination", "this handset is no relay")),
            Owner::Cell(_) => self.relay_outward(arrival),
            side => self.send_in_cell(side, arrival.origin, arrival.packet),
        }
    }

    /// Passes a group's packet on to the members on both sides. From a direct link it takes only
    /// one that no other relay has sent, so that none can loop. A packet that finds no room is lost
    /// to those members, as it could be on the air.
    fn relay_to_group(&mut self, arrival: Arrival<'_>) {
        match arrival.side {
            Owner::Cell(_) => {}
            _ if arrival.via != arrival.origin => return,
            side => _ = self.send_in_cell(side, arrival.origin, arrival.packet),
        }
        let _ = self.relay_outward(arrival);
    }

    fn relay_outward(&mut self, Arrival { origin, packet, side, .. }: Arrival<'_>) -> Result<()> {
        let queued = self.send_direct(side, origin, packet)?;
        self.link.limit_lifetime(queued, self.cell.relay_frames());
        Ok(())
    }
}
