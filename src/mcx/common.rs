//! Fields that several of the formats carry.

use crate::Layer2Id;
use crate::error::{Error, Result, saturate};
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Writer};

integer! {
    /// An application priority. Level 1 is the highest.
    ///
    /// It ranks one user's communications of one service and one [`CallType`].
    pub struct AppPriority(u8): "priority", 1..=30, 5 bits;
}

integer! {
    /// Tells one caller's communications apart.
    pub struct CallNumber(u8): "number", 0..=255, 8 bits;
}

enumeration! {
    /// How urgent a communication is. As with priorities, sorting puts the most urgent first.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum CallType: "call_type", 2 bits {
        /// An emergency.
        Emergency = 0,
        /// Imminent peril.
        ImminentPeril = 1,
        /// Neither.
        Normal = 2,
    }
}

enumeration! {
    /// Why a communication is refused or ends.
    #[non_exhaustive]
    pub enum Cause: "cause", 8 bits {
        /// The user ended it.
        Finished = 0,
        /// There is no room, and pre-emption cannot make any.
        NoResources = 1,
        /// It made room for a communication of higher rank.
        Preempted = 2,
        /// The policy does not allow it.
        NotAuthorised = 3,
        /// A message that it waited for never came.
        TimedOut = 4,
    }
}

/// Names a call or a video communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct CallId {
    /// The user who asked for it. The Layer-2 ID of its UE stands for its MC service ID.
    pub caller: Layer2Id,
    /// The caller's choice.
    pub number: CallNumber,
}

impl CallId {
    pub(super) const LEN: usize = 4;

    #[inline(always)]
    pub(super) fn read(input: &mut Scanner<'_>) -> Result<Self> {
        Ok(Self { caller: input.u24("caller").field()?, number: input.u8("number").field()? })
    }

    pub(super) fn write(self, writer: &mut Writer<'_>) {
        writer.field(self.caller).field(self.number);
    }
}

/// A field of variable size, sent as its length and then its octets.
#[derive(Clone, Copy)]
pub(super) struct Prefixed {
    name: &'static str,
    /// Whether the length takes two octets in place of one.
    wide: bool,
}

impl Prefixed {
    pub const fn short(name: &'static str) -> Self {
        Self { name, wide: false }
    }

    pub const fn long(name: &'static str) -> Self {
        Self { name, wide: true }
    }

    #[inline(always)]
    pub fn read<'a>(self, input: &mut Scanner<'a>) -> &'a [u8] {
        let len =
            if self.wide { input.u16(self.name).bits(16) } else { input.u8(self.name).bits(8) };
        input.octets(self.name, len as usize)
    }

    #[inline(always)]
    pub fn read_text<'a>(self, input: &mut Scanner<'a>) -> Result<&'a str> {
        let octets = self.read(input);
        str::from_utf8(octets).map_err(|error| {
            let valid = error.valid_up_to();
            let found = octets.get(valid).copied().unwrap_or_default();
            let start = input.position().wrapping_sub(octets.len());
            Error::invalid(self.name, found.into(), "UTF-8").at_octets(start.wrapping_add(valid), 1)
        })
    }

    pub const fn encoded_len(self, octets: &[u8]) -> usize {
        octets.len() + if self.wide { 2 } else { 1 }
    }

    pub fn check(self, octets: &[u8]) -> Result<()> {
        match saturate(octets.len()) {
            len if len <= self.max() => Ok(()),
            len => Err(Error::out_of_range(self.name, len, 0, self.max())),
        }
    }

    /// Appends `octets`, which have passed [`check`](Self::check).
    pub fn write(self, writer: &mut Writer<'_>, octets: &[u8]) {
        writer.bits(saturate(octets.len()), if self.wide { 16 } else { 8 }).octets(octets);
    }

    const fn max(self) -> u32 {
        if self.wide { 0xffff } else { 0xff }
    }
}

/// Octets that fit any [`Prefixed`] field.
#[cfg(feature = "arbitrary")]
pub(super) fn arbitrary_octets<'a>(
    u: &mut arbitrary::Unstructured<'a>,
) -> arbitrary::Result<&'a [u8]> {
    let len = u.int_in_range(0..=40)?;
    u.bytes(len.min(u.len()))
}
