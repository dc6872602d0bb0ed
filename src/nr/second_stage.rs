//! The fields with which SCI 2-A and 2-B both begin (TS 38.212 §8.4.1.1, §8.4.1.2).

use crate::field::integer;
use crate::layout::{Field, Form, layout};

integer! {
    /// One of a transmitter's sidelink HARQ processes.
    pub struct HarqProcess(u8): "HARQ process number", 0..=15, 4 bits;

    /// Which part of the coded transport block is sent.
    pub struct RedundancyVersion(u8): "Redundancy version", 0..=3, 2 bits;
}

pub(super) const SOURCE: Field<u8> = Field::new("source", "Source ID").hex();
pub(super) const DESTINATION: Field<u16> = Field::new("destination", "Destination ID").hex();

layout! {
    /// The first 32 bits of a second-stage SCI: the HARQ fields, and the layer-1 IDs of both ends.
    ///
    /// ```text
    /// HARQ process:4   NDI:1   RV:2   source:8   destination:16   HARQ feedback:1
    /// ```
    pub struct Transmission {
        /// The HARQ process.
        pub harq_process: HarqProcess = Field::new("harq_process", "HARQ process");
        /// The new data indicator, which toggles with each transport block of the process.
        pub ndi: bool = Field::new("ndi", "New data indicator").shown_as(Form::Number);
        /// The redundancy version.
        pub redundancy_version: RedundancyVersion =
            Field::new("redundancy_version", "Redundancy version");
        /// The low 8 bits of the source's Layer-2 ID.
        pub source: u8 = SOURCE;
        /// The low 16 bits of the destination's Layer-2 ID.
        pub destination: u16 = DESTINATION;
        /// Whether receivers are to answer on the PSFCH.
        pub harq_feedback: bool = Field::new("harq_feedback", "HARQ feedback")
            .in_errors("HARQ feedback enabled/disabled indicator");
    }
}
