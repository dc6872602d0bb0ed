//! Structs of settings, each field stated once with its default.

/// Declares a struct with the usual traits, whose `Default` has the value after each field's `=`.
macro_rules! settings {
    (
        $(#[$meta:meta])*
        pub struct $type:ident {
            $($(#[$member_meta:meta])* pub $member:ident: $value:ty = $default:expr,)+
        }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        $(#[$meta])*
        pub struct $type {
            $($(#[$member_meta])* pub $member: $value,)+
        }

        impl Default for $type {
            fn default() -> Self {
                Self { $($member: $default,)+ }
            }
        }
    };
}
pub(super) use settings;
