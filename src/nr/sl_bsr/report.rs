//! Building a report from a UE's queues (TS 38.321 §5.22.1.6).

use super::{DestinationIndex, Entry, FORMAT, SidelinkBsr};
use crate::error::{Error, Result};
use crate::nr::{BufferSize, Lcg, SidelinkPriority};
use crate::wire::claim;

/// A sidelink logical channel as RRC configures it, with its backlog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Queue {
    /// Where the data goes.
    pub destination_index: DestinationIndex,
    /// The channel's `sl-LogicalChannelGroup`.
    pub lcg: Lcg,
    /// The channel's `sl-Priority`.
    pub priority: SidelinkPriority,
    /// The bytes that wait in RLC and PDCP.
    pub bytes: u32,
}

impl Queue {
    fn shares_group_with(&self, other: &Self) -> bool {
        (self.destination_index, self.lcg) == (other.destination_index, other.lcg)
    }
}

/// A sidelink BSR, and whether it leaves anything out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Report<'a> {
    /// The entries.
    pub bsr: SidelinkBsr<'a>,
    /// Whether it is a Truncated Sidelink BSR: more LCGs have data than it reports.
    pub truncated: bool,
}

impl<'a> Report<'a> {
    /// Reports every LCG that has data, or as many as fit `room`, the best priority first.
    ///
    /// `room` is for the body alone: the subheader takes 2 octets more, or 3 from 128 entries on.
    /// Unlike in LTE, an LCG ranks by the best of its queues **that have data** (§6.1.3.33). The
    /// standard gives no tie-break: here, equal ranks keep the order of `queues`.
    ///
    /// Refuses when no queue has data, and when `room` holds no entry.
    ///
    /// ```
    /// use sidelink::nr::sl_bsr::{DestinationIndex, Queue, Report};
    /// use sidelink::nr::ul_sch::{SubPdu, UlSch};
    /// use sidelink::nr::{Lcg, SidelinkPriority};
    ///
    /// let queue = Queue {
    ///     destination_index: DestinationIndex::new(1)?,
    ///     lcg: Lcg::new(2)?,
    ///     priority: SidelinkPriority::new(3)?,
    ///     bytes: 5200,
    /// };
    /// let (mut room, mut block) = ([0; 4], [0; 6]);
    /// UlSch::fill([SubPdu::from(Report::build(&[queue], &mut room)?)], &mut block)?;
    /// assert_eq!(block, [0x2e, 0x02, 0x0a, 0x64, 0x3f, 0x00]);
    /// # Ok::<(), sidelink::Error>(())
    /// ```
    pub fn build(queues: &[Queue], room: &'a mut [u8]) -> Result<Self> {
        let mut entries = ranked_entries(queues).peekable();
        if entries.peek().is_none() {
            return Err(Error::refused(FORMAT, "no queue has data to report"));
        }
        claim(FORMAT, room, 2)?;
        let mut len = 0;
        for (octets, entry) in room.as_chunks_mut().0.iter_mut().zip(&mut entries) {
            *octets = entry.to_octets();
            len += octets.len();
        }
        let bsr = SidelinkBsr(claim(FORMAT, room, len)?);
        Ok(Self { bsr, truncated: entries.next().is_some() })
    }
}

/// An entry for each LCG that has data, in the order of a report.
fn ranked_entries(queues: &[Queue]) -> impl Iterator<Item = Entry> {
    let with_data = |priority| {
        queues.iter().filter(move |queue| queue.priority.get() == priority && queue.bytes != 0)
    };
    // For each destination, a bit for each LCG.
    let mut reported = [0u8; 32];
    let priorities = SidelinkPriority::MIN.get()..=SidelinkPriority::MAX.get();
    priorities.flat_map(with_data).filter_map(move |best| {
        let lcgs = reported.get_mut(usize::from(best.destination_index.get()))?;
        let bit = 1 << best.lcg.get();
        (*lcgs & bit == 0).then(|| {
            *lcgs += bit;
            let members = queues.iter().filter(|queue| queue.shares_group_with(best));
            let bytes = members.fold(0u32, |bytes, queue| bytes.saturating_add(queue.bytes));
            Entry::new(best.destination_index, best.lcg, BufferSize::from_bytes(bytes))
        })
    })
}
