//! Plain fields that several formats share.

use crate::error::Result;
use crate::field::{Field, integer};

integer! {
    /// A logical channel group, of the uplink or of one sidelink destination.
    pub struct Lcg(u8): "LCG ID", 0..=7, 3 bits;
}

integer! {
    /// A place, from 0, in the pool's `sl-ResourceReservePeriodList`.
    pub struct PeriodIndex(u8): "Resource reservation period", 0..=15, 4 bits;
}

integer! {
    /// The priority of a sidelink logical channel or transmission. 1 is the highest, and is sent as 0.
    pub struct SidelinkPriority(u8): "Priority", 1..=8;
}

impl Field for SidelinkPriority {
    const BITS: u32 = 3;

    fn from_bits(bits: u32) -> Result<Self> {
        Self::checked(bits + 1)
    }

    fn to_bits(self) -> u32 {
        u32::from(self) - 1
    }
}
