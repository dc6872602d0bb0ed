//! The statement of one field: its names, its width, its legal codes and its form in a record.

use core::marker::PhantomData;

use super::Notes;
use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::field::Code;
use crate::wire::{all_ones, octets_for, width_for};

/// A field that holds a `T`, and whose coding depends on a `C`.
///
/// Everything here is `const` and is inlined, so a decoder keeps only the width, the range and the
/// name that its errors give.
pub(crate) struct Field<T, C = ()> {
    pub spec: Spec,
    pub config: C,
    value: PhantomData<T>,
}

/// What a walker is told of a field, whatever its type. A code is the field's bits as a number.
#[derive(Clone, Copy)]
pub(crate) struct Spec {
    /// The JSON key.
    pub key: &'static str,
    /// The name in text and in `--explain`.
    pub name: &'static str,
    /// The name in an [`Error`].
    pub error_name: &'static str,
    pub width: u32,
    /// The least legal code.
    pub first: u32,
    /// The greatest legal code.
    pub last: u32,
    /// Whether the field's type holds values beyond those codes, which an encoder must refuse.
    pub narrowed: bool,
    /// What an error says in place of the range, if anything.
    pub expected: &'static str,
    /// Whether the configuration has this field.
    pub present: bool,
    pub form: Form,
    /// What a record adds to the code before it applies the form.
    pub offset: i32,
    /// The code that a record shows as `null`.
    pub null: Option<u32>,
    /// Whether a record may leave the key out, which then stands for 0 or for an empty list.
    pub optional_key: bool,
    meaning: Meaning,
}

/// How a record shows a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Number,
    Flag,
    /// One of these words, by its code.
    Names(&'static [&'static str]),
    /// One of these numbers, by its code.
    Numbers(&'static [u8]),
    /// The numbers of the bits that are set, counted from 1 at the most significant bit.
    Channels,
    /// The numbers of the bits that are set, counted from 0 at the least significant bit.
    Bitmap,
    /// Not as a key: the record's structure implies it, as it does a length.
    Framing,
    /// Not as a key: the bit says whether the record has the key.
    Presence,
    /// Octets, as hex.
    Hex,
    /// Octets, as UTF-8 text.
    Text,
    /// Octets, as a list of 24-bit identities.
    Ids,
    /// Several fields, as an object of their own.
    Object,
    /// Several fields, among those of the enclosing object.
    Inline,
}

/// What `--explain` and text say beside a field's value.
#[derive(Clone, Copy)]
enum Meaning {
    None,
    Hex,
    ByCode(&'static [&'static str]),
    Noted(fn(u32, &mut dyn Notes)),
}

impl Spec {
    /// Refuses a code that the field may not have.
    #[inline(always)]
    pub fn check(&self, code: u32) -> Result<u32> {
        if (self.first..=self.last).contains(&code) {
            Ok(code)
        } else if self.expected.is_empty() {
            Err(Error::out_of_range(self.error_name, code, self.first, self.last))
        } else {
            Err(Error::invalid(self.error_name, code, self.expected))
        }
    }

    /// Reports the field to a record, with its meaning.
    #[inline(always)]
    pub fn report(&self, code: u32, notes: &mut dyn Notes) {
        notes.field(self, code.into());
        match self.meaning {
            Meaning::None => {}
            Meaning::Hex => notes.means(format_args!("{code:#00$x}", 2 + self.width as usize / 4)),
            Meaning::ByCode(meanings) => {
                if let Some(meaning) = meanings.get(code.wrapping_sub(self.first) as usize) {
                    notes.means(format_args!("{meaning}"));
                }
            }
            Meaning::Noted(note) => note(code, notes),
        }
    }

    /// Takes the field off the low end of `word`.
    #[inline(always)]
    pub const fn split_off(&self, word: &mut u32) -> u32 {
        let code = *word & all_ones(self.width);
        *word >>= self.width;
        code
    }
}

impl<T: Code> Field<T> {
    /// A field of a 3GPP format, with its type's width and range. Errors call it what its type is
    /// called, or `name` if that is a plain integer or a flag.
    #[inline(always)]
    pub const fn new(key: &'static str, name: &'static str) -> Self {
        let mut field = Self::group(key, name, T::FORM, T::BITS, ());
        (field.spec.first, field.spec.last, field.spec.offset) = (T::FIRST, T::LAST, T::OFFSET);
        if T::NAME.is_empty() { field } else { field.in_errors(T::NAME) }
    }

    /// The same bits as a bare code, which the layout checks once it has read more.
    #[inline(always)]
    pub const fn unchecked(mut self) -> Field<u32> {
        (self.spec.first, self.spec.last) = (0, all_ones(T::BITS));
        self.holding(())
    }

    /// Bits such as a length, which `--explain` shows and JSON does not.
    #[inline(always)]
    pub const fn framing(name: &'static str) -> Self {
        Self::new("", name).shown_as(Form::Framing)
    }
}

/// A field of one of this project's formats. Errors call it by its key, as the diagrams do.
#[inline(always)]
pub(crate) const fn own<T: Code>(key: &'static str, name: &'static str) -> Field<T> {
    Field::new(key, name).in_errors(key)
}

/// A Layer-2 ID in one of this project's formats.
#[inline(always)]
pub(crate) const fn id(key: &'static str, name: &'static str) -> Field<Layer2Id> {
    own(key, name).hex()
}

/// Reserved bits, as a row of a [`layout!`](super::layout).
#[inline(always)]
pub(crate) const fn reserved(width: u32) -> Field<()> {
    Field::group("", "Reserved", Form::Framing, width, ())
}

impl Field<bool> {
    /// A bit that says whether the fields under `key` follow.
    #[inline(always)]
    pub const fn presence(key: &'static str, name: &'static str) -> Self {
        Self::new(key, name).shown_as(Form::Presence)
    }
}

impl<T, C: Copy> Field<T, C> {
    /// A value that is not one code: several fields of `width` bits in all, or a run of octets.
    #[inline(always)]
    pub const fn group(
        key: &'static str,
        name: &'static str,
        form: Form,
        width: u32,
        config: C,
    ) -> Self {
        let spec = Spec {
            key,
            name,
            error_name: name,
            width,
            first: 0,
            last: all_ones(width),
            narrowed: false,
            expected: "",
            present: true,
            form,
            offset: 0,
            null: None,
            optional_key: false,
            meaning: Meaning::None,
        };
        Self { spec, config, value: PhantomData }
    }

    /// The bits that it takes.
    #[inline(always)]
    pub const fn width(&self) -> u32 {
        if self.spec.present { self.spec.width } else { 0 }
    }

    /// The octets that its bits reach into, from an octet boundary.
    #[inline(always)]
    pub const fn octet_len(&self) -> usize {
        octets_for(self.width())
    }

    /// The same bits, as a value that is worked out from their code and from `config`.
    #[inline(always)]
    pub const fn holding<U, D>(self, config: D) -> Field<U, D> {
        Field { spec: self.spec, config, value: PhantomData }
    }

    /// Leaves the field out unless the configuration has it.
    #[inline(always)]
    pub const fn only_if(mut self, present: bool) -> Field<Option<T>, C> {
        self.spec.present = present;
        let config = self.config;
        self.holding(config)
    }

    /// Gives the field a width other than its type's.
    #[inline(always)]
    pub const fn bits(mut self, width: u32) -> Self {
        self.spec.width = width;
        let last = if self.spec.last < all_ones(width) { self.spec.last } else { all_ones(width) };
        self.codes(0, last)
    }

    /// Makes the field pick one of `count` things, and just wide enough for that.
    #[inline(always)]
    pub const fn among(self, count: u32) -> Self {
        self.bits(width_for(count)).codes(0, count.saturating_sub(1))
    }

    /// Allows only the codes from `first` to `last`.
    #[inline(always)]
    pub const fn codes(mut self, first: u32, last: u32) -> Self {
        (self.spec.first, self.spec.last, self.spec.narrowed) = (first, last, true);
        self
    }

    /// Makes an error give this rule in place of the range.
    #[inline(always)]
    pub const fn expecting(mut self, expected: &'static str) -> Self {
        self.spec.expected = expected;
        self
    }

    /// Makes errors call the field by another name.
    #[inline(always)]
    pub const fn in_errors(mut self, name: &'static str) -> Self {
        self.spec.error_name = name;
        self
    }

    /// Gives the field another key and name.
    #[inline(always)]
    pub const fn called(mut self, key: &'static str, name: &'static str) -> Self {
        (self.spec.key, self.spec.name) = (key, name);
        self
    }

    /// Puts a group's fields into an object of their own.
    #[inline(always)]
    pub const fn nested(self, key: &'static str, name: &'static str) -> Self {
        self.called(key, name).shown_as(Form::Object)
    }

    #[inline(always)]
    pub const fn shown_as(mut self, form: Form) -> Self {
        self.spec.form = form;
        self
    }

    /// Makes a record show `code` as `null`.
    #[inline(always)]
    pub const fn null_at(mut self, code: u32) -> Self {
        self.spec.null = Some(code);
        self
    }

    /// Makes a record show code 0 as `null`, and count the other codes from 0.
    #[inline(always)]
    pub const fn after_null(mut self) -> Self {
        self.spec.offset = -1;
        self.null_at(0)
    }

    /// Lets a record leave the key out.
    #[inline(always)]
    pub const fn optional_key(mut self) -> Self {
        self.spec.optional_key = true;
        self
    }

    /// Shows the value in hex too, as people know identities.
    #[inline(always)]
    pub const fn hex(mut self) -> Self {
        self.spec.meaning = Meaning::Hex;
        self
    }

    /// Says what each legal code means, from the first.
    #[inline(always)]
    pub const fn meaning(mut self, meanings: &'static [&'static str]) -> Self {
        self.spec.meaning = Meaning::ByCode(meanings);
        self
    }

    /// Lets `note` add a code's meaning, the values that follow from it, and any warning.
    #[inline(always)]
    pub const fn noting(mut self, note: fn(u32, &mut dyn Notes)) -> Self {
        self.spec.meaning = Meaning::Noted(note);
        self
    }
}
