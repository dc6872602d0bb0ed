//! The scheduled uplink: asking for grants, and filling them with reports and segments.

use heapless::Vec;

use super::segment::{LONGEST, MIRRORED_LCID, MOST_IN_A_PDU, ROUTED_LCID, SUBHEADER_LEN};
use super::{Bearer, Way};
use crate::Priority;
use crate::bsr::{BufferSize, Layout, LcgMap};
use crate::d2d::Data;
use crate::error::Result;
use crate::lte::ul_sch::{ControlElement, Lcid, SubPdu, UplinkLcg};
use crate::wire::claim;

/// For how many subframes a UE waits for an uplink grant before it asks again.
const REQUEST_INTERVAL: u64 = 20;
/// A Short BSR with its subheader.
const SHORT_BSR_LEN: usize = 2;
const ID_LEN: usize = 3;
/// A destination list has up to 16 Layer-2 IDs.
const LONGEST_LIST: usize = 16 * ID_LEN;

#[derive(Clone, Debug)]
pub(super) struct Uplink {
    /// The priority that the eNB was last told of, and the subframe until which that counts.
    announced: Option<(Priority, u64)>,
}

impl Uplink {
    pub const fn new() -> Self {
        Self { announced: None }
    }

    pub fn reset(&mut self) {
        self.announced = None;
    }
}

impl<T: Copy, const PACKETS: usize, const OCTETS: usize> Bearer<T, PACKETS, OCTETS> {
    /// Whether to send a scheduling request now, for a sidelink BSR or for uplink segments. A
    /// segment that outranks what the eNB knows of asks at once.
    pub fn poll_scheduling_request(&mut self) -> bool {
        let now = self.setting.now;
        let unannounced = self.outbox.uplink_demand().filter(|&(priority, _)| {
            self.uplink
                .announced
                .is_none_or(|(told, until)| until <= now || priority.outranks(told))
        });
        if let Some((priority, _)) = unannounced {
            self.uplink.announced = Some((priority, now.saturating_add(REQUEST_INTERVAL)));
        }
        self.scheduler.poll_scheduling_request() || unannounced.is_some()
    }

    /// Writes a new destination list for RRC, if mode 1 needs one, and gives its length.
    pub fn poll_destinations(&mut self, out: &mut [u8]) -> Result<Option<usize>> {
        // The list is given only once, so the room for the longest is checked first.
        let (ids, _) = claim("destination list", out, LONGEST_LIST)?.as_chunks_mut();
        let Some(list) = self.scheduler.poll_destinations() else { return Ok(None) };
        for (octets, destination) in ids.iter_mut().zip(list) {
            let [_, id @ ..] = destination.id().get().to_be_bytes();
            *octets = id;
        }
        Ok(Some(ID_LEN * list.len()))
    }

    /// Fills an uplink grant: a sidelink BSR if one is due, the most urgent segments that fit, and
    /// a Short BSR of those that are left.
    pub fn fill_uplink(&mut self, block: &mut [u8]) -> Result<()> {
        let mut room = block.len().saturating_sub(self.scheduler.report_len() + SHORT_BSR_LEN);
        let (mut report, mut sdus) = ([0], [0; 2 * LONGEST]);
        let mut subpdus = Vec::<_, { MOST_IN_A_PDU + 1 }>::new();
        let mut unused = sdus.as_mut_slice();
        while let Some((data, destination)) = self.outbox.peek(Way::Network)
            && let Some(left) = room.checked_sub(data.encoded_len() + SUBHEADER_LEN)
            && subpdus.len() < MOST_IN_A_PDU
            && let Some(sdu) = unused.split_off_mut(..data.encoded_len())
        {
            data.encode(sdu)?;
            self.outbox.note_sent(&Data::decode(sdu)?, Way::Network, &self.setting);
            let lcid = if destination.is_unicast() { ROUTED_LCID } else { MIRRORED_LCID };
            // There is room, as checked above.
            let _ = subpdus.push(SubPdu::new(Lcid::saturating(lcid), sdu)?);
            room = left;
        }

        let demand = self.outbox.uplink_demand();
        let until = self.setting.now.saturating_add(REQUEST_INTERVAL);
        self.uplink.announced = demand.map(|(priority, _)| (priority, until));
        if let Some((priority, octets)) = demand.filter(|_| block.len() >= SHORT_BSR_LEN) {
            // The standard sidelink layout has four LCGs, as the uplink has.
            let lcg = UplinkLcg::saturating(LcgMap::even(Layout::Standard).lcg(priority).into());
            let size = BufferSize::from_bytes(octets);
            ControlElement::ShortBsr { lcg, size, truncated: false }.encode(&mut report)?;
            // Control elements go before SDUs.
            subpdus.reverse();
            let _ = subpdus.push(SubPdu::new(Lcid::SHORT_BSR, &report)?);
            subpdus.reverse();
        }
        self.scheduler.poll_uplink(&subpdus, block).map(drop)
    }
}
