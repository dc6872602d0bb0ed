//! Writing fields into the caller's buffer.

use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Observer, Spec, Walker};

/// The widest value that [`Writer::bits`] takes.
const MAX_WIDTH: u32 = 24;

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
    #[cfg_attr(not(target_os = "none"), inline)]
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

    /// Appends `value` in `width` bits, of which there may be any number.
    #[inline(always)]
    fn any_bits(&mut self, value: u64, width: u32) {
        match width {
            ..=MAX_WIDTH => _ = self.bits(value as u32, width),
            _ => self.wide_bits(value, width),
        }
    }

    fn wide_bits(&mut self, value: u64, mut width: u32) {
        while width != 0 {
            let step = (width - 1) % 8 + 1;
            width -= step;
            self.bits((value.unbounded_shr(width) as u8).into(), step);
        }
    }

    /// Appends whole octets at an octet boundary.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn copy(&mut self, octets: &[u8]) -> &mut Self {
        if let Some(out) = self.rest.split_off_mut(..octets.len()) {
            out.copy_from_slice(octets);
        }
        self
    }

    /// Fills what is left of the claimed octets with zeros, from an octet boundary.
    pub fn zero_fill(self) {
        self.rest.fill(0);
    }
}

impl Observer for Writer<'_> {}

/// Writes the given value, which a [`Survey`](crate::layout::Survey) has passed.
impl<'a> Walker<'a> for Writer<'_> {
    #[inline(always)]
    fn code(&mut self, spec: &Spec, given: Option<u32>) -> u32 {
        let code = given.unwrap_or(spec.first);
        self.any_bits(code.into(), spec.width);
        code
    }

    #[inline(always)]
    fn wide_code(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        let code = given.unwrap_or(0);
        self.any_bits(code, spec.width);
        code
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn flags(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        let flags = given.unwrap_or(0);
        self.copy(flags.to_be_bytes().get(..super::octets_for(spec.width)).unwrap_or_default());
        flags
    }

    #[inline(always)]
    fn skip(&mut self, _: &'static str, width: u32) {
        self.any_bits(0, width);
    }

    #[inline(always)]
    fn octets(&mut self, _: &'static str, _: usize, given: Option<&'a [u8]>) -> &'a [u8] {
        let octets = given.unwrap_or_default();
        self.copy(octets);
        octets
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

/// What an encoder returns for a buffer that cannot hold `format`. Firmware shares this one copy.
#[cold]
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn too_small(format: &'static str, needed: usize, available: usize) -> Result<usize> {
    Err(Error::new(format, ErrorKind::BufferTooSmall { needed, available }))
}
