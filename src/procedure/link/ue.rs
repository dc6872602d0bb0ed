//! The state machine of one UE, and the calls that drive it.

use heapless::Vec;
use rand_core::Rng;

use super::band::Band;
use super::claim::Echo;
use super::crowd::Crowd;
use super::event::Events;
use super::inbox::Inbox;
use super::outbox::{Finished, Outbox};
use super::queued::Owner;
use super::receipt::Owed;
use super::request::Request;
use super::response::Heard;
use super::{Config, Event, Failure, NextHop, Phase, Transmission};
use crate::d2d::{Ack, Channel, ChannelTable, Data, Lreq, Lrsp};
use crate::error::{Error, Result, within};
use crate::procedure::check::{self, full};
use crate::procedure::store;
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Layer2Id, Priority};

/// The link control of one UE. Write `let ue: Ue = …` for the default capacities.
///
/// | Capacity | Bounds |
/// | --- | --- |
/// | `CHANNELS` | The DATA channels of the frame, and its LREQ channels |
/// | `PEERS` | Each of: destinations in use, unicast sources, groups and routes |
/// | `PACKETS` | The packets in the send queue, and in the receive queue |
/// | `OCTETS` | The payload in each of the two queues. Keep a packet within half of it |
///
/// A segment that arrives ahead of its turn counts as a packet, and is taken only while half of the
/// receive queue stays free.
#[derive(Clone, Debug)]
pub struct Ue<
    const CHANNELS: usize = 16,
    const PEERS: usize = 8,
    const PACKETS: usize = 16,
    const OCTETS: usize = 4096,
> {
    pub(super) id: Layer2Id,
    pub(super) config: Config,
    pub(super) now: u64,
    phase: Option<Phase>,
    /// The channels of this phase on which a message is still to be sent.
    unsent: ChannelTable,
    pub(super) band: Band<CHANNELS>,
    /// This frame's own request.
    pub(super) request: Option<Request>,
    pub(super) heard: Heard<CHANNELS>,
    pub(super) crowd: Crowd,
    pub(super) echo: Echo,
    pub(super) outbox: Outbox<PEERS, PACKETS, OCTETS>,
    pub(super) inbox: Inbox<PEERS, PACKETS, OCTETS>,
    /// The index in the inbox of the packet that `poll_delivery` last returned.
    pub(super) delivered: Option<usize>,
    groups: Vec<Layer2Id, PEERS>,
    pub(super) routes: Vec<(Layer2Id, NextHop), PEERS>,
    pub(super) owed: Vec<Owed, PACKETS>,
    pub(super) is_gateway: bool,
    pub(super) events: Events,
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Refuses a setting outside its range, a frame with more than `CHANNELS` channels, and the
    /// broadcast ID.
    pub fn new(id: Layer2Id, config: Config) -> Result<Self> {
        config.check(CHANNELS)?;
        check::own_id(id)?;
        Ok(Self::unchecked(id, config, &[]))
    }

    /// A member of up to `PEERS` groups. Cannot fail, so that it is built in its owner's place and
    /// not on the stack.
    #[inline(never)]
    pub(in crate::procedure) fn unchecked(
        id: Layer2Id,
        config: Config,
        groups: &[Layer2Id],
    ) -> Self {
        let groups = Vec::from_slice(groups).unwrap_or_default();
        Self {
            id,
            config,
            now: 0,
            phase: None,
            unsent: ChannelTable::EMPTY,
            band: Band::new(config.frame.data_channels),
            request: None,
            heard: Heard::new(),
            crowd: Crowd::default(),
            echo: Echo::default(),
            outbox: Outbox::new(),
            inbox: Inbox::new(),
            delivered: None,
            groups,
            routes: Vec::new(),
            owed: Vec::new(),
            is_gateway: false,
            events: Events::default(),
        }
    }

    /// This UE's Layer-2 ID.
    pub const fn id(&self) -> Layer2Id {
        self.id
    }

    /// The channels on which this UE sends to `destination`, which is a next hop or a group.
    pub fn channels(&self, destination: Destination) -> ChannelTable {
        self.outbox.link(destination).map_or(ChannelTable::EMPTY, |link| link.held)
    }

    /// Whether the UE has nothing to send, waits for no receipt and uses no channel.
    pub fn is_idle(&self) -> bool {
        self.outbox.is_empty()
            && self.owed.is_empty()
            && self.next_in_transit().is_none()
            && self.band.in_use().is_empty()
    }

    /// Starts to receive and guard a group's links, those under way included.
    pub fn join(&mut self, group: Layer2Id) -> Result<()> {
        check::other_id("group", group, self.id)?;
        self.leave(group);
        self.groups.push(group).map_err(|_| full("groups", PEERS))
    }

    /// Stops receiving a group's links.
    pub fn leave(&mut self, group: Layer2Id) {
        store::take(&mut self.groups, |&joined| joined == group);
    }

    /// Queues a packet, or refuses it when the queue or the table of links is full. Exactly one
    /// [`Event::Sent`] or [`Event::Failed`] follows, and polling it frees the packet's room.
    ///
    /// A packet that may pre-empt takes the room of less urgent ones, which fail as
    /// [`Failure::Preempted`].
    pub fn submit(&mut self, packet: Packet<'_>) -> Result<PacketId> {
        self.submit_from(self.id, packet)
    }

    /// Makes room in a full queue: drops the newest of the least urgent packets that have not
    /// started, if `priority` outranks it. No event follows for that packet.
    pub fn discard_below(&mut self, priority: Priority) -> Option<PacketId> {
        self.outbox.least_urgent_below(priority).filter(|&packet| self.cancel(packet))
    }

    /// Withdraws a packet that has not started, and so cannot have arrived anywhere. No event
    /// follows for it. False if it is too late.
    pub fn cancel(&mut self, packet: PacketId) -> bool {
        let owner = self.outbox.withdraw(packet);
        if let Some(Owner::PreviousHop(custody)) = owner {
            self.owe(custody, Err(Failure::Full));
        }
        owner.is_some()
    }

    /// Begins a phase. [`Phase::Data`] begins a frame, whose number must be greater than the last;
    /// each other phase must follow the one before it. Frames may be skipped or cut short.
    pub fn handle_phase(&mut self, frame: u64, phase: Phase, rng: &mut impl Rng) -> Result<()> {
        let in_order = match (self.phase, phase) {
            (last, Phase::Data) => last.is_none() || frame > self.now,
            (last, _) => frame == self.now && last.is_some_and(|it| it as u8 + 1 == phase as u8),
        };
        if !in_order {
            return Err(Error::refused("phase", "frames and their phases must come in order"));
        }
        self.reclaim_delivery();
        self.unsent = match phase {
            Phase::Data => {
                self.begin_frame(frame, rng);
                self.plan_data()
            }
            Phase::Ack => {
                self.forward(Priority::MAX);
                self.plan_acks()
            }
            Phase::Lreq => {
                self.confirm_group_packets();
                self.plan_request(rng)
            }
            Phase::Lrsp => self.plan_responses(),
        };
        self.phase = Some(phase);
        Ok(())
    }

    /// Writes the next message of this phase. A buffer of [`data_len`](super::Frame::data_len)
    /// octets always suffices; after a shorter one is refused, the message is still there.
    pub fn poll_transmit(&mut self, out: &mut [u8]) -> Result<Option<Transmission>> {
        let count = self.config.frame.data_channels;
        while let Some((phase, channel)) = self.phase.zip(self.unsent.first()) {
            let written = match phase {
                Phase::Data => self.data(channel).map(|data| data.encode(out)),
                Phase::Ack => self.ack(channel).map(|ack| ack.encode(out)),
                Phase::Lreq => self.request.as_ref().map(|own| own.lreq.encode(count, out)),
                Phase::Lrsp => self.response(channel).map(|lrsp| lrsp.encode(count, out)),
            };
            let len = written.transpose()?;
            self.unsent.remove(channel);
            if let Some(len) = len {
                return Ok(Some(Transmission { channel, len }));
            }
        }
        Ok(None)
    }

    /// Takes the payload of one channel of this phase. Give DATA channels lowest first.
    ///
    /// An error says that the bytes are malformed, or that a table or the receive queue is full.
    /// The channel then still counts as busy, and the UE carries on.
    pub fn handle_receive(&mut self, channel: Channel, bytes: &[u8]) -> Result<()> {
        let count = self.config.frame.data_channels;
        match self.sense(channel)? {
            Phase::Data => self.handle_data(channel, &Data::decode(bytes)?),
            Phase::Ack => Ack::decode(bytes).map(|ack| self.handle_ack(channel, ack)),
            Phase::Lreq => self.handle_request(channel, Lreq::decode(bytes, count)?),
            Phase::Lrsp => Lrsp::decode(bytes, count).map(|it| self.handle_response(channel, it)),
        }
    }

    /// Notes energy that could not be read on one channel of this phase.
    pub fn handle_energy(&mut self, channel: Channel) -> Result<()> {
        self.sense(channel).map(drop)
    }

    /// The next event. Drain them after every frame.
    pub fn poll_event(&mut self) -> Option<Event> {
        if let Some(event) = self.events.pop() {
            return Some(event);
        }
        loop {
            let Finished { id: packet, owner, outcome } = self.outbox.pop_finished()?;
            match owner {
                Owner::Caller => {}
                Owner::PreviousHop(custody) => self.owe(custody, outcome),
                Owner::LinkControl => continue,
            }
            let failure = outcome.err().map(|cause| Event::Failed { packet, cause });
            return Some(failure.unwrap_or(Event::Sent { packet }));
        }
    }

    fn begin_frame(&mut self, frame: u64, rng: &mut impl Rng) {
        if self.phase.is_none() {
            self.outbox.start_clock(frame);
        }
        if matches!(self.phase, Some(Phase::Data | Phase::Ack)) {
            self.confirm_group_packets();
        }
        let elapsed = frame - self.now;
        // A request counts only if its LRSP phase ran, in the frame just before this one.
        let follows = self.phase == Some(Phase::Lrsp) && elapsed == 1;
        let request = self.request.take().filter(|_| follows);
        self.now = frame;
        let may_have_missed = request.is_some() || !self.crowd.busy.is_subset(self.heard.channels);
        let is_band_full = self.band.unguarded().is_empty();
        self.crowd.update(self.config.frame.request_channels, self.heard.channels, is_band_full);
        self.band.begin_frame(u8::try_from(elapsed).unwrap_or(u8::MAX));
        self.release_channels(rng);
        if let Some(request) = &request {
            self.finish_request(request, rng);
        }
        if follows {
            self.expect_group_links(may_have_missed);
        }
        self.heard.clear();
        self.outbox.expire(frame, &self.config);
        self.inbox.expire(frame, elapsed, &self.config, &mut self.events);
    }

    /// Marks a channel of this phase as busy.
    fn sense(&mut self, channel: Channel) -> Result<Phase> {
        let phase = self.phase.ok_or(Error::refused("phase", "no frame has begun"))?;
        within("channel", channel, 1, self.config.frame.channels(phase).into())?;
        self.reclaim_delivery();
        match phase {
            Phase::Data => self.band.busy_data.insert(channel),
            Phase::Ack => {
                self.band.busy_ack.insert(channel);
                self.handle_ack_energy(channel);
            }
            Phase::Lreq => self.crowd.busy.insert(channel),
            Phase::Lrsp => self.handle_response_energy(channel),
        }
        Ok(phase)
    }

    /// Whether `id` addresses this UE by unicast, groupcast or broadcast; `None` if it does not.
    pub(in crate::procedure) fn addressed(&self, id: Layer2Id) -> Option<Destination> {
        match id {
            _ if id == self.id => Some(Destination::Unicast(id)),
            _ if id == Destination::Broadcast.id() => Some(Destination::Broadcast),
            _ => self.groups.contains(&id).then_some(Destination::Groupcast(id)),
        }
    }
}

#[cfg(feature = "defmt")]
impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    defmt::Format for Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Ue {{ id: {}, frame: {}, phase: {} }}", self.id, self.now, self.phase);
    }
}
