//! The fields with which SCI 2-A and 2-B both begin (TS 38.212 §8.4.1.1, §8.4.1.2).

use crate::bits::BitReader;
use crate::error::Result;
use crate::field::integer;
use crate::wire::Writer;

integer! {
    /// One of a transmitter's sidelink HARQ processes.
    pub struct HarqProcess(u8): "HARQ process number", 0..=15, 4 bits;
}

integer! {
    /// Which part of the coded transport block is sent.
    pub struct RedundancyVersion(u8): "Redundancy version", 0..=3, 2 bits;
}

/// Whose transmission of which transport block this is: the first 32 bits of a second-stage SCI.
///
/// ```text
/// HARQ process:4   NDI:1   RV:2   source:8   destination:16   HARQ feedback:1
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Transmission {
    /// The HARQ process.
    pub harq_process: HarqProcess,
    /// The new data indicator, which toggles with each transport block of the process.
    pub ndi: bool,
    /// The redundancy version.
    pub redundancy_version: RedundancyVersion,
    /// The low 8 bits of the source's Layer-2 ID.
    pub source: u8,
    /// The low 16 bits of the destination's Layer-2 ID.
    pub destination: u16,
    /// Whether receivers are to answer on the PSFCH.
    pub harq_feedback: bool,
}

impl Transmission {
    pub(super) fn read(input: &mut BitReader<'_>) -> Result<Self> {
        Ok(Self {
            harq_process: input.field("HARQ process number")?,
            ndi: input.flag("New data indicator")?,
            redundancy_version: input.field("Redundancy version")?,
            source: input.bits("Source ID", 8)? as u8,
            destination: input.bits("Destination ID", 16)? as u16,
            harq_feedback: input.flag("HARQ feedback enabled/disabled indicator")?,
        })
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.field(self.harq_process).flag(self.ndi).field(self.redundancy_version);
        writer.bits(self.source.into(), 8).bits(self.destination.into(), 16);
        writer.flag(self.harq_feedback);
    }
}
