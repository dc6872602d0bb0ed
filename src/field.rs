//! Types that hold only the legal values of one field.

use crate::error::Result;

/// A value with a fixed width on the wire.
pub(crate) trait Field: Copy {
    const BITS: u32;

    /// Checks `bits`, which has no bit set above the field's width.
    fn from_bits(bits: u32) -> Result<Self>;

    fn to_bits(self) -> u32;
}

/// Declares an integer of limited range. With a width it is also a [`Field`], sent as it is.
macro_rules! integer {
    (
        $(#[$meta:meta])*
        $vis:vis struct $type:ident($repr:ty): $name:literal, $min:literal..=$max:literal
        $(, $bits:literal bits)?;
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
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

            #[inline]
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

        #[cfg(feature = "arbitrary")]
        impl arbitrary::Arbitrary<'_> for $type {
            fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
                u.int_in_range($min..=$max).map(Self)
            }
        }

        $(impl $crate::field::Field for $type {
            const BITS: u32 = {
                assert!($max < 1u64 << $bits, "the range must fit the width");
                $bits
            };

            #[inline]
            fn from_bits(bits: u32) -> $crate::error::Result<Self> {
                Self::checked(bits)
            }

            #[inline]
            fn to_bits(self) -> u32 {
                self.into()
            }
        })?
    };
}

/// Declares a [`Field`] of named codes, which run from 0 without gaps.
macro_rules! enumeration {
    (
        $(#[$meta:meta])*
        $vis:vis enum $type:ident: $name:literal, $bits:literal bits {
            $($(#[$variant_meta:meta])* $variant:ident = $code:literal,)+
        }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        $(#[$meta])*
        $vis enum $type {
            $($(#[$variant_meta])* $variant = $code,)+
        }

        impl $crate::field::Field for $type {
            const BITS: u32 = $bits;

            #[inline]
            fn from_bits(bits: u32) -> $crate::error::Result<Self> {
                const LAST: u32 = [$($code),+].len() as u32 - 1;
                match bits {
                    $($code => Ok(Self::$variant),)+
                    _ => Err($crate::Error::out_of_range($name, bits, 0, LAST)),
                }
            }

            #[inline]
            fn to_bits(self) -> u32 {
                self as u32
            }
        }
    };
}

pub(crate) use {enumeration, integer};
