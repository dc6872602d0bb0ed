//! How the common kinds of value are walked.

use super::{Field, Form, Spec, Walker};
use crate::error::{Error, saturate};
use crate::field::Code;

/// A value that one row of a layout holds.
pub(crate) trait Row<'a>: Copy {
    /// What its coding depends on.
    type Config: Copy;

    fn walk_row(
        w: &mut impl Walker<'a>,
        field: Field<Self, Self::Config>,
        given: Option<Self>,
    ) -> Self;
}

impl<'a, T: Code> Row<'a> for T {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<T>, given: Option<T>) -> T {
        T::from_code(w.number(&field.spec, given.map(T::code)))
    }
}

/// Reserved bits.
impl<'a> Row<'a> for () {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<()>, _: Option<()>) {
        w.skip(field.spec.error_name, field.width());
        w.note(|notes| notes.reserved(field.width()));
    }
}

/// A field that the configuration may leave out. A value that disagrees with the configuration is
/// refused, and so is a record, unless the key is optional.
impl<'a, T: Row<'a>> Row<'a> for Option<T> {
    type Config = T::Config;

    #[inline(always)]
    fn walk_row(
        w: &mut impl Walker<'a>,
        field: Field<Self, T::Config>,
        given: Option<Self>,
    ) -> Self {
        let (Spec { key, error_name, present, optional_key, .. }, config) =
            (field.spec, field.config);
        let in_record = !optional_key && w.keys().is_some_and(|keys| keys.has(key));
        if let Some(stated) = given.map(|value| value.is_some()).or(in_record.then_some(true)) {
            w.accept(Error::check_presence(error_name, stated, present));
        }
        let mut field = field.holding(config);
        field.spec.optional_key = false;
        if present { Some(w.field(field, given.flatten())) } else { None }
    }
}

/// How the size of a run of octets is known.
#[derive(Clone, Copy)]
pub(crate) enum Length {
    /// It takes the rest of the PDU.
    Rest,
    /// A length of this many bits stands before it.
    Prefix(u32),
    /// A count of 8 bits stands before it, of items that take this many octets.
    Count(usize),
}

impl<T> Field<T, Length> {
    /// A run of octets in one of this project's formats.
    #[inline(always)]
    pub const fn octets(key: &'static str, name: &'static str, length: Length) -> Self {
        Self::group(key, name, Form::Hex, 0, length).in_errors(key)
    }
}

impl<'a> Row<'a> for &'a [u8] {
    type Config = Length;

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self, Length>, given: Option<Self>) -> Self {
        let spec = &field.spec;
        let given = given.or_else(|| w.supply_octets(spec));
        let len = match field.config {
            Length::Rest => w.unread().unwrap_or_default().len(),
            Length::Prefix(width) => {
                let length = Field::<u32>::framing("Length").in_errors(spec.error_name).bits(width);
                w.field(length, given.map(|octets| saturate(octets.len()))) as usize
            }
            Length::Count(item_len) => {
                let count = Field::<u32>::framing("Count").in_errors(spec.error_name).bits(8);
                let items = given.and_then(|octets| octets.len().checked_div(item_len));
                item_len * w.field(count, items.map(saturate)) as usize
            }
        };
        let octets = w.octets(spec.error_name, len, given);
        w.note(|notes| notes.octets(spec, octets));
        octets
    }
}

impl<'a> Row<'a> for &'a str {
    type Config = Length;

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self, Length>, given: Option<Self>) -> Self {
        let (name, length) = (field.spec.error_name, field.config);
        let octets = w.field(field.shown_as(Form::Text).holding(length), given.map(str::as_bytes));
        if let Some(text) = given {
            return text;
        }
        let error = match str::from_utf8(octets) {
            Ok(text) => return text,
            Err(error) => error,
        };
        let invalid = octets.get(error.valid_up_to()..).unwrap_or_default();
        let found = invalid.first().copied().unwrap_or_default();
        let start = w.position().wrapping_sub(8 * invalid.len());
        w.refuse_at(Error::invalid(name, found.into(), "UTF-8"), start..start.wrapping_add(8));
        ""
    }
}
