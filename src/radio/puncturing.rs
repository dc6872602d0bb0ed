//! Transmissions that no signal is clean enough for.

use std::collections::HashMap;

use crate::lte::Mcs;
use crate::lte::sci1::{Sci1, TransmissionFormat};
use crate::phy::{DataChain, DataWorkspace};

/// The codings that have been tried, by MCS, format, retransmission index and sent bits. Scrambling
/// has no bearing on the outcome.
#[derive(Debug, Default)]
pub struct Trials(HashMap<(Mcs, TransmissionFormat, bool, usize), bool>);

impl Trials {
    /// Whether the transmission of `sci` on `chain` decodes without the block's other one, when
    /// there is no noise. Some have enough bits, and yet those that puncturing and the redundancy
    /// version leave out defeat the turbo decoder. No rule says which, so each is tried once.
    pub fn decodes_alone(
        &mut self,
        sci: &Sci1,
        chain: &DataChain,
        workspace: &mut DataWorkspace,
    ) -> bool {
        let coding = (sci.mcs, sci.transmission_format, sci.retransmission, chain.sent_bits());
        *self.0.entry(coding).or_insert_with(|| round_trips(chain, workspace))
    }
}

fn round_trips(chain: &DataChain, workspace: &mut DataWorkspace) -> bool {
    let block: Vec<_> = (1..=u8::MAX).cycle().take(chain.block_bits() / 8).collect();
    let mut coded = vec![0; chain.sent_bits() / 8];
    chain.fits() && chain.encode(&block, &mut coded, workspace).is_ok() && {
        let soft = |octet: u8| (0..8).map(move |bit| if octet << bit < 0x80 { 32 } else { -32 });
        chain.decode(&Vec::from_iter(coded.into_iter().flat_map(soft)), workspace).is_ok()
    }
}
