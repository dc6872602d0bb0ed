//! Identities that several formats carry.

use crate::field::integer;

integer! {
    /// A 24-bit Layer-2 ID, which names a UE or a group.
    pub struct Layer2Id(u32): "Layer-2 ID", 0..=0xff_ffff, 24 bits;
}

integer! {
    /// A radio network temporary identifier.
    pub struct Rnti(u16): "RNTI", 0..=0xffff, 16 bits;
}
