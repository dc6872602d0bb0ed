//! Building a report from a UE's queues (TS 36.321 §5.14.1.4).

use super::codec::{FORMAT, write};
use super::{BufferSize, DestinationIndex, Entry, LcgMap, SidelinkBsr};
use crate::Priority;
use crate::error::{Error, Result};
use crate::wire::claim;

/// One sidelink logical channel, and the data that waits in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Queue {
    /// Where the data goes.
    pub destination_index: DestinationIndex,
    /// The channel's priority.
    pub priority: Priority,
    /// The bytes that wait in RLC and PDCP.
    pub bytes: u32,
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
    /// `room` is for the body alone, without the subheader, which takes 1 octet at the end of a
    /// PDU and otherwise 2, or 3 for a body of 128 octets or more.
    ///
    /// An LCG ranks by the best of its queues, empty ones included (§6.1.3.1a); leave those out to
    /// rank by waiting data alone.
    /// The standard gives no tie-break: here, equal ranks keep the order of `queues`.
    ///
    /// Refuses when no queue has data, when `room` holds no entry, and when the map's layout cannot
    /// hold a queue's destination index.
    pub fn build(queues: &[Queue], map: &LcgMap, room: &'a mut [u8]) -> Result<Self> {
        let layout = map.layout();
        let group = |queue: &Queue| {
            Entry::new(queue.destination_index, map.lcg(queue.priority), BufferSize::MIN)
        };

        let mut unreported = GroupSet::default();
        let mut with_data = 0;
        for queue in queues {
            layout.check(group(queue))?;
            if queue.bytes != 0 && !unreported.replace(group(queue), true) {
                with_data += 1;
            }
        }
        if with_data == 0 {
            return Err(Error::refused(FORMAT, "no queue has data to report"));
        }
        let count = layout.entries_in(room.len()).max(1).min(with_data);
        let bytes = claim(FORMAT, room, layout.octets_for(count))?;

        let by_rank = Priority::all()
            .flat_map(|priority| queues.iter().filter(move |queue| queue.priority == priority));
        let entries = by_rank.map(group).filter(|&key| unreported.replace(key, false)).map(|key| {
            let members = queues.iter().filter(|queue| group(queue) == key);
            let total = members.fold(0u32, |total, queue| total.saturating_add(queue.bytes));
            Entry::new(key.destination_index(), key.lcg(), BufferSize::from_bytes(total))
        });
        // Two entries may share an octet, so they are written together.
        let (mut entries, mut rest) = (entries.take(count), &mut *bytes);
        while let Some(first) = entries.next() {
            let pair: &[Entry] = match entries.next() {
                Some(second) => &[first, second],
                None => &[first],
            };
            let out = rest.split_off_mut(..layout.octets_for(pair.len())).unwrap_or_default();
            write(layout, pair, out);
        }
        Ok(Self { bsr: SidelinkBsr { bytes, layout }, truncated: count < with_data })
    }
}

/// One bit for each LCG of each destination.
#[derive(Default)]
struct GroupSet([u16; 16]);

impl GroupSet {
    /// Sets whether the group of `entry` is a member, and returns whether it was.
    fn replace(&mut self, entry: Entry, member: bool) -> bool {
        let Some(lcgs) = self.0.get_mut(usize::from(entry.destination_index().get())) else {
            return false;
        };
        let bit = 1 << entry.lcg().get();
        let was_member = *lcgs & bit != 0;
        *lcgs = if member { *lcgs | bit } else { *lcgs & !bit };
        was_member
    }
}
