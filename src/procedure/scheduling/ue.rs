//! The UE of both modes.

use super::access::Access;
use super::backlog::{Backlog, Waiting};
use super::destinations::Destinations;
use super::grant::Grant;
use super::grid::check_order;
use super::reporting::Reporting;
use super::sending::PeriodState;
use super::{Grid, Mode1Config, Mode2Config, Permille, Resources, Trigger};
use crate::bsr::Queue;
use crate::error::{Error, Result, saturate};
use crate::lte::ul_sch::{SubPdu, UlSch};
use crate::procedure::{Destination, Packet, PacketId, check};
use crate::{Layer2Id, Priority};

/// A UE whose queue holds `PACKETS` packets and `OCTETS` octets of payload.
///
/// In each subframe, call [`handle_subframe`](Self::handle_subframe) and the other inputs, then
/// [`poll_transmit`](Self::poll_transmit) until it returns `None`, then the other outputs. In that
/// order a report tells what is left after the subframe's PDUs, as the standard asks.
#[derive(Clone, Debug)]
pub struct Ue<const PACKETS: usize = 32, const OCTETS: usize = 2048> {
    pub(super) id: Layer2Id,
    pub(super) grid: Grid,
    pub(super) now: u64,
    pub(super) backlog: Backlog<PACKETS, OCTETS>,
    destinations: Destinations,
    pub(super) mode: Mode<PACKETS>,
    /// Grants with their SC periods. A late DCI is for the period after the next, so there are two.
    grants: [Option<(u64, Grant)>; 2],
    pub(super) state: PeriodState,
    /// The subframe since which the UE has been in its mode with a packet queued.
    pub(super) ready_since: u64,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub(super) enum Mode<const PACKETS: usize> {
    Unconfigured,
    Scheduled(Reporting<PACKETS>),
    Autonomous(Access),
}

impl<const PACKETS: usize, const OCTETS: usize> Ue<PACKETS, OCTETS> {
    /// A UE at subframe 0. It queues packets, but sends none until it is given a mode. Refuses
    /// the broadcast ID.
    pub fn new(id: Layer2Id, grid: Grid) -> Result<Self> {
        check::own_id(id)?;
        Ok(Self::in_mode(id, grid, Mode::Unconfigured))
    }

    /// A UE in mode 2 with one pool, as it is out of coverage. Cannot fail, so that it is built in
    /// its owner's place and not on the stack.
    #[inline(never)]
    pub(in crate::procedure) fn preconfigured(id: Layer2Id, grid: Grid) -> Self {
        let access = Access::new(&Mode2Config::one_pool(), &grid);
        Self::in_mode(id, grid, Mode::Autonomous(access))
    }

    #[inline(always)]
    fn in_mode(id: Layer2Id, grid: Grid, mode: Mode<PACKETS>) -> Self {
        Self {
            id,
            grid,
            now: 0,
            backlog: Backlog::new(),
            destinations: Destinations::new(),
            mode,
            grants: [None; 2],
            state: PeriodState::Over,
            ready_since: 0,
        }
    }

    /// This UE's Layer-2 ID.
    pub const fn id(&self) -> Layer2Id {
        self.id
    }

    /// Queues a copy of `packet`. Refuses one for this UE itself and a payload that is empty or
    /// longer than [`Grid::max_payload`], and reports a full queue.
    pub fn submit(&mut self, packet: Packet<'_>) -> Result<PacketId> {
        if packet.destination != Destination::Broadcast {
            check::other_id("destination", packet.destination.id(), self.id)?;
        }
        let (len, max) = (packet.payload.len(), self.grid.max_payload());
        check::within("payload length", saturate(len), 1, saturate(max))?;
        let best = self.backlog.packets().iter().find(|p| p.destination == packet.destination);
        let is_most_urgent = best.is_none_or(|best| packet.priority.outranks(best.priority));
        let id = self.backlog.insert(&packet)?;
        if self.queued() == 1 {
            self.ready_since = self.now;
        }
        if is_most_urgent && self.destinations.index(packet.destination).is_some() {
            self.trigger_regular();
        }
        self.queue_changed();
        Ok(id)
    }

    /// Makes room in a full queue: drops the newest of the least urgent packets, if `priority`
    /// outranks it, and tells which that was.
    pub fn discard_below(&mut self, priority: Priority) -> Option<PacketId> {
        let discarded = self.backlog.remove_last_below(priority)?;
        self.queue_changed();
        Some(discarded)
    }

    /// Drops the packets whose payload is `unwanted`.
    pub(in crate::procedure) fn discard_if(&mut self, unwanted: impl Fn(&[u8]) -> bool) {
        if self.backlog.remove_if(|_, payload| unwanted(payload)) {
            self.queue_changed();
        }
    }

    /// How many packets wait.
    pub fn queued(&self) -> usize {
        self.backlog.packets().len()
    }

    /// The load that the UE has sensed in the pool of `priority`. `None` outside mode 2.
    pub fn load(&self, priority: Priority) -> Option<Permille> {
        match &self.mode {
            Mode::Autonomous(access) => Some(access.load(priority)),
            Mode::Unconfigured | Mode::Scheduled(_) => None,
        }
    }

    /// The octets, subheader included, to leave free in an uplink grant for a Regular or Periodic
    /// report, which goes before uplink data. 0 when none is pending.
    pub fn report_len(&self) -> usize {
        match &self.mode {
            Mode::Scheduled(reporting) => {
                reporting.pending_len(self.now, queues(self.backlog.packets(), &self.destinations))
            }
            Mode::Unconfigured | Mode::Autonomous(_) => 0,
        }
    }

    /// RRC has configured an SL-RNTI, or changed its settings. Refuses a timer of 0.
    pub fn handle_mode1(&mut self, config: Mode1Config) -> Result<()> {
        config.check()?;
        self.destinations.fit(config.map.layout());
        if let Mode::Scheduled(reporting) = &mut self.mode {
            reporting.reconfigure(config);
        } else {
            self.enter(Mode::Scheduled(Reporting::new(config)));
            self.trigger_regular();
        }
        self.cancel_needless_reports();
        Ok(())
    }

    /// RRC has configured autonomous resource selection. Refuses loads in the wrong order, and a
    /// pool with no resource of the grid.
    pub fn handle_mode2(&mut self, config: Mode2Config) -> Result<()> {
        config.check(&self.grid)?;
        if let Mode::Autonomous(access) = &mut self.mode {
            access.reconfigure(&config, &self.grid);
        } else {
            self.enter(Mode::Autonomous(Access::new(&config, &self.grid)));
        }
        Ok(())
    }

    /// Moves the clock to subframe `now`, counted from the start of an SC period. Refuses an
    /// earlier one than the last.
    pub fn handle_subframe(&mut self, now: u64) -> Result<()> {
        check_order(self.now, now)?;
        let period = self.grid.period_of(now);
        if self.grid.start_of(period) > self.now {
            let granted = self.grant_for(period).take_if(|(its, _)| *its == period);
            self.state = PeriodState::Open(granted.map(|(_, grant)| grant));
        }
        self.now = now;
        let expired = match &mut self.mode {
            Mode::Scheduled(reporting) => reporting.expire_timers(now),
            Mode::Unconfigured | Mode::Autonomous(_) => false,
        };
        if expired {
            self.cancel_needless_reports();
        }
        Ok(())
    }

    /// The eNB has the list that [`poll_destinations`](Self::poll_destinations) gave last.
    pub fn handle_destinations_confirmed(&mut self) {
        if self.destinations.confirm(self.backlog.packets()) {
            self.trigger_regular();
        }
        self.queue_changed();
    }

    /// Empties the destination list, which a new cell does not have.
    pub(in crate::procedure) fn forget_destinations(&mut self) {
        self.destinations.clear();
    }

    /// Takes a DCI 5 for this UE's SL-RNTI. The grant is for the first SC period that starts at
    /// least 4 subframes from now, and replaces any other for that period.
    ///
    /// Refuses it outside mode 1, and with hopping or a reserved time resource pattern.
    pub fn handle_dci(&mut self, dci: &[u8]) -> Result<()> {
        self.handle_dci_of(self.now, dci)
    }

    /// As [`handle_dci`](Self::handle_dci), for a DCI that was sent in `subframe`.
    pub(in crate::procedure) fn handle_dci_of(&mut self, subframe: u64, dci: &[u8]) -> Result<()> {
        let Mode::Scheduled(reporting) = &mut self.mode else {
            return Err(Error::refused("DCI 5", "the UE is not in mode 1"));
        };
        let grant = Grant::decode_dci(dci, &self.grid)?;
        reporting.restart_retx_timer(self.now);
        let period = self.grid.period_reached_from(subframe);
        *self.grant_for(period) = Some((period, grant));
        Ok(())
    }

    /// Takes one SC period's energy measurements: the resources that the UE listened to, and those
    /// of them that were busy. Only mode 2 uses them.
    pub fn handle_sensing(&mut self, sensed: Resources, busy: Resources) {
        if let Mode::Autonomous(access) = &mut self.mode {
            access.sense(sensed, busy);
        }
    }

    /// A new destination list to send in `SidelinkUEInformation`. In mode 1, packets for a
    /// destination are neither reported nor sent until a list with it is
    /// [confirmed](Self::handle_destinations_confirmed). Mode 2 needs no list.
    pub fn poll_destinations(&mut self) -> Option<&[Destination]> {
        self.destinations.propose(self.backlog.packets())
    }

    /// Answers an uplink grant of `block.len()` octets: fills `block` with a UL-SCH PDU of `others`
    /// and, if there is room and data waits, a sidelink BSR. Returns why it sent one.
    ///
    /// `others` are up to 15 control elements and SDUs of the uplink, which
    /// [`UlSch::fill`] must accept. See [`report_len`](Self::report_len).
    pub fn poll_uplink(
        &mut self,
        others: &[SubPdu<'_>],
        block: &mut [u8],
    ) -> Result<Option<Trigger>> {
        let Mode::Scheduled(reporting) = &mut self.mode else {
            return UlSch::fill(others, block).map(|()| None);
        };
        let queues = queues(self.backlog.packets(), &self.destinations);
        reporting.multiplex(self.now, queues, others, block)
    }

    /// Whether to send a scheduling request now. Ask after any uplink grant of this subframe.
    pub fn poll_scheduling_request(&mut self) -> bool {
        match &mut self.mode {
            Mode::Scheduled(reporting) => reporting.poll_scheduling_request(self.now),
            Mode::Unconfigured | Mode::Autonomous(_) => false,
        }
    }

    /// Grants, triggers and timers end with the mode that they belong to.
    fn enter(&mut self, mode: Mode<PACKETS>) {
        self.mode = mode;
        self.grants = [None; 2];
        self.state = PeriodState::Over;
        self.ready_since = self.now;
    }

    fn grant_for(&mut self, period: u64) -> &mut Option<(u64, Grant)> {
        let [even, odd] = &mut self.grants;
        if period.is_multiple_of(2) { even } else { odd }
    }

    /// The packets that the UE may send in its mode, the most urgent first.
    pub(super) fn available(&self) -> impl Iterator<Item = &Waiting> + Clone {
        let needs_index = !matches!(self.mode, Mode::Autonomous(_));
        let packets = self.backlog.packets().iter();
        packets.filter(move |p| !needs_index || self.destinations.index(p.destination).is_some())
    }

    fn trigger_regular(&mut self) {
        if let Mode::Scheduled(reporting) = &mut self.mode {
            reporting.trigger_regular();
        }
    }

    pub(super) fn queue_changed(&mut self) {
        self.destinations.mark_stale();
        self.cancel_needless_reports();
    }

    pub(super) fn cancel_needless_reports(&mut self) {
        let (empty, covered) = (self.available().next().is_none(), self.grant_covers_all());
        match &mut self.mode {
            Mode::Scheduled(reporting) if empty => reporting.cancel_all(),
            Mode::Scheduled(reporting) if covered => reporting.cancel_regular(),
            _ => {}
        }
    }
}

/// The packets whose destination has an index, as [`Report::build`](crate::bsr::Report) takes them.
fn queues(packets: &[Waiting], destinations: &Destinations) -> impl Iterator<Item = Queue> {
    packets.iter().filter_map(|packet| {
        let destination_index = destinations.index(packet.destination)?;
        Some(Queue { destination_index, priority: packet.priority, bytes: packet.len.into() })
    })
}

#[cfg(feature = "defmt")]
impl<const PACKETS: usize, const OCTETS: usize> defmt::Format for Ue<PACKETS, OCTETS> {
    fn format(&self, f: defmt::Formatter<'_>) {
        let (id, now, queued) = (self.id, self.now, self.queued());
        defmt::write!(f, "Ue {{ id: {}, now: {=u64}, queued: {=usize} }}", id, now, queued);
    }
}
