//! Soft combining of the two transmissions of a block (TS 36.213 §14.1.1.4C).

use super::pssch::{Pssch, Signal};
use crate::phy::DataWorkspace;

/// The subframes by which a retransmission may be later than its time gap, which does not count
/// synchronisation subframes and reserved ones.
const MAX_SLIP: u8 = 4;

/// A failed transmission carried a block only if its soft bits agree with it by this many standard
/// deviations of noise.
const AGREEMENT: f32 = 6.0;
/// Nor may those that are at least this sure, as a log-likelihood ratio, be wrong much more often
/// than they claim. The turbo code spreads any change of a block over many of them.
const SURE_RATIO: f32 = 2.0;
const MAX_EXCESS: f32 = 1.5;
/// The share of them that may be wrong beyond that, as in a burst of interference.
const STRAY_SHARE: f32 = 0.004;

/// The most subframes after which the retransmission of `initial` may come, if it announces one.
pub fn wait(initial: &Pssch) -> Option<u8> {
    let sci = initial.reading.grant.as_ref().ok().filter(|_| initial.signal.is_some())?.sci;
    (!sci.retransmission && sci.time_gap.get() > 0).then_some(sci.time_gap.get() + MAX_SLIP)
}

/// Whether `later`, which came `subframes` after `initial`, is its retransmission.
pub fn is_pair(initial: &Pssch, later: &Pssch, subframes: f64) -> bool {
    let (Ok(first), Ok(second), Some(wait)) =
        (&initial.reading.grant, &later.reading.grant, wait(initial))
    else {
        return false;
    };
    // Each SCI gives the subchannel of the other transmission, and they are alike in all else.
    let mut expected = first.sci;
    (expected.retransmission, expected.allocation) = (true, second.sci.allocation);
    let is_whole = (subframes - subframes.round()).abs() < 0.01;
    second.sci == expected
        && first.prbs.len() == second.prbs.len()
        && first.sci.allocation.start() == later.reading.subchannel
        && second.sci.allocation.start() == initial.reading.subchannel
        && is_whole
        && (first.sci.time_gap.get()..=wait).contains(&(subframes.round() as u8))
}

/// Gives each of a pair that failed alone the block that they hold together. Returns for which.
pub fn combine(mut pair: [&mut Pssch; 2], workspace: &mut DataWorkspace) -> [bool; 2] {
    let decoded = pair.iter().find_map(|it| it.pdu.as_ref().ok());
    let block = match (decoded, &pair[0].signal, &pair[1].signal) {
        _ if pair.iter().all(|it| it.pdu.is_ok()) => None,
        (Some(block), ..) => Some(block.clone()),
        (None, Some(a), Some(b)) => a
            .chain
            .decode_combined(&a.soft.values, &b.chain, &b.soft.values, workspace)
            .ok()
            .map(Vec::from),
        _ => None,
    };
    let Some(block) = block else { return [false; 2] };
    pair.each_mut().map(|pssch| {
        let is_mended = pssch.pdu.is_err()
            && pssch.signal.as_ref().is_some_and(|it| carries(it, &block, workspace));
        if is_mended {
            pssch.pdu = Ok(block.clone());
        }
        is_mended
    })
}

fn carries(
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
