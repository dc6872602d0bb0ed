//! Soft combining of the two transmissions of a block (TS 36.213 §14.1.1.4C).

use super::agreement::carries;
use super::pssch::Pssch;
use crate::phy::DataWorkspace;

/// The subframes by which a retransmission may be later than its time gap, which does not count
/// synchronisation subframes and reserved ones.
const MAX_SLIP: u8 = 4;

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
