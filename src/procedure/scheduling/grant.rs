//! A sidelink grant: its place in the grid, and its DCI 5 and SCI 0.

use super::grid::{CONTROL_SUBFRAMES, LANES};
use super::{Grid, Resources};
use crate::error::{Error, Result, within};
use crate::lte::dci5::{Dci5, PscchResource};
use crate::lte::sci0::{Sci0, TimingAdvance};
use crate::lte::{Allocation, ResourceBlocks, TimeResourcePattern};
use crate::procedure::Destination;

/// The subframes that carry one transport block (TS 36.213 §14.1.1).
const REPEATS: usize = 4;

/// TS 36.213 Table 14.1.1.1.1-1, with b₀ as the least significant bit. The table lists the bitmaps
/// with 1, 2, 4 and 8 ones, each kind in rising order.
static PATTERNS: [u8; 107] = {
    let mut patterns = [0; 107];
    let mut unfilled = patterns.as_mut_slice();
    let mut ones = 1;
    while ones <= 8 {
        let mut bitmap = 0u8;
        while bitmap < u8::MAX {
            bitmap += 1;
            if bitmap.count_ones() == ones {
                let [next, rest @ ..] = unfilled else { break };
                *next = bitmap;
                unfilled = rest;
            }
        }
        ones *= 2;
    }
    patterns
};

/// A sidelink grant: the resources for one SCI and its transport blocks in one SC period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grant {
    pub pscch_resource: PscchResource,
    pattern: TimeResourcePattern,
    first_prb: u8,
    pub prbs: u8,
}

impl Grant {
    /// `count` subchannels from `first`. The PSCCH resource has the first resource's number, so
    /// that SCIs collide only where their data would.
    pub fn in_lane(grid: &Grid, lane: u8, first: u8, count: u8) -> Self {
        Self {
            pscch_resource: PscchResource::saturating((first * LANES as u8 + lane).into()),
            pattern: TimeResourcePattern::saturating(lane.into()),
            first_prb: first * grid.subchannel_prbs(),
            prbs: count * grid.subchannel_prbs(),
        }
    }

    pub fn of_resource(grid: &Grid, resource: u8) -> Self {
        Self::in_lane(grid, resource % LANES as u8, resource / LANES as u8, 1)
    }

    pub fn decode_dci(bytes: &[u8], grid: &Grid) -> Result<Self> {
        let dci = Dci5::decode(bytes, grid.dci())?;
        let ResourceBlocks { hopping, allocation } = dci.resource_blocks;
        let pattern = dci.time_resource_pattern;
        if hopping.is_some() {
            return Err(Error::refused("Frequency hopping flag", "the UE does not hop"));
        }
        within("Time resource pattern", pattern, 0, PATTERNS.len() as u32 - 1)?;
        let (first_prb, prbs) = (allocation.start(), allocation.length());
        Ok(Self { pscch_resource: dci.pscch_resource, pattern, first_prb, prbs })
    }

    pub fn encode_dci(self, grid: &Grid, out: &mut [u8]) -> Result<usize> {
        let dci = Dci5 {
            pscch_resource: self.pscch_resource,
            tpc: true,
            resource_blocks: self.resource_blocks()?,
            time_resource_pattern: self.pattern,
        };
        dci.encode(grid.dci(), out)
    }

    pub fn encode_sci(
        self,
        grid: &Grid,
        destination: Destination,
        timing_advance: TimingAdvance,
        out: &mut [u8],
    ) -> Result<usize> {
        let [low, ..] = destination.id().get().to_le_bytes();
        let sci = Sci0 {
            resource_blocks: self.resource_blocks()?,
            time_resource_pattern: self.pattern,
            mcs: grid.mcs(),
            timing_advance,
            destination: low,
        };
        sci.encode(grid.bandwidth(), out)
    }

    /// The resources that the grant overlaps.
    pub fn resources(self, grid: &Grid) -> Resources {
        let subchannel = |prb: u8| prb.checked_div(grid.subchannel_prbs()).unwrap_or(0);
        let (first, last) =
            (subchannel(self.first_prb), subchannel(self.first_prb + self.prbs - 1));
        let resource = |subchannel: u8| subchannel.saturating_mul(LANES as u8);
        let band = Resources::range(resource(first)..resource(last + 1));
        band & Resources(self.lanes().into()).simultaneous() & grid.resources()
    }

    /// The first subframe of each transport block in the SC period from subframe `start`.
    pub fn blocks(self, grid: &Grid, start: u64) -> impl Iterator<Item = u64> + use<> {
        let lanes = Resources(self.lanes().into());
        let blocks = grid.rounds() as usize * lanes.len() / REPEATS;
        (0..blocks).filter_map(move |block| {
            let round = (block * REPEATS).checked_div(lanes.len())?;
            let lane = lanes.iter().nth(block * REPEATS - round * lanes.len())?;
            let offset = CONTROL_SUBFRAMES + (round * LANES) as u64 + u64::from(lane);
            Some(start.saturating_add(offset))
        })
    }

    fn lanes(self) -> u8 {
        PATTERNS.get(usize::from(self.pattern.get())).copied().unwrap_or(0)
    }

    fn resource_blocks(self) -> Result<ResourceBlocks> {
        Ok(ResourceBlocks {
            hopping: None,
            allocation: Allocation::new(self.first_prb, self.prbs)?,
        })
    }
}
