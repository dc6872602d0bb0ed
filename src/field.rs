//! Types that hold only the legal values of one field.

use crate::error::{Error, Result};
use crate::layout::Form;

/// A value that is sent as one code of fixed width.
pub(crate) trait Code: Copy {
    /// The field's name in its specification. Plain integers and flags have none.
    const NAME: &'static str = "";
    const BITS: u32;
    /// The least legal code.
    const FIRST: u32 = 0;
    /// The greatest legal code.
    const LAST: u32;
    /// The value that code 0 stands for.
    const OFFSET: i32 = 0;
    const FORM: Form = Form::Number;

    /// The value of a legal code.
    fn from_code(code: u32) -> Self;

    fn code(self) -> u32;
}

/// One of a few values, each of which has a word that `FromStr` reads.
pub(crate) trait Named: core::str::FromStr {
    /// The words, in the order of the values.
    const WORDS: &'static [&'static str];
}

macro_rules! plain_codes {
    ($($type:ty: $bits:literal, $form:ident, |$code:ident| $value:expr;)+) => {$(
        impl Code for $type {
            const BITS: u32 = $bits;
            const LAST: u32 = crate::wire::all_ones($bits);
            const FORM: Form = Form::$form;

            #[inline(always)]
            fn from_code($code: u32) -> Self {
                $value
            }

            #[inline(always)]
            fn code(self) -> u32 {
                self as u32
            }
        }
    )+};
}

plain_codes! {
    bool: 1, Flag, |code| code == 1;
    u8: 8, Number, |code| code as u8;
    u16: 16, Number, |code| code as u16;
    u32: 32, Number, |code| code;
}

/// Reads a whole number in decimal, or in hex after `0x`.
pub(crate) fn parse_number(field: &'static str, text: &str) -> Result<u32> {
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        digits => (digits, 10),
    };
    let append = |number: u32, &digit| {
        number.checked_mul(radix)?.checked_add(char::from(digit).to_digit(radix)?)
    };
    let number = digits.iter().try_fold(0, append).filter(|_| !digits.is_empty());
    number.ok_or(Error::refused(field, "expected a 32-bit number, in decimal or as 0x2a"))
}

/// Declares integers of limited range. One with a width is also a [`Code`]: sent as it is, or
/// after `less 1` as one less.
macro_rules! integer {
    ($(
        $(#[$meta:meta])*
        $vis:vis struct $type:ident($repr:ty): $name:literal, $min:literal..=$max:literal
        $(, $bits:literal bits $(less $offset:literal)?)?;
    )+) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(try_from = "u32", into = "u32"))]
        $vis struct $type($repr);

        impl $type {
            #[doc = concat!("The least value, ", stringify!($min), ".")]
            pub const MIN: Self = Self($min);
            #[doc = concat!("The greatest value, ", stringify!($max), ".")]
            pub const MAX: Self = Self($max);

            #[doc = concat!("Refuses a value outside ", stringify!($min), " to ", stringify!($max), ".")]
            #[inline]
            pub const fn new(value: $repr) -> $crate::error::Result<Self> {
                Self::checked(value as u32)
            }

            /// The value as an integer.
            #[inline]
            pub const fn get(self) -> $repr {
                self.0
            }

            #[cfg_attr(target_os = "none", inline(never))]
            #[cfg_attr(not(target_os = "none"), inline)]
            pub(crate) const fn checked(value: u32) -> $crate::error::Result<Self> {
                match value {
                    $min..=$max => Ok(Self(value as $repr)),
                    _ => Err($crate::Error::out_of_range($name, value, $min, $max)),
                }
            }

            /// The legal value nearest to `value`.
            #[allow(dead_code, reason = "not every type is computed")]
            #[inline]
            pub(crate) const fn saturating(value: u32) -> Self {
                match value {
                    $min..=$max => Self(value as $repr),
                    _ if value > $max => Self::MAX,
                    _ => Self::MIN,
                }
            }
        }

        impl TryFrom<u32> for $type {
            type Error = $crate::Error;

            #[inline]
            fn try_from(value: u32) -> $crate::error::Result<Self> {
                Self::checked(value)
            }
        }

        impl From<$type> for u32 {
            #[inline]
            fn from(value: $type) -> u32 {
                value.0 as u32
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                core::fmt::Display::fmt(&self.0, f)
            }
        }

        /// Reads decimal, or hex after `0x`.
        impl core::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                Self::checked($crate::field::parse_number($name, text)?)
            }
        }

        #[cfg(feature = "arbitrary")]
        impl arbitrary::Arbitrary<'_> for $type {
            fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
                u.int_in_range($min..=$max).map(Self)
            }
        }

        $(impl $crate::field::Code for $type {
            const NAME: &'static str = $name;
            const BITS: u32 = {
                assert!((Self::LAST as u64) < 1 << $bits, "the range must fit the width");
                $bits
            };
            const FIRST: u32 = $min $(- $offset)?;
            const LAST: u32 = $max $(- $offset)?;
            $(const OFFSET: i32 = $offset;)?

            #[inline(always)]
            fn from_code(code: u32) -> Self {
                Self(code as $repr $(+ $offset)?)
            }

            #[inline(always)]
            fn code(self) -> u32 {
                self.0 as u32 $(- $offset)?
            }
        })?
    )+};
}

/// Declares named values, numbered from 0 without gaps. `Display`, `FromStr`, serde and records all
/// use the word after `as`. With a width it is also a [`Code`], which is sent as that number.
/// Values sort by their numbers, except that one named after `least` sorts before all others.
macro_rules! enumeration {
    ($(
        $(#[$meta:meta])*
        $vis:vis enum $type:ident: $name:literal $(, $bits:literal bits $(, least $least:ident)?)? {
            $(#[$first_meta:meta])* $first:ident = 0 as $first_word:literal,
            $($(#[$variant_meta:meta])* $variant:ident = $code:literal as $word:literal,)+
        }
    )+) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        $(#[$meta])*
        $vis enum $type {
            $(#[$first_meta])*
            #[cfg_attr(feature = "serde", serde(rename = $first_word))]
            $first = 0,
            $(
                $(#[$variant_meta])*
                #[cfg_attr(feature = "serde", serde(rename = $word))]
                $variant = $code,
            )+
        }

        impl Ord for $type {
            #[inline]
            fn cmp(&self, other: &Self) -> core::cmp::Ordering {
                let key = |value: Self| ($($(value != Self::$least,)?)? value as u8,);
                key(*self).cmp(&key(*other))
            }
        }

        impl PartialOrd for $type {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<core::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl $crate::field::Named for $type {
            const WORDS: &'static [&'static str] = &[$first_word, $($word),+];
        }

        impl $type {
            /// The word for this value.
            pub(crate) const fn word(self) -> &'static str {
                match self {
                    Self::$first => $first_word,
                    $(Self::$variant => $word,)+
                }
            }
        }

        $crate::field::enumeration!(@code [$($bits)?] $type, $name, $first $(, $code => $variant)+);

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(self.word())
            }
        }

        /// Reads the word that `Display` writes.
        impl core::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(word: &str) -> $crate::error::Result<Self> {
                const REASON: &str = concat!("expected one of ", $first_word $(, ", ", $word)+);
                match word {
                    $first_word => Ok(Self::$first),
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Error::refused($name, REASON)),
                }
            }
        }
    )+};
    (@code [] $($unsent:tt)+) => {};
    (@code [$bits:literal] $type:ident, $name:literal, $first:ident $(, $code:literal => $variant:ident)+) => {
        impl $crate::field::Code for $type {
            const NAME: &'static str = $name;
            const BITS: u32 = $bits;
            const LAST: u32 = <Self as $crate::field::Named>::WORDS.len() as u32 - 1;
            const FORM: $crate::layout::Form = $crate::layout::Form::Names(<Self as $crate::field::Named>::WORDS);

            #[inline(always)]
            fn from_code(code: u32) -> Self {
                match code {
                    $($code => Self::$variant,)+
                    _ => Self::$first,
                }
            }

            #[inline(always)]
            fn code(self) -> u32 {
                self as u32
            }
        }

        /// The value of a code. Refuses a code that stands for none.
        impl TryFrom<u32> for $type {
            type Error = $crate::Error;

            fn try_from(code: u32) -> $crate::error::Result<Self> {
                use $crate::field::Code;
                match code {
                    ..=Self::LAST => Ok(Self::from_code(code)),
                    _ => Err($crate::Error::out_of_range($name, code, 0, Self::LAST)),
                }
            }
        }
    };
}

pub(crate) use {enumeration, integer};
