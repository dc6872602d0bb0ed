//! Whether a PSSCH carried a given block, where its CRC cannot tell.

use super::pssch::Signal;
use crate::phy::DataWorkspace;

/// A transmission carried a block only if its soft bits agree with it by this many standard
/// deviations of noise.
const AGREEMENT: f32 = 6.0;
/// Nor may those that are at least this sure, as a log-likelihood ratio, be wrong much more often
/// than they claim. The turbo code spreads any change of a block over many of them.
const SURE_RATIO: f32 = 2.0;
const MAX_EXCESS: f32 = 1.5;
/// The share of them that may be wrong beyond that, as in a burst of interference.
const STRAY_SHARE: f32 = 0.004;

pub fn carries(
    Signal { chain, soft, .. }: &Signal,
    block: &[u8],
    workspace: &mut DataWorkspace,
) -> bool {
    let mut coded = vec![0; soft.values.len() / 8];
    if chain.encode(block, &mut coded, workspace).is_err() {
        return false;
    }
    // For each magnitude, the soft bits that are right and those that are wrong.
    let mut counts = [[0u32; 2]; 129];
    for (index, &value) in soft.values.iter().enumerate() {
        let is_one = coded[index / 8] << (index % 8) >= 0x80;
        counts[usize::from(value.unsigned_abs())][usize::from(is_one != (value < 0))] += 1;
    }
    let (mut agreement, mut energy, mut errors, mut allowed) = (0.0, 0.0, 0.0, 0.0);
    for (magnitude, counts) in counts.into_iter().enumerate() {
        let (ratio, [right, wrong]) = (magnitude as f32 / soft.unit, counts.map(|it| it as f32));
        agreement += ratio * (right - wrong);
        energy += ratio * ratio * (right + wrong);
        if ratio >= SURE_RATIO {
            errors += wrong;
            allowed += (right + wrong) * (MAX_EXCESS / (1.0 + ratio.exp()) + STRAY_SHARE);
        }
    }
    agreement > AGREEMENT * energy.sqrt() && errors <= allowed + 3.0 * allowed.sqrt()
}
