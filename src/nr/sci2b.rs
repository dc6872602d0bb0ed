//! SCI format 2-B (TS 38.212 V19.3.0 §8.4.1.2), for groupcast whose feedback depends on distance.
//!
//! ```text
//! HARQ process:4   NDI:1   RV:2   source:8   destination:16   HARQ feedback:1   zone:12   range:4
//! ```
//!
//! ```
//! use sidelink::nr::sci2b::Sci2b;
//!
//! let sci = Sci2b::decode(&[0x5d, 0x56, 0x24, 0x69, 0xab, 0xc7])?;
//! assert_eq!((sci.transmission.source, sci.transmission.destination), (0xab, 0x1234));
//! assert_eq!((sci.zone.get(), sci.range_index.get()), (0xabc, 7));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::Transmission;
use crate::field::integer;
use crate::layout::{Field, bit_string, layout};

integer! {
    /// The geographical zone that a UE is in (TS 38.331 §5.8.11).
    pub struct ZoneId(u16): "Zone ID", 0..=4095, 12 bits;

    /// `sl-ZoneConfigMCR-Index`, which selects a communication range.
    pub struct RangeIndex(u8): "Communication range requirement", 0..=15, 4 bits;
}

layout! {
    /// What a receiver needs to decode the PSSCH, and to tell whether it is near enough to send a
    /// NACK.
    pub struct Sci2b {
        /// The HARQ fields, and the layer-1 source and destination IDs.
        pub transmission: Transmission = Transmission::fields();
        /// The zone that the transmitter is in.
        pub zone: ZoneId = Field::new("zone", "Zone ID");
        /// How far the transmission must reach.
        pub range_index: RangeIndex = Field::new("range_index", "Communication range");
    }
}

bit_string!(Sci2b, "SCI 2-B");
