//! The time and frequency resources that a cell sets aside for the sidelink.

use core::num::NonZeroU64;
use core::ops::{BitAnd, BitOr, Range};

use super::data::OVERHEAD;
use crate::error::{Error, Result, within};
use crate::lte::{Bandwidth, Mcs, dci5};

/// A time resource pattern repeats after this many subframes (TS 36.213 §14.1.1.1.1, FDD).
pub(super) const LANES: usize = 8;
/// The subframes at the start of an SC period that belong to the PSCCH.
pub(super) const CONTROL_SUBFRAMES: u64 = 8;
/// A grant takes this many subframes to come into force (TS 36.321 §5.14.1.1).
pub(super) const GRANT_LEAD: u64 = 4;
/// With 8 lanes, that makes the 64 PSCCH resources that a DCI 5 can name.
pub(super) const MAX_SUBCHANNELS: u8 = 8;

/// TS 36.213 Table 7.1.7.2.1-1 for TBS index 10, in octets, from 1 resource block.
static MCS_10_BLOCKS: [u16; 100] = [
    18, 41, 63, 85, 109, 129, 153, 173, 193, 217, 241, 261, 285, 309, 333, 349, 373, 389, 421, 437,
    469, 485, 501, 533, 549, 573, 597, 621, 645, 669, 693, 717, 717, 749, 775, 775, 807, 839, 839,
    871, 903, 935, 935, 967, 999, 999, 1031, 1063, 1063, 1095, 1143, 1143, 1143, 1191, 1191, 1239,
    1239, 1287, 1287, 1335, 1335, 1383, 1383, 1431, 1431, 1431, 1479, 1479, 1527, 1527, 1572, 1572,
    1620, 1620, 1620, 1692, 1692, 1692, 1764, 1764, 1764, 1836, 1836, 1836, 1836, 1908, 1908, 1908,
    1980, 1980, 1980, 2052, 2052, 2052, 2124, 2124, 2124, 2124, 2196, 2196,
];

/// The sidelink resources of an FDD cell, which every UE and the eNB must agree on.
///
/// An SC period is 8 subframes of PSCCH, then PSSCH. The PSSCH subframes take turns in 8 *lanes*,
/// which are time resource patterns 0 to 7. The band is cut into up to 8 *subchannels*. One lane
/// of one subchannel is a *resource*, with the number 8 · subchannel + lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Grid {
    dci: dci5::Config,
    period: u16,
    subchannel_prbs: u8,
    mcs: Mcs,
    block_lens: &'static [u16],
}

/// 50 resource blocks in subchannels of 10, with SC periods of 40 subframes, at MCS 10.
impl Default for Grid {
    fn default() -> Self {
        Self {
            dci: dci5::Config::new(Bandwidth::Prb50),
            period: 40,
            subchannel_prbs: 10,
            mcs: Mcs::saturating(10),
            block_lens: &MCS_10_BLOCKS,
        }
    }
}

impl Grid {
    /// A grid at MCS 10, with SC periods of `period` subframes: 40, 80, 160 or 320.
    ///
    /// Refuses a subchannel that is wider than the band, or whose width has a prime factor over 5
    /// (TS 36.211 §5.3.3).
    pub fn new(bandwidth: Bandwidth, subchannel_prbs: u8, period: u16) -> Result<Self> {
        if !matches!(period, 40 | 80 | 160 | 320) {
            return Err(Error::invalid("SC period", period.into(), "40, 80, 160 or 320"));
        }
        let (width, band) = (subchannel_prbs.into(), bandwidth.prb().into());
        within("subchannel width", width, 1, band)?;
        if !can_be_precoded(subchannel_prbs) {
            return Err(Error::invalid("subchannel width", width, "a product of 2s, 3s and 5s"));
        }
        Ok(Self { dci: dci5::Config::new(bandwidth), period, subchannel_prbs, ..Self::default() })
    }

    /// Uses another MCS. `block_lens` is its row of TS 36.213 Table 7.1.7.2.1-1 in octets, from 1
    /// resource block.
    ///
    /// Refuses a row that is shorter than the band, that decreases, or that leaves a subchannel no
    /// room for a packet.
    pub fn with_mcs(self, mcs: Mcs, block_lens: &'static [u16]) -> Result<Self> {
        within("MCS", mcs, 0, 28)?;
        let grid = Self { mcs, block_lens, ..self };
        let used =
            usize::from(self.subchannel_prbs).saturating_sub(1)..self.bandwidth().prb().into();
        let falls = |lens: &[u16]| lens.iter().zip(lens.iter().skip(1)).any(|(a, b)| a > b);
        let reason = match block_lens.get(used) {
            None => "need one for each resource block of the band",
            Some(used) if falls(used) => "must not fall as resource blocks are added",
            Some(_) if grid.max_payload() == 0 => "leave a subchannel no room for a packet",
            Some(_) if grid.max_block_len() > 0x7fff => "must fit a 15-bit L field",
            Some(_) => return Ok(grid),
        };
        Err(Error::refused("transport block sizes", reason))
    }

    /// Pads each DCI 5 with zeros to `bits`, the size of DCI format 0 in the cell.
    pub const fn with_dci_padding(mut self, bits: u8) -> Self {
        self.dci.padded_bits = bits;
        self
    }

    /// The width of the carrier.
    pub const fn bandwidth(&self) -> Bandwidth {
        self.dci.bandwidth
    }

    /// The subframes of an SC period.
    pub const fn period(&self) -> u16 {
        self.period
    }

    /// Every resource of the grid.
    pub fn resources(&self) -> Resources {
        Resources::range(0..self.subchannels() * LANES as u8)
    }

    /// The longest packet, which fills one resource's transport block. Packets are not segmented.
    pub fn max_payload(&self) -> usize {
        self.payload_octets(self.subchannel_prbs) as usize
    }

    /// The longest transport block.
    pub fn max_block_len(&self) -> usize {
        let in_band = self.block_lens.iter().take(self.bandwidth().prb().into());
        in_band.max().map_or(0, |&len| len.into())
    }

    pub(super) const fn dci(&self) -> dci5::Config {
        self.dci
    }

    pub(super) const fn mcs(&self) -> Mcs {
        self.mcs
    }

    pub(crate) const fn subchannel_prbs(&self) -> u8 {
        self.subchannel_prbs
    }

    pub(super) fn subchannels(&self) -> u8 {
        self.bandwidth().prb().checked_div(self.subchannel_prbs).unwrap_or(0).min(MAX_SUBCHANNELS)
    }

    pub(super) fn block_len(&self, prbs: u8) -> usize {
        self.block_lens.get(usize::from(prbs).wrapping_sub(1)).map_or(0, |&len| len.into())
    }

    /// What a transport block of `prbs` resource blocks has left for a single packet.
    pub(super) fn payload_octets(&self, prbs: u8) -> u32 {
        (self.block_len(prbs) as u32).saturating_sub(OVERHEAD.into())
    }

    /// The fewest subchannels of one lane that carry `octets` in an SC period, or else as many as
    /// `limit` allows.
    pub(super) fn subchannels_for(&self, octets: u32, limit: u8) -> u8 {
        let blocks = (self.rounds() / 4) as u32;
        let mut widths = (1..=limit.min(self.subchannels())).filter(|&n| can_be_precoded(n));
        let widest = widths.clone().next_back().unwrap_or(0);
        let enough = |&n: &u8| blocks * self.payload_octets(n * self.subchannel_prbs) >= octets;
        widths.find(enough).unwrap_or(widest)
    }

    /// How many subframes each lane has in an SC period.
    pub(super) fn rounds(&self) -> u64 {
        u64::from(self.period).saturating_sub(CONTROL_SUBFRAMES) / LANES as u64
    }

    pub(super) fn period_of(&self, subframe: u64) -> u64 {
        subframe / NonZeroU64::new(self.period.into()).unwrap_or(NonZeroU64::MIN)
    }

    pub(super) const fn start_of(&self, period: u64) -> u64 {
        period.saturating_mul(self.period as u64)
    }

    /// The SC period that a grant in `subframe` is for.
    pub(super) fn period_reached_from(&self, subframe: u64) -> u64 {
        self.period_of(subframe.saturating_add(GRANT_LEAD - 1)) + 1
    }
}

/// Refuses a subframe count that goes back, as one does that wraps with the frame number.
pub(super) fn check_order(before: u64, now: u64) -> Result<()> {
    if now < before {
        return Err(Error::refused("subframe", "the count must neither go back nor wrap"));
    }
    Ok(())
}

/// Whether `prbs`, at most 110, has no prime factor but 2, 3 and 5, as transform precoding needs
/// (TS 36.211 §5.3.3).
const fn can_be_precoded(prbs: u8) -> bool {
    (64 * 81 * 25u32).is_multiple_of(prbs as u32)
}

/// A set of a [`Grid`]'s resources: bit *n* stands for resource *n*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Resources(pub u64);

impl Resources {
    /// The resources of any grid.
    pub const ALL: Self = Self(u64::MAX);

    /// The resources with these numbers. There are none from 64 up.
    pub fn range(numbers: Range<u8>) -> Self {
        let from = |number: u8| u64::MAX.checked_shl(number.into()).unwrap_or(0);
        Self(from(numbers.start) & !from(numbers.end))
    }

    /// These resources and all that share their subframes. A UE cannot receive on any of them while
    /// it sends (half duplex).
    pub fn simultaneous(self) -> Self {
        let lanes = self.0.to_le_bytes().into_iter().fold(0, BitOr::bitor);
        Self(u64::from_le_bytes([lanes; 8]))
    }

    /// The number of resources in the set.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether the set is empty.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The resources' numbers, in rising order.
    pub fn iter(self) -> impl Iterator<Item = u8> + Clone {
        let mut rest = self.0;
        core::iter::from_fn(move || {
            let lowest = NonZeroU64::new(rest)?.trailing_zeros();
            rest &= rest - 1;
            Some(lowest as u8)
        })
    }
}

impl BitAnd for Resources {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Resources {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl core::ops::Not for Resources {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}
