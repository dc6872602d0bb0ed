//! An eNB that schedules the sidelink and the uplink, routes unicast and mirrors groupcast.

use heapless::Vec;

use super::TRANSIT_PERIODS;
use super::segment::{LONGEST, MIRRORED_LCID, MOST_IN_A_PDU, ROUTED_LCID, SUBHEADER_LEN};
use crate::bsr::{BufferSize, Layout};
use crate::d2d::Data;
use crate::error::{Error, Result, saturate};
use crate::lte::dl_sch::{self, DlSch};
use crate::lte::ul_sch::{ControlElement, Lcid, UlSch, UplinkLcg};
use crate::procedure::check::{self, full};
use crate::procedure::scheduling::{Enb, EnbConfig, Grid, SidelinkGrant, UplinkGrant};
use crate::procedure::store::{self, Store};
use crate::{Layer2Id, Priority, Rnti};

/// The octets of an uplink grant for segments, and the most in a downlink PDU: 25 resource blocks
/// at MCS 10.
const BLOCK_LEN: u16 = 549;

/// A DL-SCH PDU that [`BaseStation::poll_downlink`] has written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Downlink {
    /// The UE that the PDU is for. `None` is every UE in the cell.
    pub rnti: Option<Rnti>,
    /// The octets written.
    pub len: usize,
}

/// A UE that the eNB can reach: a connected one, one behind a relay, or both.
#[derive(Clone, Copy, Debug)]
struct Route {
    id: Layer2Id,
    rnti: Option<Rnti>,
    relay: Option<Rnti>,
    /// The most urgent LCG in which it has reported uplink data that has had no grant.
    waiting: Option<UplinkLcg>,
    granted_at: u64,
}

impl Route {
    /// The connection that takes its segments.
    fn way(&self) -> Option<Rnti> {
        self.rnti.or(self.relay)
    }
}

/// A segment that waits for the downlink.
#[derive(Clone, Copy, Debug)]
struct Transit {
    rnti: Option<Rnti>,
    priority: Priority,
    arrived_at: u64,
}

/// The eNB for [`Handset`](crate::procedure::Handset)s in coverage. It reaches up to `UES` UEs, and
/// holds up to `SEGMENTS` segments of `OCTETS` octets in all for the downlink.
///
/// It is driven as an [`Enb`] is, which schedules its sidelink. In each subframe it also gives one
/// uplink grant for segments and sends one downlink PDU, both by priority.
#[derive(Clone, Debug)]
pub struct BaseStation<
    const UES: usize = 64,
    const SEGMENTS: usize = 64,
    const OCTETS: usize = 8192,
> {
    enb: Enb<UES>,
    routes: Vec<Route, UES>,
    queue: Store<Transit, SEGMENTS, OCTETS>,
    /// For how many subframes a segment may wait.
    lifetime: u64,
    now: u64,
    /// The next subframes with an uplink grant, and with a downlink PDU, to give.
    next_grant: u64,
    next_downlink: u64,
}

impl<const UES: usize, const SEGMENTS: usize, const OCTETS: usize>
    BaseStation<UES, SEGMENTS, OCTETS>
{
    /// An eNB without UEs, at subframe 0. Refuses what [`Enb::new`] refuses.
    pub fn new(grid: Grid, config: EnbConfig) -> Result<Self> {
        config.check()?;
        Ok(Self {
            enb: Enb::unchecked(grid, config),
            routes: Vec::new(),
            queue: Store::new(),
            lifetime: TRANSIT_PERIODS * u64::from(grid.period()),
            now: 0,
            next_grant: 0,
            next_downlink: 0,
        })
    }

    /// Admits the UE `id`. Refuses an RNTI that is in use, a UE that is connected already, and one
    /// beyond `UES`.
    pub fn handle_connection(&mut self, rnti: Rnti, id: Layer2Id) -> Result<()> {
        if self.routes.iter().any(|route| route.id == id && route.rnti.is_some()) {
            return Err(Error::refused("id", "the UE is connected already"));
        }
        self.check_room(id)?;
        self.enb.handle_connection(rnti)?;
        self.route(id).map(|route| route.rnti = Some(rnti))
    }

    /// Routes the segments for the UE `id`, while that is not connected itself, to the connected
    /// relay `rnti`. The route ends with the relay's connection.
    pub fn handle_remote_ue(&mut self, rnti: Rnti, id: Layer2Id) -> Result<()> {
        self.connected(rnti)?;
        self.check_room(id)?;
        self.route(id).map(|route| route.relay = Some(rnti))
    }

    /// Forgets a UE, and those behind it. Like the other inputs, it refuses an unknown RNTI.
    pub fn handle_release(&mut self, rnti: Rnti) -> Result<()> {
        self.enb.handle_release(rnti)?;
        for route in &mut self.routes {
            route.relay.take_if(|relay| *relay == rnti);
            if route.rnti.take_if(|own| *own == rnti).is_some() {
                route.waiting = None;
            }
        }
        while store::take(&mut self.routes, |route| route.way().is_none()).is_some() {}
        while self.queue.take(|transit| transit.rnti == Some(rnti)).is_some() {}
        Ok(())
    }

    /// Moves the clock to subframe `now`. Refuses an earlier one than the last.
    pub fn handle_subframe(&mut self, now: u64) -> Result<()> {
        self.enb.handle_subframe(now)?;
        self.now = now;
        while self.queue.take(|transit| now - transit.arrived_at >= self.lifetime).is_some() {}
        Ok(())
    }

    /// Takes a scheduling request, which an uplink grant for a report will answer.
    pub fn handle_scheduling_request(&mut self, rnti: Rnti) -> Result<()> {
        self.enb.handle_scheduling_request(rnti)
    }

    /// Takes a UL-SCH PDU: its reports, and its segments for the downlink.
    ///
    /// Fails, after taking the rest, if a segment is malformed, is for a UE that the eNB cannot
    /// reach, or finds the queue full of segments that are no less urgent. Its sender gets no
    /// receipt, and repeats it.
    pub fn handle_uplink(&mut self, rnti: Rnti, pdu: &[u8]) -> Result<()> {
        self.enb.handle_uplink(rnti, pdu)?;
        let mut outcome = Ok(());
        for subpdu in UlSch::decode(pdu)?.subpdus() {
            if subpdu.lcid() == Lcid::SHORT_BSR
                && let Some(ControlElement::ShortBsr { lcg, size, .. }) =
                    subpdu.control_element(Layout::Standard)?
            {
                self.connected(rnti)?.waiting = (size != BufferSize::MIN).then_some(lcg);
            } else if let lcid @ (ROUTED_LCID | MIRRORED_LCID) = subpdu.lcid().into() {
                outcome = outcome.and(self.forward(subpdu.payload(), lcid == ROUTED_LCID));
            }
        }
        outcome
    }

    /// The next uplink grant to send.
    pub fn poll_uplink_grant(&mut self) -> Option<UplinkGrant> {
        self.enb.poll_uplink_grant().or_else(|| {
            let waiting = self.routes.iter_mut().filter(|route| route.waiting.is_some());
            let route = waiting.min_by_key(|route| (route.waiting, route.granted_at));
            let route = route.filter(|_| self.next_grant <= self.now)?;
            (route.waiting, route.granted_at) = (None, self.now);
            self.next_grant = self.now.saturating_add(1);
            Some(UplinkGrant { rnti: route.rnti?, octets: BLOCK_LEN })
        })
    }

    /// Writes the next DCI 5, as [`Enb::poll_dci`] does.
    pub fn poll_dci(&mut self, out: &mut [u8]) -> Result<Option<SidelinkGrant>> {
        self.enb.poll_dci(out)
    }

    /// Writes this subframe's DL-SCH PDU, if segments wait. 549 octets hold any.
    pub fn poll_downlink(&mut self, out: &mut [u8]) -> Result<Option<Downlink>> {
        let most_urgent = self.queue.iter().min_by_key(|transit| transit.priority);
        let Some(&Transit { rnti, priority, .. }) =
            most_urgent.filter(|_| self.next_downlink <= self.now)
        else {
            return Ok(None);
        };
        let is_due = |transit: &Transit| (transit.rnti, transit.priority) == (rnti, priority);
        let lcid =
            dl_sch::Lcid::saturating(if rnti.is_some() { ROUTED_LCID } else { MIRRORED_LCID });
        let (mut sdus, mut room) = (Vec::<_, MOST_IN_A_PDU>::new(), usize::from(BLOCK_LEN));
        let queued = (0..).map_while(|index| self.queue.get(index));
        for (_, sdu) in queued.filter(|(transit, _)| is_due(transit)) {
            let Some(left) = room.checked_sub(sdu.len() + SUBHEADER_LEN) else { break };
            if sdus.push(dl_sch::SubPdu::new(lcid, sdu)?).is_err() {
                break;
            }
            room = left;
        }
        let (len, count) = (DlSch::encode(&sdus, out)?, sdus.len());
        drop(sdus);
        (0..count).for_each(|_| _ = self.queue.take(is_due));
        self.next_downlink = self.now.saturating_add(1);
        Ok(Some(Downlink { rnti, len }))
    }

    fn forward(&mut self, sdu: &[u8], is_unicast: bool) -> Result<()> {
        check::within("segment length", saturate(sdu.len()), 0, LONGEST as u32)?;
        let Data { destination, priority, .. } = Data::decode(sdu)?;
        let rnti = self.routes.iter().find(|route| route.id == destination).and_then(Route::way);
        if is_unicast && rnti.is_none() {
            let expected = "a UE that is connected, or behind a relay";
            return Err(Error::invalid("destination", destination.into(), expected));
        }
        let transit = Transit { rnti: rnti.filter(|_| is_unicast), priority, arrived_at: self.now };
        while let Err(full) = self.queue.push(transit, sdu) {
            let weaker =
                self.queue.iter().enumerate().filter(|(_, it)| priority.outranks(it.priority));
            let weakest = weaker.max_by_key(|(_, transit)| transit.priority);
            let (index, _) = weakest.ok_or(full.named("downlink queue"))?;
            self.queue.remove(index);
        }
        Ok(())
    }

    fn check_room(&self, id: Layer2Id) -> Result<()> {
        check::own_id(id)?;
        let has_room = !self.routes.is_full() || self.routes.iter().any(|route| route.id == id);
        if has_room { Ok(()) } else { Err(full("UEs", UES)) }
    }

    /// The route to `id`, which is added if there is none.
    fn route(&mut self, id: Layer2Id) -> Result<&mut Route> {
        if !self.routes.iter().any(|route| route.id == id) {
            let route = Route { id, rnti: None, relay: None, waiting: None, granted_at: 0 };
            // Without room there is none to find below.
            let _ = self.routes.push(route);
        }
        self.routes.iter_mut().find(|route| route.id == id).ok_or(full("UEs", UES))
    }

    fn connected(&mut self, rnti: Rnti) -> Result<&mut Route> {
        let unknown = Error::invalid("RNTI", rnti.into(), "that of a connected UE");
        self.routes.iter_mut().find(|route| route.rnti == Some(rnti)).ok_or(unknown)
    }
}

#[cfg(feature = "defmt")]
impl<const UES: usize, const SEGMENTS: usize, const OCTETS: usize> defmt::Format
    for BaseStation<UES, SEGMENTS, OCTETS>
{
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "BaseStation {{ enb: {} }}", self.enb);
    }
}
