//! Reading and writing fields, most significant bit first.
//!
//! A parser takes whole words with nom and splits them by shifts, which is several times as fast
//! as taking each field from a bit stream.

use nom::bytes::complete::take;
use nom::number::complete::{be_u8, be_u16, be_u24};
use nom::{IResult, Parser};

use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;

/// A position in the input. Each method takes the name that an error is to give.
#[derive(Clone, Debug)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    input_len: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(input: &'a [u8]) -> Self {
        Self { rest: input, input_len: input.len() }
    }

    /// The octets read so far.
    #[inline]
    pub fn position(&self) -> usize {
        self.input_len.wrapping_sub(self.rest.len())
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn u8(&mut self, field: &'static str) -> Result<Word> {
        self.word(field, 1, be_u8(self.rest))
    }

    #[inline]
    pub fn u16(&mut self, field: &'static str) -> Result<Word> {
        self.word(field, 2, be_u16(self.rest))
    }

    #[inline]
    pub fn u24(&mut self, field: &'static str) -> Result<Word> {
        self.word(field, 3, be_u24(self.rest))
    }

    #[inline]
    pub fn octets(&mut self, field: &'static str, len: usize) -> Result<&'a [u8]> {
        self.advance(field, len, take(len).parse(self.rest))
    }

    /// Refuses input that goes on after the last field of `format`.
    #[inline]
    pub fn finish(&self, format: &'static str) -> Result<()> {
        if self.rest.is_empty() {
            return Ok(());
        }
        let kind = ErrorKind::TooLong { expected: self.position(), available: self.input_len };
        Err(Error::new(format, kind).at_octets(self.position(), self.rest.len()))
    }

    #[inline]
    fn word<T: Into<u32>>(
        &mut self,
        field: &'static str,
        len: usize,
        parsed: IResult<&'a [u8], T, ()>,
    ) -> Result<Word> {
        let position = self.position().wrapping_mul(8);
        let value: u32 = self.advance(field, len, parsed)?.into();
        Ok(Word { unread: value << (32 - 8 * len), position })
    }

    #[inline]
    fn advance<T>(
        &mut self,
        field: &'static str,
        len: usize,
        parsed: IResult<&'a [u8], T, ()>,
    ) -> Result<T> {
        let Ok((rest, value)) = parsed else {
            let needed = self.position().saturating_add(len);
            let kind = ErrorKind::Truncated { needed, available: self.input_len };
            return Err(Error::new(field, kind).at_octets(self.position(), len));
        };
        self.rest = rest;
        Ok(value)
    }
}

/// Whole octets of the input, being split into fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    /// Aligned to the left.
    unread: u32,
    /// Of the next field, in bits from the start of the input.
    position: usize,
}

impl Word {
    /// The next `width` bits, 1 to 31.
    #[inline]
    pub fn bits(&mut self, width: u32) -> u32 {
        let bits = self.unread >> (32 - width);
        self.unread <<= width;
        self.position = self.position.wrapping_add(width as usize);
        bits
    }

    #[inline]
    pub fn flag(&mut self) -> bool {
        self.bits(1) == 1
    }

    #[inline]
    pub fn field<T: Field>(&mut self) -> Result<T> {
        self.checked(T::BITS, T::from_bits)
    }

    /// The next `width` bits through `check`, whose error gets their position.
    #[inline]
    pub fn checked<T>(&mut self, width: u32, check: impl FnOnce(u32) -> Result<T>) -> Result<T> {
        let position = self.position;
        check(self.bits(width)).map_err(|error| error.at(position, width as usize))
    }
}

/// Fills a buffer whose size was checked once, so that no later step can fail.
#[derive(Debug)]
pub(crate) struct Writer<'a> {
    rest: &'a mut [u8],
    /// Its low `pending_bits` bits wait for the rest of their octet.
    pending: u32,
    pending_bits: u32,
}

impl<'a> Writer<'a> {
    /// Claims the first `len` octets of `out` for `format`. Validate before calling this: a
    /// refusal must leave the buffer untouched.
    #[inline]
    pub fn new(format: &'static str, out: &'a mut [u8], len: usize) -> Result<Self> {
        Ok(Self { rest: claim(format, out, len)?, pending: 0, pending_bits: 0 })
    }

    /// Appends `value`, which fits `width` bits, at most 24.
    pub fn bits(&mut self, value: u32, width: u32) -> &mut Self {
        self.pending = self.pending << width | value;
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            if let Some(octet) = self.rest.split_off_first_mut() {
                *octet = (self.pending >> self.pending_bits) as u8;
            }
        }
        self
    }

    #[inline]
    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.bits(flag.into(), 1)
    }

    #[inline]
    pub fn field<T: Field>(&mut self, field: T) -> &mut Self {
        self.bits(field.to_bits(), T::BITS)
    }

    /// Appends a field that is reserved when it has no value.
    #[inline]
    pub fn optional<T: Field>(&mut self, field: Option<T>) -> &mut Self {
        self.bits(field.map_or(0, T::to_bits), T::BITS)
    }

    #[inline]
    pub fn reserved(&mut self, width: u32) -> &mut Self {
        self.bits(0, width)
    }

    /// Appends whole octets at an octet boundary.
    pub fn octets(&mut self, octets: &[u8]) -> &mut Self {
        if let Some(out) = self.rest.split_off_mut(..octets.len()) {
            out.copy_from_slice(octets);
        }
        self
    }

    /// Fills what is left of the claimed octets with zero bits.
    pub fn zero_fill(&mut self) {
        self.reserved(self.pending_bits.wrapping_neg() % 8);
        core::mem::take(&mut self.rest).fill(0);
    }
}

/// The first `len` octets of `out`, for `format`.
#[inline]
pub(crate) fn claim<'a>(
    format: &'static str,
    out: &'a mut [u8],
    len: usize,
) -> Result<&'a mut [u8]> {
    let kind = ErrorKind::BufferTooSmall { needed: len, available: out.len() };
    out.get_mut(..len).ok_or(Error::new(format, kind))
}
