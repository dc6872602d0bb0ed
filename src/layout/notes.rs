//! What a layout says to a record, and what it may ask of one.
//!
//! Firmware has no observer, so none of this is linked into it.

use core::fmt;
use core::ops::Range;

use super::Spec;

/// Receives the fields as they are decoded. `()` ignores them, and costs nothing.
pub(crate) trait Observer {
    /// Runs `note` if anybody takes notes. Inlining `note` makes its calls direct, where speed counts.
    #[inline(always)]
    fn note(&mut self, _note: impl FnOnce(&mut dyn Notes)) {}
}

impl Observer for () {}

impl<N: Notes> Observer for &mut N {
    #[inline(always)]
    fn note(&mut self, note: impl FnOnce(&mut dyn Notes)) {
        note(*self);
    }
}

/// A value that has no bits of its own.
#[derive(Clone, Copy)]
pub(crate) enum Noted<'v> {
    Null,
    Number(u32),
    Decimal(f64),
    Name(&'static str),
    Numbers(&'v [u8]),
}

macro_rules! noted_numbers {
    ($($type:ty),+) => {$(
        impl From<$type> for Noted<'_> {
            fn from(number: $type) -> Self {
                Self::Number(number.into())
            }
        }
    )+};
}

noted_numbers!(u8, u16, u32);

impl<T: Into<Self>> From<Option<T>> for Noted<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// Takes down a PDU's fields in the order sent. Meanings, derived values and warnings belong to the
/// current field: the latest, or the one that was last [revisited](Self::revisit).
#[allow(unused_variables, reason = "a default ignores the note")]
pub(crate) trait Notes {
    /// The next bits are a field with this code.
    fn field(&mut self, spec: &Spec, code: u64) {}

    /// The next octets are a field.
    fn octets(&mut self, spec: &Spec, octets: &[u8]) {}

    /// The next bits are reserved, or fill an octet.
    fn reserved(&mut self, width: u32) {}

    /// Begins an object. In a list it has no key.
    fn open_object(&mut self, key: &'static str, name: &'static str) {}

    fn open_list(&mut self, key: &'static str) {}

    /// Ends the innermost object or list.
    fn close(&mut self) {}

    /// Says in words what the current field means.
    fn means(&mut self, meaning: fmt::Arguments<'_>) {}

    /// A value that follows from the fields, and that encoding does not read. Without a `name`,
    /// only JSON shows it.
    fn derived(&mut self, key: &'static str, name: &'static str, value: Noted<'_>) {}

    /// A key that encoding reads but that has no bits of its own, such as a `null`.
    fn implied(&mut self, key: &'static str, name: &'static str, value: Noted<'_>) {}

    /// Makes the latest field with this key the current one, for a note that needs a later field.
    fn revisit(&mut self, key: &'static str) {}

    /// The bits of the current field.
    fn bits(&self) -> Range<usize> {
        0..0
    }

    /// These bits parse, but break the standard.
    fn warn_at(&mut self, field: &'static str, bits: Range<usize>, cause: fmt::Arguments<'_>) {}

    /// The current field parses, but breaks the standard.
    fn warn(&mut self, field: &'static str, cause: fmt::Arguments<'_>) {
        self.warn_at(field, self.bits(), cause);
    }

    /// The value draws no warning, but no conforming UE sends it, so it is not to be generated.
    fn avoid(&mut self) {}

    /// The clause that defines the next fields, up to the end of the open object.
    fn clause(&mut self, clause: &'static str) {}

    /// The record lists its keys in this order, and joins objects of one key that lie apart on the
    /// wire. An object that holds only a `null` becomes that `null`.
    fn regroup(&mut self, keys: &'static [&'static str]) {}

    /// There is a fault at `bit`. The fields from there on hold dummy values, and are to be dropped.
    fn stop_at(&mut self, bit: usize) {}
}

/// The open object of a JSON record that is being encoded. A key that is missing or ill-formed
/// fails the encoding, and reads as 0 or as empty.
pub(crate) trait Keys {
    fn has(&self, key: &str) -> bool;

    /// A whole number from 0 to `max`.
    fn number(&mut self, key: &str, max: u32) -> u32;

    fn u8(&mut self, key: &str) -> u8 {
        self.number(key, u8::MAX.into()) as u8
    }

    /// As much of a list of numbers as fits `room`.
    fn u8_list<'r>(&mut self, key: &str, room: &'r mut [u8]) -> &'r [u8];

    /// The number of items in a list.
    fn list_len(&mut self, key: &str) -> usize;
}
