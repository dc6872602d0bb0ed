//! Identities that several formats carry.

use core::fmt;

use crate::field::integer;

integer! {
    /// A 24-bit Layer-2 ID, which names a UE or a group.
    pub struct Layer2Id(u32): "Layer-2 ID", 0..=0xff_ffff, 24 bits;

    /// A radio network temporary identifier.
    pub struct Rnti(u16): "RNTI", 0..=0xffff, 16 bits;
}

macro_rules! hex {
    ($($type:ty),+) => {$(
        impl fmt::LowerHex for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::LowerHex::fmt(&self.0, f)
            }
        }

        impl fmt::UpperHex for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::UpperHex::fmt(&self.0, f)
            }
        }
    )+};
}

hex!(Layer2Id, Rnti);
