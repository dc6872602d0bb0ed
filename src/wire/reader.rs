//! Taking words and octets off the front of the input, with nom.
//!
//! Taking a whole word and splitting it by shifts is five times as fast as nom's bit parsers.

use core::iter::{Copied, Enumerate};
use core::slice::Iter;

use nom::bytes::complete::take;
use nom::number::complete::be_u8;
use nom::{IResult, Input, Needed};

use crate::error::Error;

/// A position in the input. Each method moves past what it returns, and stays put when the input
/// is too short.
#[derive(Clone, Debug)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    input_len: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub const fn new(input: &'a [u8]) -> Self {
        Self { rest: input, input_len: input.len() }
    }

    /// The octets read so far.
    #[inline]
    pub const fn position(&self) -> usize {
        self.input_len.wrapping_sub(self.rest.len())
    }

    #[inline]
    pub const fn input_len(&self) -> usize {
        self.input_len
    }

    #[inline]
    pub const fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline(always)]
    pub fn u8(&mut self) -> Option<u8> {
        self.advance(be_u8)
    }

    #[inline(always)]
    pub fn u16(&mut self) -> Option<u16> {
        self.octets(2)?.first_chunk().copied().map(u16::from_be_bytes)
    }

    #[inline(always)]
    pub fn octets(&mut self, len: usize) -> Option<&'a [u8]> {
        self.advance(take(len)).map(|Inlined(octets)| octets)
    }

    /// The error for a field of `len` octets that begins here and does not fit.
    #[inline]
    pub fn truncated(&self, field: &'static str, len: usize) -> Error {
        Error::truncated(field, self.position(), len, self.input_len)
    }

    #[inline(always)]
    fn advance<T>(
        &mut self,
        parse: impl FnOnce(Inlined<'a>) -> IResult<Inlined<'a>, T, ()>,
    ) -> Option<T> {
        let (Inlined(rest), value) = parse(Inlined(self.rest)).ok()?;
        self.rest = rest;
        Some(value)
    }
}

/// Octets as nom's input. Its own `take_from` for slices is not `#[inline]` and can panic, so
/// without link-time optimisation every word would cost a call.
#[derive(Clone)]
struct Inlined<'a>(&'a [u8]);

impl<'a> Input for Inlined<'a> {
    type Item = u8;
    type Iter = Copied<Iter<'a, u8>>;
    type IterIndices = Enumerate<Self::Iter>;

    #[inline]
    fn input_len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn take(&self, index: usize) -> Self {
        Self(self.0.get(..index).unwrap_or_default())
    }

    #[inline]
    fn take_from(&self, index: usize) -> Self {
        Self(self.0.get(index..).unwrap_or_default())
    }

    #[inline]
    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    #[inline]
    fn position<P: Fn(u8) -> bool>(&self, predicate: P) -> Option<usize> {
        self.0.position(predicate)
    }

    #[inline]
    fn iter_elements(&self) -> Self::Iter {
        self.0.iter_elements()
    }

    #[inline]
    fn iter_indices(&self) -> Self::IterIndices {
        self.0.iter_indices()
    }

    #[inline]
    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        self.0.slice_index(count)
    }
}
