//! A handset's side of a cell: its queues, and the scheduler that puts them on the sidelink.

use rand_core::Rng;

use super::inbox::{Arrival, Inbox, PacketName, Receipt};
use super::numbering::MOST_SEGMENTS;
use super::outbox::{Outbox, Outcome};
use super::queued::{Carriage, Queued};
use super::segment::{Extent, LONGEST, MIRRORED_LCID, ROUTED_LCID};
use super::uplink::Uplink;
use super::{
    Coverage, LONGEST_HOLD_PERIODS, MEMORY_PERIODS, RELAY_PERIODS, Setting, Way, WorkScope,
};
use crate::d2d::Data;
use crate::error::{Result, saturate};
use crate::lte::dl_sch::DlSch;
use crate::lte::sl_sch::SlSch;
use crate::procedure::data::{self, is_blank};
use crate::procedure::scheduling::{self, Channel, Grid, Mode2Config, Permille};
use crate::procedure::{Destination, Packet, check, random};
use crate::{Layer2Id, Priority};

/// The octets of a DATA's header with a relay header.
const LONGEST_HEADER: usize = 16;

/// The widest window of a repeat's back-off in SC periods, in a pool that is always busy.
const WIDEST_BACKOFF: u32 = 24;

/// The scheduler holds only the most urgent segments, which is enough to fill its widest grant.
pub(super) type Scheduler = scheduling::Ue<16, 1536>;

/// Carries packets across a cell. `T` tells whose a packet is, and comes back with its outcome.
///
/// Out of coverage it still receives, and sends in mode 2 what it cannot hand to link control:
/// receipts, and packets that may have arrived already.
#[derive(Clone, Debug)]
pub(in crate::procedure) struct Bearer<T, const PACKETS: usize, const OCTETS: usize> {
    pub scheduler: Scheduler,
    pub(super) setting: Setting,
    scope: WorkScope,
    pub(super) outbox: Outbox<T, PACKETS, OCTETS>,
    inbox: Inbox<PACKETS, OCTETS>,
    pub(super) uplink: Uplink,
}

impl<T: Copy, const PACKETS: usize, const OCTETS: usize> Bearer<T, PACKETS, OCTETS> {
    /// Refuses a grid in whose segments the longest packet, of half of `OCTETS`, cannot be sent.
    pub fn check(grid: &Grid) -> Result<()> {
        let needed = LONGEST_HEADER + (OCTETS / 2).div_ceil(MOST_SEGMENTS as usize);
        let needed = saturate(needed.max(data::SHORTEST.into()));
        let carried = saturate(grid.max_payload().min(LONGEST));
        check::within("octets in a subchannel", carried, needed, LONGEST as u32)
    }

    /// A bearer out of coverage. A packet may wait for `lifetime` subframes to go out.
    #[inline(never)]
    pub fn new(id: Layer2Id, grid: Grid, scope: WorkScope, lifetime: u64) -> Self {
        let (segment_len, period) = (grid.max_payload().min(LONGEST) as u16, grid.period().into());
        Self {
            scheduler: Scheduler::preconfigured(id, grid),
            setting: Setting {
                id,
                scope: None,
                segment_len,
                period,
                lifetime,
                hold: 0,
                backoff: 0,
                now: 0,
            },
            scope,
            outbox: Outbox::new(),
            inbox: Inbox::new(),
            uplink: Uplink::new(),
        }
    }

    pub const fn is_in_coverage(&self) -> bool {
        self.setting.scope.is_some()
    }

    /// Whether it has packets, and so needs every subframe.
    pub fn is_busy(&self) -> bool {
        !self.outbox.is_empty()
    }

    /// Changes the mode. Out of coverage, `take` is offered the packets that can go another way.
    pub fn handle_coverage(
        &mut self,
        coverage: &Coverage,
        take: impl FnMut(T, Packet<'_>) -> bool,
    ) -> Result<()> {
        match coverage {
            Coverage::Outside => self.scheduler.handle_mode2(Mode2Config::one_pool()),
            Coverage::Mode1(config) => self.scheduler.handle_mode1(*config),
            Coverage::Mode2(config) => self.scheduler.handle_mode2(*config),
        }?;
        self.setting.backoff = 0;
        let scope = (*coverage != Coverage::Outside).then_some(self.scope);
        if core::mem::replace(&mut self.setting.scope, scope) != scope {
            self.scheduler.discard_if(|_| true);
            self.scheduler.forget_destinations();
            self.uplink.reset();
            if scope.is_none() {
                self.withdraw(take);
            }
            self.outbox.iter_mut().for_each(|queued| queued.replan(&self.setting));
        }
        Ok(())
    }

    /// Queues a packet. In a full queue, one that may pre-empt takes the room of less urgent ones,
    /// which fail.
    pub fn submit(&mut self, owner: T, packet: Packet<'_>, carriage: Carriage) -> Result<()> {
        let queued = Queued::packet(owner, &packet, carriage, &self.setting);
        self.push(queued, packet.payload, packet.may_preempt)
    }

    /// Offers `take` each of this UE's own packets that cannot have arrived, and removes those that
    /// it takes. They get no outcome.
    pub fn withdraw(&mut self, mut take: impl FnMut(T, Packet<'_>) -> bool) {
        let mut next = 0;
        while let Some(withdrawn) = self.outbox.withdraw(&mut next, &mut take) {
            self.unschedule(&withdrawn);
        }
    }

    /// Queues a packet if there is room for it as things are.
    pub fn offer(&mut self, owner: T, packet: Packet<'_>, carriage: Carriage) -> bool {
        let queued = Queued::packet(owner, &packet, carriage, &self.setting);
        self.outbox.push(queued, packet.payload).is_ok()
    }

    /// Tells the sender of a unicast [`Arrival`] that its packet has reached its target.
    pub fn confirm(&mut self, receipt: Receipt) {
        self.answer(receipt, Destination::Unicast(self.setting.id));
    }

    /// Moves the clock on: `elapsed` subframes have passed, and the present one has this `number`,
    /// which leaps ahead when the timing changes.
    pub fn advance(&mut self, number: u64, elapsed: u64) {
        if self.scheduler.handle_subframe(number).is_ok() {
            self.scheduler.forgo_period();
        }
        let Setting { now: before, period, .. } = self.setting;
        self.setting.now = before.max(elapsed);
        let period_of = |subframe: u64| subframe.checked_div(period).unwrap_or(0);
        if let periods @ 1.. = period_of(self.setting.now) - period_of(before) {
            self.outbox.numbering.age(periods);
            self.inbox.history.age(periods);
            self.inbox.forget_before(self.setting.now.saturating_sub(MEMORY_PERIODS * period));
        }
    }

    /// Does the work of the present subframe, after which [`poll_sidelink`](Self::poll_sidelink)
    /// has what is due.
    pub fn handle_subframe(&mut self, rng: &mut impl Rng) {
        self.outbox.iter_mut().for_each(|queued| queued.run_timers(&self.setting));
        self.clear_finished();
        self.fill_scheduler();
        self.scheduler.select_grant(rng);
    }

    /// For how many frames after a packet first went out a repeat of it can still arrive.
    pub const fn repeat_frames(&self) -> u32 {
        (MEMORY_PERIODS * self.setting.period / 10) as u32
    }

    /// For how many frames a packet from the cell may wait at a relay for its direct link.
    pub const fn relay_frames(&self) -> u64 {
        RELAY_PERIODS * self.setting.period / 10
    }

    /// Draws this frame's waits. A repeat's grows with the load of its pool. Among `crowd` others,
    /// about 4 UEs send their receipt for a group's packet at once, and four times as many in each
    /// later SC period, unless they have heard one by then.
    pub fn draw_waits(&mut self, crowd: u32, rng: &mut impl Rng) {
        let priority = self.outbox.iter_mut().map(|queued| queued.header.priority).min();
        if let Some(load) = priority.and_then(|priority| self.scheduler.load(priority)) {
            let window = WIDEST_BACKOFF * u32::from(load) / u32::from(Permille::MAX);
            self.setting.backoff = random::below(window, rng).into();
        }
        let hold = random::below(crowd, rng).checked_ilog(4).unwrap_or(0);
        self.setting.hold = u64::from(hold).min(LONGEST_HOLD_PERIODS);
    }

    /// Writes the SCI or the SL-SCH PDU that is due.
    pub fn poll_sidelink(&mut self, out: &mut [u8]) -> Result<Option<scheduling::Transmission>> {
        let Some(sent) = self.scheduler.transmit(out)? else { return Ok(None) };
        if sent.channel == Channel::Pssch {
            let pdu = SlSch::decode(out.get(..sent.len).unwrap_or_default())?;
            for (_, sdu) in scheduling::packets_of(&pdu) {
                self.outbox.note_sent(&Data::decode(sdu)?, Way::Sidelink, &self.setting);
            }
        }
        Ok(Some(sent))
    }

    /// Takes an SL-SCH PDU. `addressed` tells which destinations are this UE's.
    pub fn handle_sidelink(
        &mut self,
        pdu: &[u8],
        addressed: impl Fn(Layer2Id) -> Option<Destination>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        for (_, sdu) in scheduling::packets_of(&SlSch::decode(pdu)?) {
            outcome = outcome.and(self.handle_segment(sdu, Way::Sidelink, &addressed));
        }
        outcome
    }

    /// Takes a DL-SCH PDU. The eNB routes to a relay the unicast segments of the UEs behind it.
    pub fn handle_downlink(
        &mut self,
        pdu: &[u8],
        addressed: impl Fn(Layer2Id) -> Option<Destination>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        for sdu in DlSch::decode(pdu)?.subpdus() {
            let lcid = u32::from(sdu.lcid());
            let addressed = |id| match lcid {
                ROUTED_LCID => Some(Destination::Unicast(id)),
                _ => addressed(id).filter(|destination| !destination.is_unicast()),
            };
            if matches!(lcid, ROUTED_LCID | MIRRORED_LCID) {
                outcome = outcome.and(self.handle_segment(sdu.payload(), Way::Network, addressed));
            }
        }
        outcome
    }

    /// Moves the next whole packet to `out`. One for a group is confirmed here.
    pub fn poll_arrival<'b>(&mut self, out: &'b mut [u8]) -> Option<Arrival<'b>> {
        let mut arrival = self.inbox.pop(out)?;
        let destination = arrival.packet.destination;
        if let Some(receipt) = arrival.receipt.take_if(|_| !destination.is_unicast()) {
            self.answer(receipt, destination);
        }
        Some(arrival)
    }

    /// Notes a packet that has come by way of a relay's direct link. False if it has come before.
    pub fn take_relayed(&mut self, name: PacketName, priority: Priority) -> bool {
        self.inbox.take_relayed(name, priority)
    }

    pub fn has_arrival(&self) -> bool {
        self.inbox.has_whole()
    }

    pub fn poll_outcome(&mut self) -> Option<Outcome<T>> {
        self.clear_finished();
        self.outbox.pop_outcome()
    }

    fn handle_segment(
        &mut self,
        sdu: &[u8],
        way: Way,
        addressed: impl Fn(Layer2Id) -> Option<Destination>,
    ) -> Result<()> {
        let data = Data::decode(sdu)?;
        if is_blank(&data) {
            self.handle_receipt(&data);
            return Ok(());
        }
        let destination = addressed(data.destination);
        // A relay's own unicast comes back to it when both ends lie behind it.
        if data.source == self.setting.id && !destination.is_some_and(Destination::is_unicast) {
            self.outbox
                .owner_of(&data)
                .into_iter()
                .for_each(|queued| queued.handle_mirrored(&data));
        } else if let Some(destination) = destination
            && let Some(receipt) = self.inbox.accept(&data, destination, way, self.setting.now)?
        {
            self.answer(receipt, destination);
        }
        Ok(())
    }

    fn handle_receipt(&mut self, receipt: &Data<'_>) {
        if Extent::of(receipt) == Extent::Whole {
            return self.outbox.iter_mut().for_each(|queued| queued.handle_receipt(receipt));
        }
        let setting = self.setting;
        let resumed =
            self.outbox.iter_mut().find_map(|it| it.resume(receipt, &setting).then_some(*it));
        resumed.into_iter().for_each(|queued| self.unschedule(&queued));
    }

    /// Sends the receipt for a packet that arrived for `destination`.
    fn answer(&mut self, receipt: Receipt, destination: Destination) {
        if receipt.extent == Extent::Whole {
            self.inbox.history.confirm(receipt.name);
        }
        let queued = Queued::receipt(receipt, destination, &self.setting);
        if self.outbox.owner_of(&queued.header).is_none() {
            // Without room the sender gets no receipt, and repeats its packet.
            let _ = self.push(queued, &[], true);
        }
    }

    /// Queues an entry, in the room of less urgent ones if it must and `may_displace`.
    fn push(&mut self, queued: Queued<T>, payload: &[u8], may_displace: bool) -> Result<()> {
        loop {
            self.clear_finished();
            let outcome = self.outbox.push(queued, payload);
            if outcome.is_ok() || !may_displace || !self.outbox.displace_below(queued.rank()) {
                return outcome;
            }
        }
    }

    fn clear_finished(&mut self) {
        while let Some(finished) = self.outbox.take_finished() {
            self.unschedule(&finished);
        }
    }

    fn unschedule(&mut self, queued: &Queued<T>) {
        self.scheduler.discard_if(|sdu| Data::decode(sdu).is_ok_and(|data| queued.owns(&data)));
    }

    /// Hands the scheduler the most urgent segments, in place of less urgent ones if it is full.
    fn fill_scheduler(&mut self) {
        let mut sdu = [0; LONGEST];
        while let Some((data, destination)) = self.outbox.peek(Way::Sidelink) {
            let Some(sdu) = data.encode(&mut sdu).ok().and_then(|len| sdu.get(..len)) else {
                return;
            };
            let header = Data { payload: &[], first: !is_blank(&data), ..data };
            let packet =
                Packet { content: data.content, ..Packet::new(destination, data.priority, sdu) };
            if self.scheduler.submit(packet).is_ok() {
                self.outbox.owner_of(&header).into_iter().for_each(Queued::note_scheduled);
            } else if let Some(weakest) = self.outbox.unschedule_below(header.priority) {
                self.unschedule(&weakest);
            } else {
                return;
            }
        }
    }
}
