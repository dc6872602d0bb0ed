//! Plain fields that several formats share.

use crate::field::integer;

integer! {
    /// A logical channel group, of the uplink or of one sidelink destination.
    pub struct Lcg(u8): "LCG ID", 0..=7, 3 bits;

    /// A place, from 0, in the pool's `sl-ResourceReservePeriodList`.
    pub struct PeriodIndex(u8): "Resource reservation period", 0..=15, 4 bits;

    /// The priority of a sidelink logical channel or transmission. 1 is the highest, and is sent as 0.
    pub struct SidelinkPriority(u8): "Priority", 1..=8, 3 bits less 1;
}
