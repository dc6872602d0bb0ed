//! Reading fields of any width.

use core::ops::Range;

use super::{Reader, all_ones, octets_for};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Notes, Observer, Pdu, Spec, Walker};

/// The input of a [`BitReader`], and its first fault.
///
/// On Cortex-M these functions stay out of line and those of the reader are inlined. So the
/// reader's state stays in registers, and a field within a loaded word costs one shift.
pub(crate) struct Source<'a> {
    /// From the octet that holds the next bit.
    input: Reader<'a>,
    /// The bits of that octet that are already loaded.
    used_bits: u32,
    fault: Option<Error>,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn new(input: &'a [u8]) -> Self {
        Self { input: Reader::new(input), used_bits: 0, fault: None }
    }

    /// Moves past `width` bits, and returns the octets that they reach into. If they are not all
    /// there, it keeps that fault and returns none.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn take(&mut self, field: &'static str, width: usize) -> &'a [u8] {
        let (octet, used) = (self.input.position(), self.used_bits as usize);
        let (reach, available) = (width.saturating_add(used), self.input.input_len());
        let Some(octets) = self.input.clone().octets(reach.div_ceil(8)) else {
            let kind = ErrorKind::Truncated { needed: octet + reach.div_ceil(8), available };
            self.fault.get_or_insert(Error::new(field, kind).at(8 * octet + used, width));
            return &[];
        };
        self.input.octets(reach / 8);
        self.used_bits = reach as u32 % 8;
        octets
    }

    /// Moves past `width` bits, and returns a word that ends with them.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn load(&mut self, field: &'static str, width: u32) -> u64 {
        let octets = self.take(field, width as usize);
        let word = octets.iter().fold(0, |word: u64, &octet| word << 8 | u64::from(octet));
        word >> (self.used_bits.wrapping_neg() % 8)
    }

    /// See [`Walker::flags`].
    #[cfg_attr(target_os = "none", inline(never))]
    fn flags(&mut self, field: &'static str, count: u32) -> u64 {
        let width = count.next_multiple_of(8);
        let unused = u64::BITS.wrapping_sub(count);
        (self.load(field, width) >> (unused % 8)).wrapping_shl(unused)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn refuse_range(
        &mut self,
        field: &'static str,
        code: u32,
        first: u32,
        last: u32,
        start: usize,
        width: u32,
    ) {
        let error = Error::out_of_range(field, code, first, last);
        self.fault.get_or_insert(error.at(start, width as usize));
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn check_end(&mut self, format: &'static str, len: usize) {
        if self.input.input_len() > len {
            self.fault.get_or_insert(Error::too_long(format, len, self.input.input_len()));
        }
    }
}

/// Decodes a layout. It loads whole words, and splits the fields off by shifts.
///
/// After a fault it goes on with legal dummy values, and [`finish`](Self::finish) returns the
/// first fault. So no field needs an error path of its own.
pub(crate) struct BitReader<'s, 'a, O = ()> {
    source: &'s mut Source<'a>,
    /// The word loaded last. Its low `unread_bits` bits belong to the next fields.
    loaded: u64,
    unread_bits: u32,
    position: usize,
    /// Whether words are whole octets, as an error about a missing field then is too.
    whole_octets: bool,
    end_checked: bool,
    observer: O,
}

impl<'s, 'a, O: Observer> BitReader<'s, 'a, O> {
    #[inline(always)]
    pub fn new(source: &'s mut Source<'a>, whole_octets: bool, observer: O) -> Self {
        Self {
            source,
            loaded: 0,
            unread_bits: 0,
            position: 0,
            whole_octets,
            end_checked: false,
            observer,
        }
    }

    /// `value`, unless it was made from dummy values.
    #[inline(always)]
    pub fn finish<T>(&mut self, value: T) -> Result<T> {
        let Some(error) = &self.source.fault else { return Ok(value) };
        self.observer.note(|notes| notes.stop_at(error.bits().map_or(0, |bits| bits.start)));
        Err(*error)
    }

    /// Moves past `width` bits, and returns a word that ends with them.
    #[inline(always)]
    fn advance(&mut self, field: &'static str, width: u32) -> u64 {
        self.position = self.position.wrapping_add(width as usize);
        if !self.whole_octets {
            return self.source.load(field, width);
        }
        if width > self.unread_bits {
            self.word(field, octets_for(width - self.unread_bits));
        }
        self.unread_bits -= width;
        self.loaded >> self.unread_bits
    }

    /// If the first error is surplus length, that of a faulty field is not kept, so this tells a
    /// record to stop at the field.
    #[inline(always)]
    fn stop_notes_if_too_long(&mut self, bit: usize) {
        if self.source.fault.is_some_and(|fault| matches!(fault.kind(), ErrorKind::TooLong { .. }))
        {
            self.observer.note(|notes| notes.stop_at(bit));
        }
    }
}

impl<O: Observer> Observer for BitReader<'_, '_, O> {
    #[inline(always)]
    fn note(&mut self, note: impl FnOnce(&mut dyn Notes)) {
        self.observer.note(note);
    }
}

impl<'a, O: Observer> Walker<'a> for BitReader<'_, 'a, O> {
    #[inline(always)]
    fn code(&mut self, spec: &Spec, _: Option<u32>) -> u32 {
        let (field, start) = (spec.error_name, self.position);
        let code = self.advance(field, spec.width) as u32 & all_ones(spec.width);
        let Err(error) = spec.check(code) else { return code };
        if spec.expected.is_empty() {
            self.stop_notes_if_too_long(start);
            self.source.refuse_range(field, code, spec.first, spec.last, start, spec.width);
        } else {
            self.refuse_at(error, start..self.position);
        }
        spec.first
    }

    #[inline(always)]
    fn wide_code(&mut self, spec: &Spec, _: Option<u64>) -> u64 {
        self.advance(spec.error_name, spec.width) & !u64::MAX.unbounded_shl(spec.width)
    }

    #[inline(always)]
    fn flags(&mut self, spec: &Spec, _: Option<u64>) -> u64 {
        self.position = self.position.wrapping_add(spec.width.next_multiple_of(8) as usize);
        self.source.flags(spec.error_name, spec.width)
    }

    #[inline(always)]
    fn skip(&mut self, field: &'static str, width: u32) {
        self.advance(field, width);
    }

    #[inline(always)]
    fn octets(&mut self, field: &'static str, len: usize, _: Option<&'a [u8]>) -> &'a [u8] {
        let (start, octets) = (self.position, self.source.take(field, len.saturating_mul(8)));
        if octets.len() < len {
            self.observer.note(|notes| notes.stop_at(start));
        }
        self.position = start.wrapping_add(len.wrapping_mul(8));
        octets
    }

    #[inline(always)]
    fn packed_list<T: Pdu<'a, Config = ()>>(&mut self, spec: &Spec) -> &'a [u8] {
        let packed = self.source.input.rest();
        self.list(
            spec.key,
            #[inline(always)]
            |reader| {
                while !reader.source.input.rest().is_empty() && reader.source.fault.is_none() {
                    reader.object(
                        "",
                        spec.name,
                        #[inline(always)]
                        |reader| T::walk(reader, None, ()),
                    );
                }
            },
        );
        packed
    }

    #[inline(always)]
    fn unread(&self) -> Option<&'a [u8]> {
        Some(self.source.input.rest())
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn word(&mut self, field: &'static str, len: usize) {
        let width = 8 * len as u32;
        self.loaded = self.loaded.unbounded_shl(width) | self.source.load(field, width);
        self.unread_bits += width;
    }

    #[inline(always)]
    fn end(&mut self, format: &'static str, len: usize) {
        if !core::mem::replace(&mut self.end_checked, true) {
            self.source.check_end(format, len);
        }
    }

    #[inline(always)]
    fn refuse_at(&mut self, error: Error, bits: Range<usize>) {
        self.stop_notes_if_too_long(bits.start);
        self.source.fault.get_or_insert(error.at(bits.start, bits.end.wrapping_sub(bits.start)));
    }
}
