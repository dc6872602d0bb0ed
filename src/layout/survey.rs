//! Checking and measuring a value before it is written.

use core::ops::Range;

use super::{Observer, Spec, Walker};
use crate::error::{Error, Result};

/// Walks a given value without writing it, so that a refusal leaves the buffer untouched.
#[derive(Default)]
pub(crate) struct Survey {
    field_bits: u32,
    octets: usize,
    fault: Option<Error>,
}

impl Survey {
    #[inline(always)]
    pub fn of<T>(walk: impl FnOnce(&mut Self) -> T) -> Self {
        let mut survey = Self::default();
        walk(&mut survey);
        survey
    }

    /// The first reason that the value cannot be written.
    #[inline(always)]
    pub fn verdict(&self) -> Result<()> {
        // `map_or` copies the error several times, which costs every encoder flash.
        match self.fault {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub fn octet_count(&self) -> usize {
        self.octets.saturating_add(crate::wire::octets_for(self.field_bits))
    }
}

impl Observer for Survey {}

impl<'a> Walker<'a> for Survey {
    #[inline(always)]
    fn code(&mut self, spec: &Spec, given: Option<u32>) -> u32 {
        self.field_bits += spec.width;
        let code = given.unwrap_or(spec.first);
        if spec.narrowed { self.accept(spec.check(code)).unwrap_or(spec.first) } else { code }
    }

    #[inline(always)]
    fn wide_code(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        self.field_bits += spec.width;
        given.unwrap_or(0)
    }

    #[inline(always)]
    fn flags(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        self.field_bits += spec.width.next_multiple_of(8);
        given.unwrap_or(0)
    }

    #[inline(always)]
    fn skip(&mut self, _: &'static str, width: u32) {
        self.field_bits += width;
    }

    #[inline(always)]
    fn octets(&mut self, _: &'static str, _: usize, given: Option<&'a [u8]>) -> &'a [u8] {
        let octets = given.unwrap_or_default();
        self.octets = self.octets.saturating_add(octets.len());
        octets
    }

    #[inline(always)]
    fn refuse_at(&mut self, error: Error, _: Range<usize>) {
        if self.fault.is_none() {
            self.fault = Some(error);
        }
    }
}
