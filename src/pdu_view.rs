//! What the views of MAC PDUs have in common.

/// Makes a view compare and print by its `subpdus()`, and by any header, so that reserved bits
/// count for nothing.
macro_rules! by_contents {
    ($type:ident $(, $header:ident)?) => {
        impl PartialEq for $type<'_> {
            fn eq(&self, other: &Self) -> bool {
                $(self.$header == other.$header &&)? self.subpdus().eq(other.subpdus())
            }
        }

        impl Eq for $type<'_> {}

        impl core::fmt::Debug for $type<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(stringify!($type))?;
                $(write!(f, "({:?})", self.$header)?;)?
                f.write_str(" ")?;
                f.debug_list().entries(self.subpdus()).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl defmt::Format for $type<'_> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str}", stringify!($type));
                $(defmt::write!(f, "({})", self.$header);)?
                for subpdu in self.subpdus() {
                    defmt::write!(f, " {}", subpdu);
                }
            }
        }
    };
}

pub(crate) use by_contents;
