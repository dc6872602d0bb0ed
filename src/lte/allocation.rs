//! The resource indication value (TS 36.213 §8.1.1, §14.1.1.4C).

use super::TimeGap;
use crate::error::{Result, within};
use crate::field::integer;
use crate::layout::{Field, Notes, Row, Walker};
use crate::wire::width_for;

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
        within("total", total, 1, MAX_TOTAL.into())?;
        within("RIV", riv, 0, riv_count(total) - 1)?;
        Ok(Self::from_legal_riv(riv.into(), total))
    }

    /// The RIV among `total` units, 1 to 110. Refuses an allocation that ends beyond them.
    pub fn riv(self, total: u8) -> Result<u16> {
        within("total", total, 1, MAX_TOTAL.into())?;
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
        within("allocation length", self.length, 1, total.into())?;
        within("allocation start", self.start, 0, (total - self.length).into())
    }

    /// The frequency resource location of SCI 1 and DCI 5A.
    #[inline(always)]
    pub(super) const fn field(subchannels: SubchannelCount) -> Field<Self, SubchannelCount> {
        let riv = Field::<u16>::new("riv", "Frequency resource location");
        riv.among(riv_count(subchannels.0)).holding(subchannels)
    }

    /// Says what [`field`](Self::field) means, which depends on the time gap that follows it.
    pub(super) fn explain(self, time_gap: TimeGap, notes: &mut dyn Notes) {
        let Self { start, length } = self;
        notes.revisit("riv");
        match time_gap.get() {
            0 => notes.means(format_args!("length {length}")),
            _ => notes.means(format_args!(
                "length {length}; the other transmission from subchannel {start}"
            )),
        }
    }

    /// The allocation of an `riv` below the [`riv_count`] of `total`.
    pub(super) fn from_legal_riv(riv: u32, total: u8) -> Self {
        let row = riv.checked_div(total.into()).unwrap_or(0) as u8;
        let column = riv.checked_rem(total.into()).unwrap_or(0) as u8;
        if row + column < total {
            Self { start: column, length: row + 1 }
        } else {
            Self { start: total - 1 - column, length: total - row + 1 }
        }
    }
}

impl<'a> Row<'a> for Allocation {
    type Config = SubchannelCount;

    #[inline(always)]
    fn walk_row(
        w: &mut impl Walker<'a>,
        field: Field<Self, SubchannelCount>,
        given: Option<Self>,
    ) -> Self {
        const START: &str = "subchannel_start";
        const LENGTH: &str = "subchannel_length";
        let total = field.config.0;
        let given = given.or_else(|| {
            w.instead_of(field.spec.key, LENGTH, |keys| Self::new(keys.u8(START), keys.u8(LENGTH)))
        });
        let riv = given.map(|allocation| w.accept(allocation.riv(total)).unwrap_or(0).into());
        let riv = w.number(&field.spec, riv);
        let allocation = given.unwrap_or_else(|| Self::from_legal_riv(riv, total));
        w.note(|notes| {
            notes.derived(START, "", allocation.start.into());
            notes.derived(LENGTH, "", allocation.length.into());
        });
        allocation
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Allocation {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        Ok(Self::from_legal_riv(u.int_in_range(0..=riv_count(MAX_TOTAL) - 1)?, MAX_TOTAL))
    }
}

/// The width of an RIV among `total` units.
pub(super) const fn riv_width(total: u8) -> u32 {
    width_for(riv_count(total))
}

/// How many RIVs there are among `total` units.
pub(super) const fn riv_count(total: u8) -> u32 {
    total as u32 * (total as u32 + 1) / 2
}
