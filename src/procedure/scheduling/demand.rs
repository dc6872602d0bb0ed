//! The eNB's estimate of one UE's sidelink buffers, from its last BSR.

use heapless::Vec;

use crate::Priority;
use crate::bsr::{DestinationIndex, LcgMap, SidelinkBsr};
use crate::error::{Error, Result};

/// One entry of a report.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReportedBuffer {
    destination: DestinationIndex,
    /// The highest priority that is mapped to the entry's LCG.
    pub priority: Priority,
    /// The upper bound of the entry's buffer size level.
    pub octets: u32,
}

/// The first entries of the last report, which are the most urgent. The UE is asked for a new
/// report after every grant, so the other entries are seen once these have been served.
#[derive(Clone, Debug, Default)]
pub(super) struct Demand(Vec<ReportedBuffer, 16>);

impl Demand {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses a report with an LCG that `map` does not use.
    pub fn replace(&mut self, bsr: SidelinkBsr<'_>, map: &LcgMap) -> Result<()> {
        let mut buffers = Vec::new();
        for entry in bsr.entries() {
            let unmapped = Error::invalid("LCG ID", entry.lcg().into(), "one that has a priority");
            let priority = map.best_priority(entry.lcg()).ok_or(unmapped)?;
            let octets = entry.size().max_bytes().unwrap_or(entry.size().min_bytes());
            if octets != 0 && !buffers.is_full() {
                let _ = buffers.push(ReportedBuffer {
                    destination: entry.destination_index(),
                    priority,
                    octets,
                });
            }
        }
        self.0 = buffers;
        Ok(())
    }

    /// A grant carries data for one destination, and the UE will pick its most urgent.
    pub fn of_first_destination(&self) -> impl Iterator<Item = ReportedBuffer> {
        let first = self.0.first().map(|buffer| buffer.destination);
        self.0.iter().copied().filter(move |buffer| Some(buffer.destination) == first)
    }

    /// Subtracts what the UE will have sent with `octets` of a grant.
    pub fn deduct(&mut self, mut octets: u32) {
        let first = self.0.first().map(|buffer| buffer.destination);
        for buffer in self.0.iter_mut().filter(|buffer| Some(buffer.destination) == first) {
            let sent = buffer.octets.min(octets);
            buffer.octets -= sent;
            octets -= sent;
        }
        self.0.retain(|buffer| buffer.octets != 0);
    }
}
