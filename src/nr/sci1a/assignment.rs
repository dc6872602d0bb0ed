//! FRIV and TRIV: where an SCI's further resources lie (TS 38.214 V19.3.0 §8.1.5).

use super::MaxResources;
use crate::error::{Error, Result, saturate, within};
use crate::layout::{Field, Noted, Notes, Row, Walker, generated};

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
        within("total", total, 1, MAX_TOTAL.into())?;
        within("FRIV", friv, 0, friv_count(total, max) - 1)?;
        Ok(Self::from_legal_friv(friv.into(), total, max))
    }

    fn from_legal_friv(mut friv: u32, total: u8, max: MaxResources) -> Self {
        // A resource of length L can start at any of `total` - L + 1 subchannels or RB sets.
        let (mut length, mut places) = (1, u32::from(total));
        while places > 1 && friv >= combinations(places, max) {
            friv -= combinations(places, max);
            (length, places) = (length + 1, places - 1);
        }
        let third_start = friv.checked_div(places).filter(|_| max == MaxResources::Three);
        Self {
            length,
            second_start: friv.checked_rem(places).unwrap_or(0) as u8,
            third_start: third_start.map(|start| start as u8),
        }
    }

    /// The FRIV among `total` units, 1 to 27. Refuses a resource that ends beyond them.
    pub fn friv(self, total: u8) -> Result<u16> {
        within("total", total, 1, MAX_TOTAL.into())?;
        within("resource length", self.length, 1, total.into())?;
        let places = total - self.length + 1;
        let (second, third) = (self.second_start, self.third_start.unwrap_or(0));
        within("resource start", second.max(third), 0, u32::from(places) - 1)?;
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

    pub(super) fn check_third_start(self, max: MaxResources) -> Result<()> {
        Error::check_presence("third start", self.third_start.is_some(), max == MaxResources::Three)
    }

    /// The FRIV among `total` of the `unit`.
    #[inline(always)]
    pub(super) const fn field(
        unit: &'static Unit,
        total: u8,
        max: MaxResources,
    ) -> Field<Self, Span> {
        let friv = Field::<u16>::new(unit.key, unit.name).in_errors(unit.error_name);
        friv.among(friv_count(total, max)).holding(Span { unit, total, max })
    }

    /// Says what the FRIV of `unit` means. Only the resources that `time` uses have a start.
    pub(super) fn explain(self, unit: &Unit, time: TimeAssignment, notes: &mut dyn Notes) {
        let (length, both) = (self.length, [self.second_start, self.third_start.unwrap_or(0)]);
        let starts = both.get(..time.offsets().len()).unwrap_or_default();
        notes.revisit(unit.key);
        match starts {
            [] => notes.means(format_args!("length {length}")),
            [second] => notes.means(format_args!("length {length}; the second from {second}")),
            [second, third, ..] => notes.means(format_args!(
                "length {length}; the second from {second}, the third from {third}"
            )),
        }
        notes.derived(unit.length_key, "", length.into());
        notes.derived(unit.starts_key, "", Noted::Numbers(starts));
    }
}

/// What an FRIV counts, with the keys of the values that follow from it.
pub(crate) struct Unit {
    key: &'static str,
    name: &'static str,
    error_name: &'static str,
    length_key: &'static str,
    starts_key: &'static str,
}

pub(super) const SUBCHANNELS: &Unit = &Unit {
    key: "friv",
    name: "Frequency resource",
    error_name: "Frequency resource assignment",
    length_key: "subchannel_length",
    starts_key: "subchannel_starts",
};

pub(super) const RB_SETS: &Unit = &Unit {
    key: "rb_set_friv",
    name: "RB set resource",
    error_name: "RB set assignment",
    length_key: "rb_set_length",
    starts_key: "rb_set_starts",
};

/// The units that an FRIV chooses from, and for how many resources.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    unit: &'static Unit,
    total: u8,
    max: MaxResources,
}

/// A record may give the length and the starts in place of the FRIV.
impl<'a> Row<'a> for FrequencyAssignment {
    type Config = Span;

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self, Span>, given: Option<Self>) -> Self {
        const TOO_MANY: &str = "there are at most two later resources";
        let Span { unit, total, max } = field.config;
        let three = max == MaxResources::Three;
        let given = given.or_else(|| {
            w.instead_of(unit.key, unit.length_key, |keys| {
                let (second, third) = match *keys.u8_list(unit.starts_key, &mut [0; 3]) {
                    [] => (0, three.then_some(0)),
                    [second] => (second, three.then_some(0)),
                    [second, third] => (second, Some(third)),
                    _ => return Err(Error::refused(unit.starts_key, TOO_MANY)),
                };
                Self::new(keys.u8(unit.length_key), second, third)
            })
        });
        let friv = given.map(|assignment| match assignment.check_third_start(max) {
            Ok(()) => w.accept(assignment.friv(total)).unwrap_or(0).into(),
            // The SCI's rules refuse this, after the time assignment, whose error is clearer.
            Err(_) => 0,
        });
        let friv = w.number(&field.spec, friv);
        given.unwrap_or_else(|| Self::from_legal_friv(friv, total, max))
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for FrequencyAssignment {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let max = u.arbitrary()?;
        let friv = u.int_in_range(0..=friv_count(MAX_TOTAL, max) - 1)?;
        Ok(Self::from_legal_friv(friv, MAX_TOTAL, max))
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
        within("TRIV", triv, 0, MAX_TRIV.into())?;
        Ok(Self::from_legal_triv(triv))
    }

    fn from_legal_triv(triv: u16) -> Self {
        let Some(pair) = triv.checked_sub(32) else { return Self([triv as u8, 0]) };
        let (row, column) = ((pair / 30) as u8, (pair % 30) as u8);
        Self(match column + row + 2 {
            third @ ..=MAX_OFFSET => [column + 1, third],
            _ => [30 - column, 61 - column - row],
        })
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

    /// The TRIV of a pool that allows `max` resources.
    #[inline(always)]
    pub(super) const fn field(max: MaxResources) -> Field<Self> {
        let last = if matches!(max, MaxResources::Two) { MAX_OFFSET as u16 } else { MAX_TRIV };
        let triv = Field::<u16>::new("triv", "Time resource").in_errors("Time resource assignment");
        triv.among(last as u32 + 1).holding(())
    }
}

/// A record may give the offsets in place of the TRIV.
impl<'a> Row<'a> for TimeAssignment {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self>, given: Option<Self>) -> Self {
        const OFFSETS: &str = "slot_offsets";
        let spec = &field.spec;
        let given = given.or_else(|| {
            w.instead_of(spec.key, OFFSETS, |keys| Self::new(keys.u8_list(OFFSETS, &mut [0; 3])))
        });
        let triv = given.map(|time| u32::from(time.triv()));
        if triv.is_some_and(|triv| triv > spec.last) {
            let error = Error::refused(spec.error_name, "the pool allows only two resources");
            w.refuse_at(error, 0..0);
        }
        let triv = w.number(spec, triv);
        let time = given.unwrap_or_else(|| Self::from_legal_triv(triv as u16));
        w.note(|notes| {
            match time.offsets() {
                [] => notes.means(format_args!("no later resource")),
                [second] => notes.means(format_args!("slot +{second}")),
                [second, third, ..] => notes.means(format_args!("slots +{second} and +{third}")),
            }
            notes.derived(OFFSETS, "", Noted::Numbers(time.offsets()));
        });
        time
    }
}

generated!(TimeAssignment, |w, max| w.field(Self::field(max), None));
