//! The optional elements that end every message.

use super::common::Prefixed;
use crate::error::Result;
use crate::wire::{Scanner, Writer};

const VALUE: Prefixed = Prefixed::short("extension");

/// One optional element.
///
/// ```text
/// tag:8   length:8   value
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Extension<'a> {
    /// What the element is. Tags below 128 are kept for this project; the rest are yours.
    pub tag: u8,
    /// Up to 255 octets.
    pub value: &'a [u8],
}

impl<'a> Extension<'a> {
    /// Takes the first element off `octets`, if it is whole.
    fn split_off(octets: &mut &'a [u8]) -> Option<Self> {
        let (&[tag, len], rest) = octets.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(len.into())?;
        *octets = rest;
        Some(Self { tag, value })
    }
}

/// The optional elements of a message. None has a meaning in this version: they are kept as they
/// came, in their order.
///
/// ```
/// use sidelink::mcx::{Extension, Extensions};
///
/// let battery = Extension { tag: 200, value: &[87] };
/// let mut storage = [0; 8];
/// let extensions = Extensions::pack(&[battery], &mut storage)?;
/// assert!(extensions.iter().eq([battery]));
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Extensions<'a>(&'a [u8]);

impl<'a> Extensions<'a> {
    /// No elements.
    pub const NONE: Self = Self(&[]);

    /// Lays `elements` out in `storage`. Each takes 2 octets more than its value.
    pub fn pack(elements: &[Extension<'_>], storage: &'a mut [u8]) -> Result<Self> {
        let mut len = 0usize;
        for element in elements {
            VALUE.check(element.value)?;
            len = len.saturating_add(1 + VALUE.encoded_len(element.value));
        }
        let mut writer = Writer::new("extensions", storage, len)?;
        for element in elements {
            VALUE.write(writer.bits(element.tag.into(), 8), element.value);
        }
        Ok(Self(storage.get(..len).unwrap_or_default()))
    }

    /// The elements, in order.
    pub fn iter(&self) -> impl Iterator<Item = Extension<'a>> + Clone + use<'a> {
        let mut rest = self.0;
        core::iter::from_fn(move || Extension::split_off(&mut rest))
    }

    /// Takes all that is left of the input.
    pub(super) fn read(input: &mut Scanner<'a>) -> Self {
        let mut rest = input.rest();
        while Extension::split_off(&mut rest).is_some() {}
        let whole = input.octets("extension", input.rest().len().wrapping_sub(rest.len()));
        if !rest.is_empty() {
            // Lets the scanner note which part of the last element is missing.
            input.u8("extension");
            VALUE.read(input);
        }
        Self(whole)
    }

    pub(super) const fn octets(&self) -> &'a [u8] {
        self.0
    }
}

#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Extension<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        Ok(Self { tag: u.arbitrary()?, value: super::common::arbitrary_octets(u)? })
    }
}

#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Extensions<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        // The view borrows, so it cannot be built: take the first run of whole elements.
        let octets = super::common::arbitrary_octets(u)?;
        let mut runs = (0..octets.len()).filter_map(|start| {
            let tail = Self(octets.get(start..)?);
            let len = tail.iter().map(|element| 2 + element.value.len()).sum();
            tail.0.get(..len).filter(|run| !run.is_empty())
        });
        Ok(runs.next().map_or(Self::NONE, Self))
    }
}
