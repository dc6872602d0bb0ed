//! The eNB of mode 1, which knows of its UEs only what their BSRs say.

use core::cmp::Reverse;

use heapless::Vec;

use super::Grid;
use super::demand::Demand;
use super::grant::Grant;
use super::grid::{GRANT_LEAD, LANES, MAX_SUBCHANNELS, check_order};
use crate::Rnti;
use crate::bsr::LcgMap;
use crate::error::{Error, Result};
use crate::lte::ul_sch::{ControlElement, Lcid, UlSch};
use crate::procedure::check::{full, within};

/// How many subframes before an SC period the eNB asks for fresh reports.
const POLL_LEAD: u64 = 12;
/// The padding that would hold the shortest BSR. A UE that sends this much has no sidelink data.
const PADDING_FOR_A_BSR: usize = 3;
/// An uplink grant for the longest report: 256 entries of 2 octets, and a subheader.
const LARGEST_UPLINK_GRANT: u16 = 513;

/// The settings of the eNB's scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EnbConfig {
    /// The BSR layout and the LCG of each priority. The UEs must have the same.
    pub map: LcgMap,
    /// The octets of an uplink grant, at least 3. A truncated report doubles it for that UE, until
    /// the UE has no data. Default: 8.
    pub uplink_octets: u16,
    /// The most subchannels in one sidelink grant, 1 to 8. Default: 8.
    pub max_subchannels: u8,
}

impl EnbConfig {
    /// The defaults, with `map`.
    pub const fn new(map: LcgMap) -> Self {
        Self { map, uplink_octets: 8, max_subchannels: 8 }
    }

    pub(in crate::procedure) fn check(&self) -> Result<()> {
        within("uplink_octets", self.uplink_octets, 3, u16::MAX.into())?;
        within("max_subchannels", self.max_subchannels, 1, MAX_SUBCHANNELS.into())
    }
}

/// An uplink grant for one UL-SCH PDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct UplinkGrant {
    /// The UE that the grant is for.
    pub rnti: Rnti,
    /// The size of the transport block.
    pub octets: u16,
}

/// A DCI 5 that [`Enb::poll_dci`] has written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SidelinkGrant {
    /// The UE that the grant is for.
    pub rnti: Rnti,
    /// The octets written.
    pub len: usize,
}

/// A scheduler for up to `UES` UEs.
///
/// In each subframe, call [`handle_subframe`](Self::handle_subframe), pass on what was received,
/// and call each `poll_*` method until it returns `None`.
#[derive(Clone, Debug)]
pub struct Enb<const UES: usize = 64> {
    grid: Grid,
    config: EnbConfig,
    ues: Vec<UeContext, UES>,
    now: u64,
    /// The last SC period for which reports were asked; `scheduled` is the last with grants.
    polled: u64,
    scheduled: u64,
}

#[derive(Clone, Debug)]
struct UeContext {
    rnti: Rnti,
    demand: Demand,
    reported_at: u64,
    uplink_octets: u16,
    uplink_due: bool,
    /// The grant for the period last scheduled.
    grant: Option<Grant>,
    dci_due: bool,
    /// The last SC period in which the UE had a grant.
    served: u64,
    share: Share,
}

/// The resources allocated to a UE so far, while an SC period is being scheduled.
#[derive(Clone, Copy, Debug, Default)]
struct Share {
    /// How many entries of its report have been served.
    entries: u8,
    octets: u32,
    lane: u8,
    subchannels: u8,
}

impl<const UES: usize> Enb<UES> {
    /// An eNB without UEs, at subframe 0. Refuses a setting outside its range.
    pub fn new(grid: Grid, config: EnbConfig) -> Result<Self> {
        config.check()?;
        Ok(Self::unchecked(grid, config))
    }

    /// Cannot fail, so that it is built in its owner's place and not on the stack.
    #[inline(always)]
    pub(in crate::procedure) const fn unchecked(grid: Grid, config: EnbConfig) -> Self {
        Self { grid, config, ues: Vec::new(), now: 0, polled: 0, scheduled: 0 }
    }

    /// Admits a UE. Refuses an RNTI that is in use, and a UE beyond `UES`.
    pub fn handle_connection(&mut self, rnti: Rnti) -> Result<()> {
        if self.ue(rnti).is_ok() {
            return Err(Error::invalid("RNTI", rnti.into(), "one that is not in use"));
        }
        let context = UeContext {
            rnti,
            demand: Demand::default(),
            reported_at: 0,
            uplink_octets: self.config.uplink_octets,
            uplink_due: false,
            grant: None,
            dci_due: false,
            served: 0,
            share: Share::default(),
        };
        self.ues.push(context).map_err(|_| full("UEs", UES))
    }

    /// Forgets a UE. Like the other inputs, it refuses an unknown RNTI.
    pub fn handle_release(&mut self, rnti: Rnti) -> Result<()> {
        self.ue(rnti)?;
        self.ues.retain(|ue| ue.rnti != rnti);
        Ok(())
    }

    /// Moves the clock to subframe `now`. Refuses an earlier one than the last.
    pub fn handle_subframe(&mut self, now: u64) -> Result<()> {
        check_order(self.now, now)?;
        self.now = now;
        let polled = self.grid.period_of(self.now.saturating_add(POLL_LEAD));
        if polled > self.polled {
            self.polled = polled;
            for ue in &mut self.ues {
                ue.uplink_due |= ue.grant.is_some() || !ue.demand.is_empty();
            }
        }
        Ok(())
    }

    /// Takes a scheduling request, which an uplink grant will answer.
    pub fn handle_scheduling_request(&mut self, rnti: Rnti) -> Result<()> {
        self.ue(rnti)?.uplink_due = true;
        Ok(())
    }

    /// Takes a UL-SCH PDU. Its sidelink BSR replaces what the eNB knew of the UE. Padding in
    /// place of one says that the UE has no data. A malformed PDU or report changes nothing.
    pub fn handle_uplink(&mut self, rnti: Rnti, pdu: &[u8]) -> Result<()> {
        let (now, EnbConfig { map, uplink_octets, .. }) = (self.now, self.config);
        let ue = self.ue(rnti)?;
        for subpdu in UlSch::decode(pdu)?.subpdus() {
            if matches!(subpdu.lcid(), Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR)
                && let Some(ControlElement::SidelinkBsr(report)) =
                    subpdu.control_element(map.layout())?
            {
                ue.demand.replace(report.bsr, &map)?;
                ue.reported_at = now;
                if report.truncated && ue.uplink_octets < LARGEST_UPLINK_GRANT {
                    ue.uplink_octets = (2 * ue.uplink_octets).min(LARGEST_UPLINK_GRANT);
                }
                break;
            }
            if subpdu.lcid() == Lcid::PADDING && subpdu.payload().len() >= PADDING_FOR_A_BSR {
                ue.demand = Demand::default();
                ue.uplink_octets = uplink_octets;
            }
        }
        Ok(())
    }

    /// The next uplink grant to send.
    pub fn poll_uplink_grant(&mut self) -> Option<UplinkGrant> {
        let ue = self.ues.iter_mut().find(|ue| ue.uplink_due)?;
        ue.uplink_due = false;
        Some(UplinkGrant { rnti: ue.rnti, octets: ue.uplink_octets })
    }

    /// Writes the next DCI 5. DCIs come 4 subframes before an SC period, the latest time at which a
    /// grant is still for that period. Unless the grid pads them, 4 octets hold any.
    pub fn poll_dci(&mut self, out: &mut [u8]) -> Result<Option<SidelinkGrant>> {
        let period = self.grid.period_reached_from(self.now);
        if self.now.checked_add(GRANT_LEAD) != Some(self.grid.start_of(period)) {
            return Ok(None);
        }
        if period > self.scheduled {
            self.schedule(period);
        }
        for ue in self.ues.iter_mut().filter(|ue| ue.dci_due) {
            if let Some(grant) = ue.grant {
                let len = grant.encode_dci(&self.grid, out)?;
                ue.dci_due = false;
                return Ok(Some(SidelinkGrant { rnti: ue.rnti, len }));
            }
        }
        Ok(None)
    }

    fn ue(&mut self, rnti: Rnti) -> Result<&mut UeContext> {
        let unknown = Error::invalid("RNTI", rnti.into(), "that of a connected UE");
        self.ues.iter_mut().find(|ue| ue.rnti == rnti).ok_or(unknown)
    }

    fn schedule(&mut self, period: u64) {
        let (grid, last_start) = (&self.grid, self.grid.start_of(self.scheduled));
        for ue in &mut self.ues {
            // Blocks that went out after the UE's last report have taken some of its data.
            if let Some(grant) = ue.grant.take() {
                let unreported = grant.blocks(grid, last_start).filter(|&due| due > ue.reported_at);
                ue.demand.deduct(unreported.count() as u32 * grid.payload_octets(grant.prbs));
            }
            (ue.share, ue.dci_due) = (Share::default(), false);
        }
        self.allocate();

        let mut used = [0; LANES];
        for ue in self.ues.iter_mut().filter(|ue| ue.share.subchannels != 0) {
            let Share { lane, subchannels, .. } = ue.share;
            if let Some(first) = used.get_mut(usize::from(lane)) {
                ue.grant = Some(Grant::in_lane(&self.grid, lane, *first, subchannels));
                (ue.dci_due, ue.served) = (true, period);
                *first += subchannels;
            }
        }
        self.scheduled = period;
    }

    /// Allocates subchannels to the reported entries by priority, and among equals first to the UE
    /// that has been longest without a grant.
    fn allocate(&mut self) {
        let mut free = [self.grid.subchannels(); LANES];
        while let Some((emptiest, _)) = (0..LANES as u8)
            .zip(free)
            .filter(|&(_, free)| free != 0)
            .min_by_key(|&(_, free)| Reverse(free))
        {
            let candidates = self.ues.iter_mut().filter_map(|ue| {
                let buffer = ue.demand.of_first_destination().nth(ue.share.entries.into())?;
                Some((buffer, ue))
            });
            let Some((buffer, ue)) =
                candidates.min_by_key(|(buffer, ue)| (buffer.priority, ue.served))
            else {
                break;
            };
            let share = &mut ue.share;
            if share.entries == 0 {
                share.lane = emptiest;
            }
            share.entries += 1;
            share.octets = share.octets.saturating_add(buffer.octets);
            if let Some(free) = free.get_mut(usize::from(share.lane)) {
                let available = *free + share.subchannels;
                let limit = available.min(self.config.max_subchannels);
                share.subchannels = self.grid.subchannels_for(share.octets, limit);
                *free = available.saturating_sub(share.subchannels);
            }
        }
    }
}

#[cfg(feature = "defmt")]
impl<const UES: usize> defmt::Format for Enb<UES> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Enb {{ now: {=u64}, ues: {=usize} }}", self.now, self.ues.len());
    }
}
