//! Reading and writing fields, most significant bit first.
//!
//! A parser takes whole words with nom and splits them by shifts, which is several times as fast
//! as taking each field from a bit stream.

use core::ops::RangeInclusive;

use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;
use crate::take::Take;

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
        self.word(field, 1)
    }

    #[inline]
    pub fn u16(&mut self, field: &'static str) -> Result<Word> {
        self.word(field, 2)
    }

    #[inline]
    pub fn octets(&mut self, field: &'static str, len: usize) -> Result<&'a [u8]> {
        self.rest
            .take_octets(len)
            .ok_or_else(|| Self::truncated(field, self.position(), len, self.input_len))
    }

    /// Refuses input that goes on after the last field of `format`.
    #[inline]
    pub fn finish(&self, format: &'static str) -> Result<()> {
        Self::check_end(format, self.position(), self.input_len)
    }

    /// Refuses an input of `available` octets that goes on after the `expected` ones.
    #[inline]
    pub fn check_end(format: &'static str, expected: usize, available: usize) -> Result<()> {
        if expected == available {
            Ok(())
        } else {
            Err(Self::too_long(format, expected, available))
        }
    }

    /// The error for a field of `len` octets at `start`, in an input of `available` ones.
    #[inline]
    pub fn truncated(field: &'static str, start: usize, len: usize, available: usize) -> Error {
        let kind = ErrorKind::Truncated { needed: start.saturating_add(len), available };
        Error::new(field, kind).at_octets(start, len)
    }

    #[inline]
    fn too_long(format: &'static str, expected: usize, available: usize) -> Error {
        let kind = ErrorKind::TooLong { expected, available };
        Error::new(format, kind).at_octets(expected, available.wrapping_sub(expected))
    }

    #[inline]
    fn word(&mut self, field: &'static str, len: usize) -> Result<Word> {
        let position = self.position();
        Ok(Word::new(self.octets(field, len)?, position))
    }
}

/// A [`Reader`] that notes a wrong length and goes on with zeros. A format of many fields then
/// builds that error in one place, which halves its flash.
#[derive(Debug)]
pub(crate) struct Scanner<'a> {
    input: Reader<'a>,
    /// The field that does not fit, with its length; or the format that has ended, with `None`.
    fault: Option<(&'static str, Option<usize>)>,
}

impl<'a> Scanner<'a> {
    /// The result of `parse`, unless the input's length was at fault before that.
    #[inline(always)]
    pub fn run<T>(input: &'a [u8], parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut scanner = Self { input: Reader::new(input), fault: None };
        match parse(&mut scanner) {
            Ok(value) if scanner.fault.is_none() => Ok(value),
            Ok(_) => scanner.fail(None),
            Err(error) => scanner.fail(Some(&error)),
        }
    }

    /// The octets read so far.
    #[inline]
    pub fn position(&self) -> usize {
        self.input.position()
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.input.rest
    }

    #[inline]
    pub fn u8(&mut self, field: &'static str) -> Word {
        self.word(field, 1)
    }

    #[inline]
    pub fn u16(&mut self, field: &'static str) -> Word {
        self.word(field, 2)
    }

    #[inline]
    pub fn u24(&mut self, field: &'static str) -> Word {
        self.word(field, 3)
    }

    /// The next `len` octets, or none.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn octets(&mut self, field: &'static str, len: usize) -> &'a [u8] {
        if self.fault.is_none() {
            match self.input.octets(field, len) {
                Ok(octets) => return octets,
                Err(_) => self.fault = Some((field, Some(len))),
            }
        }
        &[]
    }

    /// Refuses input that goes on after the last field of `format`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn finish(&mut self, format: &'static str) {
        if self.fault.is_none() && !self.rest().is_empty() {
            self.fault = Some((format, None));
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn word(&mut self, field: &'static str, len: usize) -> Word {
        let position = self.position();
        Word::new(self.octets(field, len), position)
    }

    /// Returning the caller's own type spares it a copy of the error.
    #[cold]
    #[inline(never)]
    fn fail<T>(&self, later: Option<&Error>) -> Result<T> {
        Err(self.error(later))
    }

    #[inline(never)]
    fn error(&self, later: Option<&Error>) -> Error {
        let (position, available) = (self.position(), self.input.input_len);
        match (self.fault, later) {
            (None, Some(&error)) => error,
            (Some((field, Some(len))), _) => Reader::truncated(field, position, len, available),
            (fault, _) => Reader::too_long(fault.unwrap_or_default().0, position, available),
        }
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
    /// The first four of `octets`, which begin at octet `position` of the input.
    #[inline]
    pub fn new(octets: &[u8], position: usize) -> Self {
        let placed = octets.iter().take(4).enumerate();
        let unread =
            placed.fold(0, |word, (place, &octet)| word | u32::from(octet) << (24 - 8 * place));
        Self { unread, position: position.wrapping_mul(8) }
    }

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

    /// The next `width` bits, for a field that has no type of its own.
    #[inline]
    pub fn ranged(
        &mut self,
        field: &'static str,
        width: u32,
        legal: RangeInclusive<u32>,
    ) -> Result<u32> {
        self.checked(width, |value| {
            let error = Error::out_of_range(field, value, *legal.start(), *legal.end());
            legal.contains(&value).then_some(value).ok_or(error)
        })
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
        claim(format, out, len).map(Self::over)
    }

    /// Fills octets that are already claimed.
    #[inline]
    pub fn over(out: &'a mut [u8]) -> Self {
        Self { rest: out, pending: 0, pending_bits: 0 }
    }

    /// Appends `value`, which fits `width` bits, at most 24.
    #[cfg_attr(target_os = "none", inline(never))]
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
