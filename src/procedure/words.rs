//! `Display` for the enums that name a reason.

/// Implements `Display` as one word for each variant.
macro_rules! display_words {
    ($type:ident { $($variant:ident: $word:literal),+ $(,)? }) => {
        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $word,)+
                })
            }
        }
    };
}
pub(super) use display_words;
