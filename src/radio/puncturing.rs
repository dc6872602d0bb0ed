//! Transmissions that no signal is clean enough for.

use crate::phy::{DataChain, DataWorkspace};

/// Whether a transmission decodes without the block's other one, when there is no noise. Some have
/// enough bits, and yet those that puncturing and the redundancy version leave out defeat the turbo
/// decoder. No rule says which, so this tries it.
pub fn decodes_alone(chain: &DataChain, workspace: &mut DataWorkspace) -> bool {
    let block: Vec<_> = (1..=u8::MAX).cycle().take(chain.block_bits() / 8).collect();
    let mut coded = vec![0; chain.sent_bits() / 8];
    chain.fits() && chain.encode(&block, &mut coded, workspace).is_ok() && {
        let soft = |octet: u8| (0..8).map(move |bit| if octet << bit < 0x80 { 32 } else { -32 });
        chain.decode(&Vec::from_iter(coded.into_iter().flat_map(soft)), workspace).is_ok()
    }
}
