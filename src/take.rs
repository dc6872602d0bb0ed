//! Taking words and octets off the front of the input, with nom.

use core::iter::{Copied, Enumerate};
use core::slice::Iter;

use nom::bytes::complete::take;
use nom::number::complete::{be_u8, be_u16, be_u24};
use nom::{IResult, Input, Needed};

/// Each method moves past what it returns, and stays put when the input is too short.
pub(crate) trait Take<'a> {
    fn take_u8(&mut self) -> Option<u8>;
    fn take_u16(&mut self) -> Option<u16>;
    fn take_u24(&mut self) -> Option<u32>;
    fn take_octets(&mut self, len: usize) -> Option<&'a [u8]>;
}

impl<'a> Take<'a> for &'a [u8] {
    #[inline(always)]
    fn take_u8(&mut self) -> Option<u8> {
        advance(self, be_u8)
    }

    #[inline(always)]
    fn take_u16(&mut self) -> Option<u16> {
        advance(self, be_u16)
    }

    #[inline(always)]
    fn take_u24(&mut self) -> Option<u32> {
        advance(self, be_u24)
    }

    #[inline(always)]
    fn take_octets(&mut self, len: usize) -> Option<&'a [u8]> {
        advance(self, take(len)).map(|Inlined(octets)| octets)
    }
}

#[inline(always)]
fn advance<'a, T>(
    input: &mut &'a [u8],
    parse: impl FnOnce(Inlined<'a>) -> IResult<Inlined<'a>, T, ()>,
) -> Option<T> {
    let (Inlined(rest), value) = parse(Inlined(input)).ok()?;
    *input = rest;
    Some(value)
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
