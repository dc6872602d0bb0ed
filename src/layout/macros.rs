//! The macros that turn a table of fields into a type with its decoder and encoder.

/// Declares a struct by its fields in the order sent, each with its [`Field`](super::Field).
///
/// ```text
/// layout! {
///     pub struct Name(config: Config) {       the configuration is optional
///         pub member: Type = field;
///         _ = reserved(2);                    bits that the struct does not keep
///     }
///     rules(w, bits) { ... }                  optional; sees each member, and `bits.member`
/// }
/// ```
///
/// The struct is a [`Layout`](super::Layout), and `Name::fields(config)` makes it a row of another.
macro_rules! layout {
    (
        $(#[$meta:meta])*
        pub struct $type:ident $(($config:ident: $config_type:ty))? {
            $(_ = $leading:expr;)*
            $(
                $(#[$member_meta:meta])*
                pub $(($scope:ident))? $member:ident: $value:ty = $field:expr;
                $(_ = $following:expr;)*
            )+
        }
        $(rules($w:ident, $bits:pat) $rules:block)?
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $type {
            $($(#[$member_meta])* pub $(($scope))? $member: $value,)+
        }

        #[allow(unused_parens, dead_code, reason = "the configuration and the rules are optional")]
        const _: () = {
            use $crate::layout::{Layout, Row, Walker};

            impl $type {
                /// All the fields, as one row of another layout.
                #[inline(always)]
                pub(crate) const fn fields(
                    $($config: $config_type)?
                ) -> $crate::layout::Field<Self, ($($config_type)?)> {
                    let width = $($leading.width() +)* 0 $(
                        + $crate::layout::Field::<$value, _>::width(&$field) $(+ $following.width())*
                    )+;
                    let form = $crate::layout::Form::Inline;
                    $crate::layout::Field::group("", "", form, width, ($($config)?))
                }
            }

            impl<'a> Layout<'a> for $type {
                type Config = ($($config_type)?);

                #[inline(always)]
                fn walk<W: Walker<'a>>(
                    w: &mut W,
                    given: Option<&Self>,
                    ($($config)?): Self::Config,
                ) -> Self {
                    struct Bits {
                        $($member: core::ops::Range<usize>,)+
                    }
                    $(w.field($leading, None);)*
                    $(
                        let $member = w.located($field, given.map(|given| given.$member));
                        $(w.field($following, None);)*
                    )+
                    let _bits = Bits { $($member: $member.1,)+ };
                    $(let $member: $value = $member.0;)+
                    $({
                        let ($w, $bits) = (w, _bits);
                        $rules
                    })?
                    Self { $($member,)+ }
                }
            }

            impl<'a> Row<'a> for $type {
                type Config = ($($config_type)?);

                #[inline(always)]
                fn walk_row(
                    w: &mut impl Walker<'a>,
                    field: $crate::layout::Field<Self, Self::Config>,
                    given: Option<Self>,
                ) -> Self {
                    let (given, config) = (given.as_ref(), field.config);
                    if field.spec.form != $crate::layout::Form::Object {
                        return Self::walk(w, given, config);
                    }
                    w.object(
                        field.spec.key,
                        field.spec.name,
                        #[inline(always)]
                        |w| Self::walk(w, given, config),
                    )
                }
            }

            $crate::layout::generated!($type, |w, config| Self::walk(w, None, config));
        };
    };
}

/// Gives a [`Pdu`](super::Pdu) its public `decode` and `encode`. One without configuration also
/// gets `TryFrom<&[u8]>`, and one with it gets `arbitrary_for`.
macro_rules! verbs {
    ($type:ident $(<$life:lifetime>)?) => {
        $crate::layout::verbs!(@codec $type $(<$life>)?);
        $crate::view::try_from_octets!($type $(<$life>)?);
    };
    ($type:ident($config:ident: $config_type:ty)) => {
        $crate::layout::verbs!(@codec $type, $config: $config_type);

        #[cfg(feature = "arbitrary")]
        impl $type {
            #[doc = concat!("A value that is legal in `", stringify!($config), "`.")]
            pub fn arbitrary_for(
                u: &mut arbitrary::Unstructured<'_>,
                $config: $config_type,
            ) -> arbitrary::Result<Self> {
                use $crate::layout::{Layout, generator};
                generator::generate(u, |w| <Self as Layout>::walk(w, None, $config))
            }
        }
    };
    (@codec $type:ident $(<$life:lifetime>)? $(, $config:ident: $config_type:ty)?) => {
        #[allow(unused_parens, reason = "the configuration is optional")]
        impl$(<$life>)? $type$(<$life>)? {
            /// Decodes exactly one PDU. Refuses a wrong length, a code that stands for nothing,
            /// and fields that break a rule of the format.
            pub fn decode(
                bytes: &$($life)? [u8]
                $(, $config: $config_type)?
            ) -> $crate::error::Result<Self> {
                $crate::layout::decode(bytes, ($($config)?), ())
            }

            /// Writes the PDU and returns its length in octets. Refuses a short buffer, and a value
            /// that [`decode`](Self::decode) would not give back.
            #[cfg_attr(target_os = "none", inline(never))]
            pub fn encode(
                &self,
                $($config: $config_type,)?
                out: &mut [u8],
            ) -> $crate::error::Result<usize> {
                $crate::layout::encode(self, ($($config)?), out)
            }
        }
    };
}

/// Makes a [`layout!`] a format that is a string of bits, filled with zeros to whole octets.
///
/// `padded_to` appends reserved bits up to a length that the configuration gives, and `always` up
/// to one that it does not change.
macro_rules! bit_string {
    ($type:ident($config:ident: $config_type:ty), $name:expr, always: $bits:literal) => {
        $crate::layout::bit_string!(@ $type[$config: $config_type], $name, [] $bits);
    };
    ($type:ident $(($config:ident: $config_type:ty))?, $name:expr $(, padded_to: $least:expr)?) => {
        $crate::layout::bit_string!(
            @ $type[$($config: $config_type)?], $name, [$($config: $config_type)?] {
                let bits = $type::fields($($config)?).width() as usize;
                bits $(+ ($least as usize).saturating_sub(bits))?
            }
        );
    };
    (
        @ $type:ident[$($config:ident: $config_type:ty)?], $name:expr,
        [$($sizing:ident: $sizing_type:ty)?] $bit_len:tt
    ) => {
        $crate::layout::verbs!($type $(($config: $config_type))?);

        #[allow(unused_braces, reason = "a length may be a literal or a block")]
        impl $type {
            /// The payload's bits, with any padding and without the CRC.
            pub const fn bit_len($($sizing: $sizing_type)?) -> usize {
                $bit_len
            }

            /// The octets that [`encode`](Self::encode) writes.
            pub const fn encoded_len(&self $(, $sizing: $sizing_type)?) -> usize {
                Self::bit_len($($sizing)?).div_ceil(8)
            }
        }

        #[allow(unused_parens, unused_variables, reason = "the configuration is optional")]
        impl<'a> $crate::layout::Pdu<'a> for $type {
            const WHOLE_OCTETS: bool = false;

            #[inline(always)]
            fn name(($($config)?): Self::Config) -> &'static str {
                $name
            }

            #[inline(always)]
            fn fixed_len(($($config)?): Self::Config) -> Option<usize> {
                Some(Self::bit_len($($sizing)?).div_ceil(8))
            }

            #[inline(always)]
            fn pad<W: $crate::layout::Walker<'a>>(w: &mut W, ($($config)?): Self::Config) {
                let bit_len = Self::bit_len($($sizing)?) as u32;
                w.reserved(bit_len - Self::fields($($config)?).width());
                w.reserved(bit_len.wrapping_neg() % 8);
                w.note(|notes| notes.derived("bit_len", "Bits", bit_len.into()));
            }
        }
    };
}

/// Makes a layout a format of `$len` whole octets. Errors call it `$name`.
macro_rules! octet_string {
    ($type:ident $(($config:ident: $config_type:ty))?, $name:expr, $len:expr) => {
        $crate::layout::verbs!($type $(($config: $config_type))?);

        impl $type {
            /// The octets that [`encode`](Self::encode) writes.
            pub const fn encoded_len(&self $(, $config: $config_type)?) -> usize {
                $len
            }
        }

        #[allow(unused_parens, unused_variables, reason = "the configuration is optional")]
        impl $crate::layout::Pdu<'_> for $type {
            fn name(_: Self::Config) -> &'static str {
                $name
            }

            #[inline]
            fn fixed_len(($($config)?): Self::Config) -> Option<usize> {
                Some($len)
            }
        }
    };
}

/// Makes a layout a [`Pdu`](super::Pdu) with no fixed length. Errors call it `$name`.
macro_rules! open_ended {
    ($type:ty, $name:expr) => {
        impl<'a> $crate::layout::Pdu<'a> for $type {
            fn name(_: Self::Config) -> &'static str {
                $name
            }
        }
    };
}

/// Implements `Arbitrary` by a walk of the generator, in a configuration that is drawn first.
macro_rules! generated {
    ($type:ty, |$w:ident, $config:pat_param| $walk:expr) => {
        /// A value that is legal in some configuration, and draws no warning there.
        #[cfg(feature = "arbitrary")]
        impl<'a> arbitrary::Arbitrary<'a> for $type {
            fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
                let $config = u.arbitrary()?;
                $crate::layout::generator::generate(u, |$w| $walk)
            }
        }
    };
}

/// A member of one variant of a given value. It is `None` for another variant, and where nothing is
/// given.
macro_rules! pick {
    ($given:expr, $variant:pat => $member:expr) => {
        if let Some($variant) = $given { Some($member) } else { None }
    };
}

pub(crate) use {bit_string, generated, layout, octet_string, open_ended, pick, verbs};
