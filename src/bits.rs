//! Reading bit strings whose field widths depend on configuration.
//!
//! A bit string is sent first bit first and filled with zeros on the right to whole octets.
//! [`Writer`](crate::wire::Writer) writes one.

use bitvec::order::Msb0;
use bitvec::slice::BitSlice;

use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;

/// The width of a field that tells `count` values apart: ⌈log₂ `count`⌉.
pub(crate) const fn width_for(count: u32) -> u32 {
    u32::BITS - count.saturating_sub(1).leading_zeros()
}

/// A position in a bit string. Each method takes the name that an error is to give.
#[derive(Clone, Debug)]
pub(crate) struct BitReader<'a> {
    input: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub const fn new(input: &'a [u8]) -> Self {
        Self { input, position: 0 }
    }

    /// The bits read so far.
    pub const fn position(&self) -> usize {
        self.position
    }

    /// The next `width` bits, 0 to 32.
    pub fn bits(&mut self, field: &'static str, width: u32) -> Result<u32> {
        let start = self.position;
        let octets = self.advance(field, width as usize)?;
        // bitvec's `load_be` is no faster, and links a panic into firmware.
        let bits = BitSlice::<u8, Msb0>::try_from_slice(octets).unwrap_or_default();
        Ok((start..self.position)
            .filter_map(|index| bits.get(index))
            .fold(0, |value, bit| value << 1 | u32::from(*bit)))
    }

    pub fn flag(&mut self, field: &'static str) -> Result<bool> {
        Ok(self.bits(field, 1)? == 1)
    }

    // A frame of its own would take SCI 1-A over 256 bytes of stack on Cortex-M.
    #[inline(always)]
    pub fn field<T: Field>(&mut self, field: &'static str) -> Result<T> {
        self.checked(field, T::BITS, T::from_bits)
    }

    /// A field that the configuration may leave out.
    pub fn field_if<T: Field>(&mut self, present: bool, field: &'static str) -> Result<Option<T>> {
        present.then(|| self.field(field)).transpose()
    }

    /// The next `width` bits through `check`, whose error gets their name and position.
    #[inline(always)]
    pub fn checked<T>(
        &mut self,
        field: &'static str,
        width: u32,
        check: impl FnOnce(u32) -> Result<T>,
    ) -> Result<T> {
        check(self.bits(field, width)?).map_err(|error| self.blame(error, field, width))
    }

    /// Gives `error` the name and position of the last `width` bits read.
    #[inline(always)]
    pub fn blame(&self, error: Error, field: &'static str, width: u32) -> Error {
        error.named(field).at(self.position.saturating_sub(width as usize), width as usize)
    }

    /// Ignores the reserved bits up to `bit_len`, and refuses octets after those.
    pub fn finish(&mut self, format: &'static str, bit_len: usize) -> Result<()> {
        let expected = self.advance("Reserved", bit_len.saturating_sub(self.position))?.len();
        let available = self.input.len();
        if available == expected {
            return Ok(());
        }
        let error = Error::new(format, ErrorKind::TooLong { expected, available });
        Err(error.at_octets(expected, available.saturating_sub(expected)))
    }

    /// Steps over `width` bits, and returns the input up to the octet in which they end.
    fn advance(&mut self, field: &'static str, width: usize) -> Result<&'a [u8]> {
        let end = self.position.saturating_add(width);
        let needed = end.div_ceil(8);
        let Some(octets) = self.input.get(..needed) else {
            let kind = ErrorKind::Truncated { needed, available: self.input.len() };
            return Err(Error::new(field, kind).at(self.position, width));
        };
        self.position = end;
        Ok(octets)
    }
}

/// Refuses a value that has a field which the configuration leaves out, or the reverse.
pub(crate) fn check_presence<T>(
    field: &'static str,
    value: Option<T>,
    configured: bool,
) -> Result<()> {
    match (value, configured) {
        (Some(_), false) => Err(Error::refused(field, "the configuration has no such field")),
        (None, true) => Err(Error::refused(field, "the configuration needs this field")),
        _ => Ok(()),
    }
}

/// Implements `Arbitrary` through the type's `arbitrary_for`, with an arbitrary configuration.
#[cfg(feature = "arbitrary")]
macro_rules! arbitrary_for_any_config {
    ($type:ty) => {
        /// A value that is legal in some configuration.
        impl arbitrary::Arbitrary<'_> for $type {
            fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
                let config = u.arbitrary()?;
                Self::arbitrary_for(u, config)
            }
        }
    };
}

#[cfg(feature = "arbitrary")]
pub(crate) use arbitrary_for_any_config;
