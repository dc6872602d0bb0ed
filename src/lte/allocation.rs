//! The resource indication value (TS 36.213 §8.1.1, §14.1.1.4C).

use crate::bits::{BitReader, width_for};
use crate::error::{Error, Result};
use crate::field::integer;

/// The most resource blocks that a carrier has.
const MAX_TOTAL: u8 = 110;

integer! {
    /// `numSubchannel`, the subchannels of a V2X pool. RRC signals 1, 3, 5, 8, 10, 15 or 20.
    pub struct SubchannelCount(u8): "subchannels", 1..=20;
}

/// Adjacent resource blocks or subchannels, which are sent as a resource indication value (RIV).
///
/// ```
/// use sidelink::lte::Allocation;
///
/// let allocation = Allocation::from_riv(460, 50)?;
/// assert_eq!((allocation.start(), allocation.length()), (10, 10));
/// assert_eq!(allocation.riv(50)?, 460);
/// assert!(allocation.riv(15).is_err());
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Allocation {
    start: u8,
    length: u8,
}

impl Allocation {
    /// `length` units from unit `start`, counted from 0. Refuses a length of 0, and an end beyond
    /// the 110 resource blocks of the widest carrier.
    pub fn new(start: u8, length: u8) -> Result<Self> {
        let allocation = Self { start, length };
        allocation.check(MAX_TOTAL)?;
        Ok(allocation)
    }

    /// The allocation that `riv` stands for among `total` units, 1 to 110. Refuses a value that
    /// stands for none.
    pub fn from_riv(riv: u16, total: u8) -> Result<Self> {
        check_total(total)?;
        let count = riv_count(total);
        if u32::from(riv) >= count {
            return Err(Error::out_of_range("RIV", riv.into(), 0, count - 1));
        }
        let (row, column) = ((riv / u16::from(total)) as u8, (riv % u16::from(total)) as u8);
        Ok(if row + column < total {
            Self { start: column, length: row + 1 }
        } else {
            Self { start: total - 1 - column, length: total - row + 1 }
        })
    }

    /// The RIV among `total` units, 1 to 110. Refuses an allocation that ends beyond them.
    pub fn riv(self, total: u8) -> Result<u16> {
        check_total(total)?;
        self.check(total)?;
        let [start, length, total] = [self.start, self.length, total].map(u16::from);
        Ok(if length - 1 <= total / 2 {
            total * (length - 1) + start
        } else {
            total * (total - length + 1) + (total - 1 - start)
        })
    }

    /// The first unit, counted from 0.
    pub const fn start(self) -> u8 {
        self.start
    }

    /// The number of units, at least 1.
    pub const fn length(self) -> u8 {
        self.length
    }

    fn check(self, total: u8) -> Result<()> {
        let [start, length, total] = [self.start, self.length, total].map(u32::from);
        if length == 0 || length > total {
            Err(Error::out_of_range("allocation length", length, 1, total))
        } else if start > total - length {
            Err(Error::out_of_range("allocation start", start, 0, total - length))
        } else {
            Ok(())
        }
    }

    /// Reads the frequency resource location of SCI 1 and DCI 5A.
    pub(super) fn read(
        input: &mut BitReader<'_>,
        SubchannelCount(total): SubchannelCount,
    ) -> Result<Self> {
        input.checked("Frequency resource location", riv_width(total), |riv| {
            Self::from_riv(riv as u16, total)
        })
    }

    /// One of the first `count` RIVs among `total` units.
    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_below(
        u: &mut arbitrary::Unstructured<'_>,
        total: u8,
        count: u32,
    ) -> arbitrary::Result<Self> {
        let riv = u.int_in_range(0..=count.min(riv_count(total)) - 1)?;
        Self::from_riv(riv as u16, total).map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Allocation {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        Self::arbitrary_below(u, MAX_TOTAL, u32::MAX)
    }
}

/// The width of an RIV among `total` units.
pub(super) const fn riv_width(total: u8) -> u32 {
    width_for(riv_count(total))
}

const fn riv_count(total: u8) -> u32 {
    total as u32 * (total as u32 + 1) / 2
}

#[inline(always)]
fn check_total(total: u8) -> Result<()> {
    match total {
        1..=MAX_TOTAL => Ok(()),
        _ => Err(Error::out_of_range("total", total.into(), 1, MAX_TOTAL.into())),
    }
}
