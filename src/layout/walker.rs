//! What a layout can ask of whoever walks it.

use core::ops::Range;

use super::{Field, Keys, Noted, Observer, Pdu, Row, Spec};
use crate::error::{Error, Result};

/// One way through a layout: decoding it, encoding it, and so on.
///
/// No step fails. A walker keeps the first fault and goes on with legal dummy values, so a layout
/// reads as a plain list of fields. Each step returns the field's value, for later steps to depend
/// on.
pub(crate) trait Walker<'a>: Observer + Sized {
    // What sets each walker apart.

    /// One of the legal codes of a field of up to 32 bits.
    fn code(&mut self, spec: &Spec, given: Option<u32>) -> u32;

    /// The code of a field of up to 64 bits, all of whose codes are legal.
    fn wide_code(&mut self, spec: &Spec, given: Option<u64>) -> u64;

    /// Up to 64 flags from an octet boundary, and the reserved bits that fill their last octet. The
    /// first flag is the word's most significant bit.
    #[inline(always)]
    fn flags(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        let unused = spec.width.wrapping_neg();
        let code = self.wide_code(spec, given.map(|flags| flags.wrapping_shr(unused)));
        self.skip(spec.error_name, unused % 8);
        code.wrapping_shl(unused)
    }

    /// Passes bits that are sent as 0 and ignored on receipt.
    #[inline(always)]
    fn skip(&mut self, _field: &'static str, _width: u32) {}

    /// The next `len` octets.
    #[inline(always)]
    fn octets(&mut self, _field: &'static str, _len: usize, given: Option<&'a [u8]>) -> &'a [u8] {
        given.unwrap_or_default()
    }

    /// A field's octets, from a walker that has them before their length is walked.
    #[inline(always)]
    fn supply_octets(&mut self, _spec: &Spec) -> Option<&'a [u8]> {
        None
    }

    /// The octets of a list of `T` that ends the PDU, where no value is given.
    #[inline(always)]
    fn packed_list<T: Pdu<'a, Config = ()>>(&mut self, _spec: &Spec) -> &'a [u8] {
        &[]
    }

    /// A random value, if this walker generates. It serves where drawing field by field would
    /// seldom give a legal value.
    #[inline(always)]
    fn draw<T: Drawable<'a>>(&mut self) -> Option<T> {
        None
    }

    /// The record, if this walker reads one.
    #[inline(always)]
    fn keys(&mut self) -> Option<&mut dyn Keys> {
        None
    }

    /// The rest of the input, if this walker decodes.
    #[inline(always)]
    fn unread(&self) -> Option<&'a [u8]> {
        None
    }

    /// The bits decoded so far, if this walker decodes.
    #[inline(always)]
    fn position(&self) -> usize {
        0
    }

    /// Says that the next fields make a word of `len` octets, which an error calls `field` if the
    /// input ends within it. It is needed only where the next field would give another error.
    #[inline(always)]
    fn word(&mut self, _field: &'static str, _len: usize) {}

    /// Refuses an input of more than `len` octets. Call it before checking a field, if this error
    /// is to be reported in place of that field's.
    #[inline(always)]
    fn end(&mut self, _format: &'static str, _len: usize) {}

    /// Refuses the value. A decoder's error points at `bits`.
    #[inline(always)]
    fn refuse_at(&mut self, _error: Error, _bits: Range<usize>) {}

    /// Walks the fields of a nested object. In a list it has no key.
    ///
    /// A closure that is not inlined puts the walker into memory, which can double a decoder's flash.
    #[inline(always)]
    fn object<T>(
        &mut self,
        key: &'static str,
        name: &'static str,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.note(
            #[inline(always)]
            |notes| notes.open_object(key, name),
        );
        let value = walk(self);
        self.note(|notes| notes.close());
        value
    }

    /// Walks the objects of a list.
    #[inline(always)]
    fn list<T>(&mut self, key: &'static str, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.note(|notes| notes.open_list(key));
        let value = walk(self);
        self.note(|notes| notes.close());
        value
    }

    // What layouts are written in.

    /// Walks one field, or one group of fields.
    #[inline(always)]
    fn field<T: Row<'a>>(&mut self, field: Field<T, T::Config>, given: Option<T>) -> T {
        T::walk_row(self, field, given)
    }

    /// Walks a field, and also returns its bits, for a rule to point at.
    #[inline(always)]
    fn located<T: Row<'a>>(
        &mut self,
        field: Field<T, T::Config>,
        given: Option<T>,
    ) -> (T, Range<usize>) {
        let start = self.position();
        (self.field(field, given), start..self.position())
    }

    /// Walks a field that is sent only if `sent`. Otherwise a record shows `null`.
    #[inline(always)]
    fn field_if<T: Row<'a>>(
        &mut self,
        sent: bool,
        field: Field<T, T::Config>,
        given: Option<T>,
    ) -> Option<T> {
        if sent {
            return Some(self.field(field, given));
        }
        self.note(|notes| notes.implied(field.spec.key, "", Noted::Null));
        None
    }

    /// Walks a field whose bits are reserved unless it is `used`.
    #[inline(always)]
    fn reserved_unless<T: Row<'a>>(
        &mut self,
        used: bool,
        field: Field<T, T::Config>,
        given: Option<T>,
    ) -> Option<T> {
        if used {
            return Some(self.field(field, given));
        }
        self.skip(field.spec.error_name, field.width());
        self.note(|notes| notes.reserved(field.width()));
        None
    }

    /// Walks reserved bits.
    #[inline(always)]
    fn reserved(&mut self, width: u32) {
        self.field(super::reserved(width), None);
    }

    /// Walks a field as its bare code.
    #[inline(always)]
    fn number(&mut self, spec: &Spec, given: Option<u32>) -> u32 {
        let code = self.code(spec, given);
        self.note(
            #[inline(always)]
            |notes| spec.report(code, notes),
        );
        code
    }

    /// What `checked` holds. Its error refuses a value that is being encoded.
    #[inline(always)]
    fn accept<T>(&mut self, checked: Result<T>) -> Option<T> {
        if let Err(error) = checked {
            self.refuse_at(error, 0..0);
        }
        checked.ok()
    }

    /// The value that `build` makes of a record's other keys, if the record lacks `key` and has
    /// `alternative`. So a record may give a start and a length in place of an RIV.
    #[inline(always)]
    fn instead_of<T>(
        &mut self,
        key: &str,
        alternative: &str,
        build: impl FnOnce(&mut dyn Keys) -> Result<T>,
    ) -> Option<T> {
        let built =
            self.keys().filter(|keys| !keys.has(key) && keys.has(alternative)).map(build)?;
        self.accept(built)
    }
}

#[cfg(feature = "arbitrary")]
use arbitrary::Arbitrary as Drawable;

/// Stands in for `Arbitrary` in a build without it.
#[cfg(not(feature = "arbitrary"))]
pub(crate) trait Drawable<'a> {}

#[cfg(not(feature = "arbitrary"))]
impl<T> Drawable<'_> for T {}
