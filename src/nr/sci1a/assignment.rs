//! FRIV and TRIV: where an SCI's further resources lie (TS 38.214 V19.3.0 §8.1.5).

use super::MaxResources;
use crate::bits::width_for;
use crate::error::{Error, Result, saturate};

/// The most subchannels that a pool has.
const MAX_TOTAL: u8 = 27;
/// The greatest slot offset, and so the greatest TRIV of two resources.
const MAX_OFFSET: u8 = 31;
const MAX_TRIV: u16 = 496;

/// The length of every resource and the starts of the later ones, in subchannels or in RB sets,
/// which are sent as a frequency resource indication value (FRIV).
///
/// The first resource starts where its PSCCH does. A start is sent even for a resource that the
/// [`TimeAssignment`] leaves out, and then means nothing.
///
/// ```
/// use sidelink::nr::sci1a::{FrequencyAssignment, MaxResources};
///
/// let assignment = FrequencyAssignment::new(2, 3, Some(1))?;
/// assert_eq!(assignment.friv(5)?, 32);
/// assert_eq!(FrequencyAssignment::from_friv(32, 5, MaxResources::Three)?, assignment);
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FrequencyAssignment {
    length: u8,
    second_start: u8,
    third_start: Option<u8>,
}

impl FrequencyAssignment {
    /// Starts count from 0, and there is a third exactly in a pool of [`MaxResources::Three`].
    /// Refuses a length of 0, and an end beyond the 27 subchannels of the widest pool.
    pub fn new(length: u8, second_start: u8, third_start: Option<u8>) -> Result<Self> {
        let assignment = Self { length, second_start, third_start };
        assignment.friv(MAX_TOTAL)?;
        Ok(assignment)
    }

    /// What `friv` stands for among `total` units, 1 to 27. Refuses a value that stands for nothing.
    pub fn from_friv(friv: u16, total: u8, max: MaxResources) -> Result<Self> {
        check_total(total)?;
        let mut rest = u32::from(friv);
        for (length, places) in (1..=total).zip((1..=u32::from(total)).rev()) {
            let Some(beyond) = rest.checked_sub(combinations(places, max)) else {
                let second_start = rest.checked_rem(places).unwrap_or(0) as u8;
                let third = rest.checked_div(places).filter(|_| max == MaxResources::Three);
                return Ok(Self {
                    length,
                    second_start,
                    third_start: third.map(|start| start as u8),
                });
            };
            rest = beyond;
        }
        Err(Error::out_of_range("FRIV", friv.into(), 0, friv_count(total, max) - 1))
    }

    /// The FRIV among `total` units, 1 to 27. Refuses a resource that ends beyond them.
    pub fn friv(self, total: u8) -> Result<u16> {
        check_total(total)?;
        if self.length == 0 || self.length > total {
            return Err(Error::out_of_range(
                "resource length",
                self.length.into(),
                1,
                total.into(),
            ));
        }
        let places = total - self.length + 1;
        let (second, third) = (self.second_start, self.third_start.unwrap_or(0));
        if second.max(third) >= places {
            let last = u32::from(places) - 1;
            return Err(Error::out_of_range("resource start", second.max(third).into(), 0, last));
        }
        let max = if self.third_start.is_some() { MaxResources::Three } else { MaxResources::Two };
        // The shorter lengths come first: those that have more than `places` starts to choose from.
        let shorter = (friv_count(total, max) - friv_count(places, max)) as u16;
        Ok(shorter + u16::from(second) + u16::from(third) * u16::from(places))
    }

    /// The number of units in each resource, at least 1.
    pub const fn length(self) -> u8 {
        self.length
    }

    /// The first unit of the second resource.
    pub const fn second_start(self) -> u8 {
        self.second_start
    }

    /// The first unit of the third resource, in a pool that allows three.
    pub const fn third_start(self) -> Option<u8> {
        self.third_start
    }

    /// The width of an FRIV among `total` units.
    pub(super) const fn width(total: u8, max: MaxResources) -> u32 {
        width_for(friv_count(total, max))
    }

    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        total: u8,
        max: MaxResources,
    ) -> arbitrary::Result<Self> {
        let friv = u.int_in_range(0..=friv_count(total, max) - 1)?;
        Self::from_friv(friv as u16, total, max).map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for FrequencyAssignment {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let max = u.arbitrary()?;
        Self::arbitrary_for(u, MAX_TOTAL, max)
    }
}

/// The ways to choose the later resources' starts from `places` each.
const fn combinations(places: u32, max: MaxResources) -> u32 {
    match max {
        MaxResources::Two => places,
        MaxResources::Three => places * places,
    }
}

/// The sum of [`combinations`] for 1 to `total` places.
const fn friv_count(total: u8, max: MaxResources) -> u32 {
    let total = total as u32;
    match max {
        MaxResources::Two => total * (total + 1) / 2,
        MaxResources::Three => total * (total + 1) * (2 * total + 1) / 6,
    }
}

fn check_total(total: u8) -> Result<()> {
    match total {
        1..=MAX_TOTAL => Ok(()),
        _ => Err(Error::out_of_range("total", total.into(), 1, MAX_TOTAL.into())),
    }
}

/// The logical slots from the first resource to each later one, which are sent as a time resource
/// indication value (TRIV).
///
/// ```
/// use sidelink::nr::sci1a::TimeAssignment;
///
/// assert_eq!(TimeAssignment::new(&[3, 10])?.triv(), 214);
/// assert_eq!(TimeAssignment::from_triv(7)?.offsets(), [7]);
/// # Ok::<(), sidelink::Error>(())
/// ```
// 0 stands for a resource that is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TimeAssignment([u8; 2]);

impl TimeAssignment {
    /// Refuses more than two offsets, and offsets that do not rise within 1 to 31.
    pub fn new(offsets: &[u8]) -> Result<Self> {
        let after = |earlier: u8, offset: u8| match offset {
            ..=MAX_OFFSET if offset > earlier => Ok(offset),
            _ => Err(Error::invalid("slot offset", offset.into(), "rising offsets from 1 to 31")),
        };
        match *offsets {
            [] => Ok(Self([0, 0])),
            [second] => Ok(Self([after(0, second)?, 0])),
            [second, third] => Ok(Self([after(0, second)?, after(second, third)?])),
            _ => Err(Error::out_of_range("slot offset count", saturate(offsets.len()), 0, 2)),
        }
    }

    /// Refuses a value above 496, which stands for nothing.
    pub fn from_triv(triv: u16) -> Result<Self> {
        if triv > MAX_TRIV {
            return Err(Error::out_of_range("TRIV", triv.into(), 0, MAX_TRIV.into()));
        }
        let Some(pair) = triv.checked_sub(32) else { return Ok(Self([triv as u8, 0])) };
        let (row, column) = ((pair / 30) as u8, (pair % 30) as u8);
        Ok(Self(match column + row + 2 {
            third @ ..=MAX_OFFSET => [column + 1, third],
            _ => [30 - column, 61 - column - row],
        }))
    }

    /// The TRIV.
    pub fn triv(self) -> u16 {
        match self.0.map(u16::from) {
            [second, 0] => second,
            [second, third] if third - second <= 16 => 30 * (third - second - 1) + second + 31,
            [second, third] => 30 * (31 - third + second) + 62 - second,
        }
    }

    /// The offsets of the second and third resource, as far as there are any.
    pub const fn offsets(&self) -> &[u8] {
        match &self.0 {
            [0, _] => &[],
            [second, 0] => core::slice::from_ref(second),
            both => both,
        }
    }

    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        max: MaxResources,
    ) -> arbitrary::Result<Self> {
        let last = if max == MaxResources::Two { MAX_OFFSET.into() } else { MAX_TRIV };
        Self::from_triv(u.int_in_range(0..=last)?).map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(TimeAssignment);
