//! Stating a layout once, so that everything else follows from it.
//!
//! A layout is one function, [`Layout::walk`], that hands a format's fields to a [`Walker`] in the
//! order in which they are sent. The walker decides what that means:
//!
//! | Walker | Takes each field from | To |
//! | --- | --- | --- |
//! | [`BitReader`] | the input | decode, and list the fields for a record |
//! | [`Survey`] | the given value | check it and measure it before anything is written |
//! | [`Writer`] | the given value | encode |
//! | `Generator` | random input | make a legal value |
//! | `record`'s `FromJson` | a JSON record | encode that record |
//!
//! [`layout!`] writes that function, and the struct too, from a table of fields. A format whose
//! fields depend on each other writes the function by hand.

// Keys, meanings and warnings are stated here, but only records read them.
#![cfg_attr(not(feature = "record"), allow(dead_code))]

mod field;
#[cfg(feature = "arbitrary")]
pub(crate) mod generator;
mod macros;
mod notes;
mod rows;
mod survey;
mod walker;

pub(crate) use field::{Field, Form, Spec, id, own, reserved};
pub(crate) use macros::{bit_string, generated, layout, octet_string, open_ended, pick, verbs};
pub(crate) use notes::{Keys, Noted, Notes, Observer};
pub(crate) use rows::{Length, Row};
pub(crate) use survey::Survey;
pub(crate) use walker::Walker;

use crate::error::Result;
use crate::wire::{BitReader, Source, Writer, too_small};

/// A run of fields that make one value. `'a` is the lifetime of the octets that it borrows.
pub(crate) trait Layout<'a>: Sized {
    /// What the layout depends on, and its bits do not show.
    type Config: Copy;

    /// Hands each field to `w`, with its part of `given`, and builds the value from what `w`
    /// returns. There is a `given` value only for the walkers that encode.
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, config: Self::Config) -> Self;
}

/// A layout that fills a buffer by itself: a PDU, or the body of a control element.
pub(crate) trait Pdu<'a>: Layout<'a> {
    /// Whether an error about a missing field counts in octets. In a bit string it counts in bits.
    const WHOLE_OCTETS: bool = true;

    /// What an error about the whole PDU calls it.
    fn name(config: Self::Config) -> &'static str;

    /// The PDU's octets, unless it takes all of its input.
    #[inline(always)]
    fn fixed_len(_config: Self::Config) -> Option<usize> {
        None
    }

    /// Walks the zeros that follow the last field.
    #[inline(always)]
    fn pad<W: Walker<'a>>(_w: &mut W, _config: Self::Config) {}

    /// Walks the fields and the padding, and refuses an input that goes on after them.
    #[inline(always)]
    fn walk_whole<W: Walker<'a>>(w: &mut W, given: Option<&Self>, config: Self::Config) -> Self {
        let value = Self::walk(w, given, config);
        Self::pad(w, config);
        if let Some(len) = Self::fixed_len(config) {
            w.end(Self::name(config), len);
        }
        value
    }
}

/// Decodes `bytes`, and reports each field to `observer` as it is read.
#[inline(always)]
pub(crate) fn decode<'a, T: Pdu<'a>>(
    bytes: &'a [u8],
    config: T::Config,
    observer: impl Observer,
) -> Result<T> {
    let mut source = Source::new(bytes);
    let mut reader = BitReader::new(&mut source, T::WHOLE_OCTETS, observer);
    let value = T::walk_whole(&mut reader, None, config);
    reader.finish(value)
}

/// The octets that [`encode`] writes.
#[inline(always)]
pub(crate) fn encoded_len<'a, T: Pdu<'a>>(value: &T, config: T::Config) -> usize {
    Survey::of(|survey| T::walk_whole(survey, Some(value), config)).octet_count()
}

/// Writes `value` and returns its length, or refuses it and leaves `out` untouched.
#[inline(always)]
pub(crate) fn encode<'a, T: Pdu<'a>>(
    value: &T,
    config: T::Config,
    out: &mut [u8],
) -> Result<usize> {
    let survey = Survey::of(|survey| T::walk_whole(survey, Some(value), config));
    survey.verdict()?;
    let len = T::fixed_len(config).unwrap_or(survey.octet_count());
    let Some(pdu) = out.get_mut(..len) else {
        return too_small(T::name(config), len, out.len());
    };
    T::walk_whole(&mut Writer::over(pdu), Some(value), config);
    Ok(len)
}
