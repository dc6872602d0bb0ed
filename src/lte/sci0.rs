//! SCI format 0 (TS 36.212 V19.3.0 §5.4.3.1.1), which schedules the PSSCH in modes 1 and 2.
//!
//! ```text
//! hopping:1   RB assignment:5..13   TRP:7   MCS:5   timing advance:11   destination:8
//! ```
//!
//! ```
//! use sidelink::lte::sci0::Sci0;
//! use sidelink::lte::{Allocation, Bandwidth};
//!
//! let sci = Sci0::decode(&[0x1c, 0xc4, 0x8a, 0x00, 0x15, 0x60], Bandwidth::Prb50)?;
//! assert_eq!(sci.resource_blocks.allocation, Allocation::new(10, 10)?);
//! assert_eq!((sci.mcs.get(), sci.destination), (10, 171));
//! assert_eq!(Sci0::bit_len(Bandwidth::Prb50), 43);
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::{Bandwidth, Mcs, ResourceBlocks, TimeResourcePattern};
use crate::field::integer;
use crate::layout::{Field, bit_string, layout};

integer! {
    /// The transmitter's timing advance in steps of 16 T<sub>s</sub>; 0 in mode 2
    /// (TS 36.213 §14.2.1).
    pub struct TimingAdvance(u16): "Timing advance indication", 0..=2047, 11 bits;
}

layout! {
    /// The scheduling of one PSCCH period's PSSCH transmissions, in 37 to 45 bits.
    pub struct Sci0(bandwidth: Bandwidth) {
        /// The resource blocks of the PSSCH. Encoding refuses those that `bandwidth` cannot signal.
        pub resource_blocks: ResourceBlocks = ResourceBlocks::fields(bandwidth);
        /// The subframes of the PSSCH.
        pub time_resource_pattern: TimeResourcePattern = TimeResourcePattern::FIELD;
        /// The modulation and coding scheme of the PSSCH.
        pub mcs: Mcs = Mcs::FIELD.noting(Mcs::warn_if_undefined);
        /// The timing advance indication, which receivers apply to the PSSCH.
        pub timing_advance: TimingAdvance = Field::new("timing_advance", "Timing advance")
            .noting(|advance, notes| notes.means(format_args!("{} Ts", 16 * advance)));
        /// The Group destination ID: the low 8 bits of the Layer-2 ID.
        pub destination: u8 = Field::new("destination", "Group destination ID").hex();
    }
}

bit_string!(Sci0(bandwidth: Bandwidth), "SCI 0");
