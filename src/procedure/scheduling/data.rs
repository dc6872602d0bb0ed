//! Multiplexing packets into SL-SCH PDUs, and demultiplexing them.

use heapless::Vec;

use super::Grid;
use super::backlog::Waiting;
use crate::Layer2Id;
use crate::d2d::Content;
use crate::error::{Error, Result};
use crate::lte::sci0::Sci0;
use crate::lte::sl_sch::{self, Header, Lcid, SlSch, SubPdu};
use crate::procedure::Destination;

/// V, SRC and DST, and the subheader of the last SDU.
pub(super) const OVERHEAD: u16 = 7;
/// The most packets in one PDU.
const MAX_SDUS: usize = 16;

/// The logical channel tells the receiver what a packet holds.
const CHANNELS: [(Content, Lcid); 2] =
    [(Content::User, Lcid::saturating(1)), (Content::Mcx, Lcid::saturating(2))];

/// How many of `packets`, from the first, fit a transport block of `block_len` octets.
pub(super) fn fitting<'a>(packets: impl Iterator<Item = &'a Waiting>, block_len: usize) -> usize {
    let mut used = usize::from(OVERHEAD);
    let fits = |packet: &&Waiting| {
        let len = used + usize::from(packet.len);
        // Another SDU would add its own subheader, and an L field for this one.
        used = len + if packet.len < 128 { 2 } else { 3 };
        len <= block_len
    };
    packets.take(MAX_SDUS).take_while(fits).count()
}

/// Fills `block` with `packets`, which [`fitting`] has counted.
pub(super) fn fill<'a>(
    source: Layer2Id,
    destination: Destination,
    packets: impl Iterator<Item = (&'a Waiting, &'a [u8])>,
    block: &mut [u8],
) -> Result<()> {
    let top = (destination.id().get() >> 8) as u16;
    let destination = match destination {
        Destination::Unicast(_) => sl_sch::Destination::Unicast(top),
        Destination::Groupcast(_) | Destination::Broadcast => sl_sch::Destination::Groupcast(top),
    };
    let mut sdus = Vec::<_, MAX_SDUS>::new();
    for (packet, payload) in packets {
        let [(_, user), (_, mcx)] = CHANNELS;
        let lcid = match packet.content {
            Content::User => user,
            Content::Mcx => mcx,
        };
        sdus.push(SubPdu::new(lcid, payload))
            .map_err(|_| Error::refused("SL-SCH PDU", "holds at most 16 packets"))?;
    }
    SlSch::fill(Header { source, destination }, &sdus, block)
}

/// An SL-SCH PDU received in mode 1 or 2. The caller must check that the destination is its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Reception<'a> {
    destination: Destination,
    pdu: SlSch<'a>,
}

impl<'a> Reception<'a> {
    /// Decodes an SL-SCH PDU with the SCI 0 that announced it, which has the low 8 bits of the
    /// destination. Refuses a V2X PDU.
    pub fn decode(sci: &[u8], pdu: &'a [u8], grid: &Grid) -> Result<Self> {
        let low = Sci0::decode(sci, grid.bandwidth())?.destination;
        let id = |top: u16| Layer2Id::saturating(u32::from(top) << 8 | u32::from(low));
        let pdu = SlSch::decode(pdu)?;
        let destination = match pdu.header().destination {
            sl_sch::Destination::Unicast(top) => Destination::Unicast(id(top)),
            sl_sch::Destination::Groupcast(top) if id(top) == Destination::Broadcast.id() => {
                Destination::Broadcast
            }
            sl_sch::Destination::Groupcast(top) => Destination::Groupcast(id(top)),
            sl_sch::Destination::V2x(_) => return Err(Error::out_of_range("V", 3, 1, 2).at(0, 4)),
        };
        Ok(Self { destination, pdu })
    }

    /// The Layer-2 ID of the sending UE.
    pub const fn source(&self) -> Layer2Id {
        self.pdu.header().source
    }

    /// The destination: its upper 16 bits are from the PDU, and its lower 8 from the SCI.
    pub const fn destination(&self) -> Destination {
        self.destination
    }

    /// The packets: the SDUs of LCID 1, which are user data, and of LCID 2, which are
    /// mission-critical messages. [`SlSch`] reads any others.
    pub fn packets(&self) -> impl Iterator<Item = (Content, &'a [u8])> + use<'a> {
        packets_of(&self.pdu)
    }
}

/// The SDUs of a PDU that are packets, each with what its logical channel says that it holds.
pub(in crate::procedure) fn packets_of<'a>(
    pdu: &SlSch<'a>,
) -> impl Iterator<Item = (Content, &'a [u8])> + use<'a> {
    pdu.subpdus().filter_map(|sdu| {
        let (content, _) = CHANNELS.into_iter().find(|&(_, lcid)| lcid == sdu.lcid())?;
        Some((content, sdu.payload()))
    })
}
