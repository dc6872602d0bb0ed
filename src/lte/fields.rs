//! Plain fields that several control formats share.

use crate::field::integer;
use crate::layout::{Field, Notes};

integer! {
    /// A modulation and coding scheme. Indices 29 to 31 have a meaning only in an SCI 1 with
    /// [`RateMatching`](super::sci1::TransmissionFormat::RateMatching) (TS 36.213 §14.1.1).
    pub struct Mcs(u8): "Modulation and coding scheme", 0..=31, 5 bits;

    /// An index into TS 36.213 Tables 14.1.1.1.1-1 to -3, which give the subframes of the PSSCH.
    /// The duplex mode selects the table.
    pub struct TimeResourcePattern(u8): "Time resource pattern", 0..=127, 7 bits;

    /// The pool's subframes from an initial transmission to its retransmission; 0 if there is none.
    pub struct TimeGap(u8): "Time gap", 0..=15, 4 bits;
}

impl Mcs {
    /// The last index that has a meaning in every format.
    const LAST_DEFINED: u32 = 28;

    pub(crate) const FIELD: Field<Self> = Field::new("mcs", "MCS");

    /// Warns of an index that is undefined, in LTE as in NR.
    pub(crate) fn warn_if_undefined(mcs: u32, notes: &mut dyn Notes) {
        let last = Self::LAST_DEFINED;
        if mcs > last {
            notes.warn("MCS", format_args!("{mcs} is undefined; the last is {last}"));
        }
    }
}

impl TimeResourcePattern {
    pub(super) const FIELD: Field<Self> =
        Field::new("time_resource_pattern", "Time resource pattern");
}

impl TimeGap {
    pub(super) const FIELD: Field<Self> =
        Field::new("time_gap", "Time gap").noting(|gap, notes| {
            let meaning = if gap == 0 { "no retransmission" } else { "subframes of the pool" };
            notes.means(format_args!("{meaning}"));
        });
}
