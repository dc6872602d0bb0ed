//! Reading fields of any width.

use core::ops::Range;

use super::{Reader, all_ones};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Notes, Observer, Pdu, Spec, Walker};

/// Decodes a layout. It loads the octets that a field needs, and splits the field off by shifts.
///
/// After a fault it goes on with legal dummy values, and [`finish`](Self::finish) returns the
/// first fault. So no field needs an error path of its own, which halves a decoder's flash.
#[derive(Debug)]
pub(crate) struct BitReader<'a, O = ()> {
    input: Reader<'a>,
    /// The octets loaded last. Its low `unread_bits` bits belong to the next field.
    loaded: u64,
    unread_bits: u32,
    /// Whether the error for a missing field covers its whole octets, or only its own bits.
    whole_octets: bool,
    fault: Option<Error>,
    observer: O,
}

impl<'a, O: Observer> BitReader<'a, O> {
    #[inline(always)]
    pub fn new(input: &'a [u8], whole_octets: bool, observer: O) -> Self {
        let input = Reader::new(input);
        Self { input, loaded: 0, unread_bits: 0, whole_octets, fault: None, observer }
    }

    /// `value`, unless it was made from dummy values.
    #[inline(always)]
    pub fn finish<T>(&self, value: T) -> Result<T> {
        self.fault.map_or(Ok(value), Err)
    }

    /// Moves past `width` bits, and returns a word that ends with them.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn advance(&mut self, field: &'static str, width: u32) -> u64 {
        let missing = width.saturating_sub(self.unread_bits).div_ceil(8);
        match self.input.octets(missing as usize) {
            Some(octets) => {
                let append = |word: u64, &octet| word << 8 | u64::from(octet);
                self.loaded = octets.iter().fold(self.loaded, append);
            }
            None => {
                let width = if self.whole_octets { 8 * missing } else { width };
                self.refuse_missing(field, width as usize);
            }
        }
        self.unread_bits = self.unread_bits.wrapping_sub(width) % 8;
        self.loaded >> self.unread_bits
    }

    /// The next `width` bits, if they lie in `first..=last`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn ranged(&mut self, field: &'static str, width: u32, first: u32, last: u32) -> u32 {
        let start = self.position();
        let code = self.advance(field, width) as u32 & all_ones(width);
        if (first..=last).contains(&code) {
            return code;
        }
        self.refuse_at(Error::out_of_range(field, code, first, last), start..self.position());
        first
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn refuse_missing(&mut self, field: &'static str, width: usize) {
        let (start, available) = (self.position(), self.input.input_len());
        let end = start.saturating_add(width);
        let kind = ErrorKind::Truncated { needed: end.div_ceil(8), available };
        self.refuse_at(Error::new(field, kind), start..end);
    }
}

impl<O: Observer> Observer for BitReader<'_, O> {
    #[inline(always)]
    fn note(&mut self, note: impl FnOnce(&mut dyn Notes)) {
        self.observer.note(note);
    }
}

impl<'a, O: Observer> Walker<'a> for BitReader<'a, O> {
    #[inline(always)]
    fn code(&mut self, spec: &Spec, _: Option<u32>) -> u32 {
        if spec.expected.is_empty() && (spec.first, spec.last) != (0, all_ones(spec.width)) {
            return self.ranged(spec.error_name, spec.width, spec.first, spec.last);
        }
        let start = self.position();
        let code = self.advance(spec.error_name, spec.width) as u32 & all_ones(spec.width);
        match spec.check(code) {
            Err(error) if !spec.expected.is_empty() => {
                self.refuse_at(error, start..self.position());
                spec.first
            }
            _ => code,
        }
    }

    #[inline(always)]
    fn wide_code(&mut self, spec: &Spec, _: Option<u64>) -> u64 {
        self.advance(spec.error_name, spec.width) & !u64::MAX.unbounded_shl(spec.width)
    }

    #[inline(always)]
    fn skip(&mut self, field: &'static str, width: u32) {
        self.advance(field, width);
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn octets(&mut self, field: &'static str, len: usize, _: Option<&'a [u8]>) -> &'a [u8] {
        self.word(field, len);
        self.input.octets(len).unwrap_or_default()
    }

    #[inline(always)]
    fn packed_list<T: Pdu<'a, Config = ()>>(&mut self, spec: &Spec) -> &'a [u8] {
        let packed = self.input.rest();
        self.list(spec.key, |reader| {
            while !reader.input.rest().is_empty() && reader.fault.is_none() {
                reader.object("", spec.name, |reader| T::walk(reader, None, ()));
            }
        });
        packed
    }

    #[inline(always)]
    fn unread(&self) -> Option<&'a [u8]> {
        Some(self.input.rest())
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.input.position().wrapping_mul(8).wrapping_sub(self.unread_bits as usize)
    }

    #[inline(always)]
    fn word(&mut self, field: &'static str, len: usize) {
        if self.input.rest().len() < len {
            self.refuse_missing(field, len.saturating_mul(8));
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn end(&mut self, format: &'static str, len: usize) {
        if self.input.input_len() > len && self.fault.is_none() {
            self.fault = Some(Error::too_long(format, len, self.input.input_len()));
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn refuse_at(&mut self, error: Error, bits: Range<usize>) {
        if self.fault.is_none() {
            self.fault = Some(error.at(bits.start, bits.end.wrapping_sub(bits.start)));
        }
        self.observer.note(|notes| notes.stop_at(bits.start));
    }
}
