//! What the eNB believes that one UE has waiting.

use heapless::Vec;

use crate::Priority;
use crate::bsr::{DestinationIndex, LcgMap, SidelinkBsr};
use crate::error::{Error, Result};

/// One entry of a report.
#[derive(Clone, Copy, Debug)]
pub(super) struct Need {
    destination: DestinationIndex,
    /// The best that the entry's LCG can stand for.
    pub priority: Priority,
    /// The most that its buffer size can stand for.
    pub octets: u32,
}

/// The first entries of the last report, which are the most urgent. The UE is asked for a new
/// report after every grant, so the others come up in their turn.
#[derive(Clone, Debug, Default)]
pub(super) struct Demand(Vec<Need, 16>);

impl Demand {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses a report with an LCG that `map` does not use.
    pub fn replace(&mut self, bsr: SidelinkBsr<'_>, map: &LcgMap) -> Result<()> {
        let mut needs = Vec::new();
        for entry in bsr.entries() {
            let unmapped = Error::invalid("LCG ID", entry.lcg().into(), "one that has a priority");
            let priority = map.best_priority(entry.lcg()).ok_or(unmapped)?;
            let octets = entry.size().max_bytes().unwrap_or(entry.size().min_bytes());
            if octets != 0 && !needs.is_full() {
                let _ =
                    needs.push(Need { destination: entry.destination_index(), priority, octets });
            }
        }
        self.0 = needs;
        Ok(())
    }

    /// A grant carries data for one destination, and the UE will pick its most urgent.
    pub fn of_first_destination(&self) -> impl Iterator<Item = Need> {
        let first = self.0.first().map(|need| need.destination);
        self.0.iter().copied().filter(move |need| Some(need.destination) == first)
    }

    /// Takes off what the UE will have sent with `octets` of a grant.
    pub fn deduct(&mut self, mut octets: u32) {
        let first = self.0.first().map(|need| need.destination);
        for need in self.0.iter_mut().filter(|need| Some(need.destination) == first) {
            let sent = need.octets.min(octets);
            need.octets -= sent;
            octets -= sent;
        }
        self.0.retain(|need| need.octets != 0);
    }
}
