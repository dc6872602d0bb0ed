//! Fitting a MAC PDU and a transport block to each other.

use anyhow::{Context as _, Result, bail, ensure};

use crate::lte::sci1::{Reservation, Sci1, TransmissionFormat};
use crate::lte::sl_sch::{Lcid, SlSch, SubPdu};
use crate::lte::{Allocation, Mcs, Pppp, TimeGap};
use crate::phy::{DataChain, DataWorkspace, Modulation};
use crate::radio::puncturing::Trials;
use crate::radio::{DataTransmission, Pool};

/// The highest MCS whose modulation is the same in both transmission formats.
const LAST_COMMON_MCS: u8 = 20;

/// The SCI of a block that is sent once, with no reservation and the lowest priority. From MCS 21 on
/// it has transmission format 1, and so 64QAM.
pub fn plain_sci(allocation: Allocation, mcs: Mcs) -> Sci1 {
    Sci1 {
        pppp: Pppp::MAX,
        reservation: Reservation::NONE,
        allocation,
        time_gap: TimeGap::MIN,
        mcs,
        retransmission: false,
        transmission_format: match mcs.get() {
            ..=LAST_COMMON_MCS => TransmissionFormat::Puncturing,
            _ => TransmissionFormat::RateMatching,
        },
    }
}

/// An SCI for a PDU of `len` octets that is sent once, from `subchannel` on.
///
/// It prefers, in this order: a transmission that decodes alone, a code rate of at most 3/4,
/// transmission format 0, a block that needs no padding, QPSK, few subchannels, and a small block.
pub fn sci_for(
    len: usize,
    pool: Pool,
    subchannel: u8,
    mcs: Option<Mcs>,
    trials: &mut Trials,
    workspace: &mut DataWorkspace,
) -> Result<Sci1> {
    let mut choices = Vec::new();
    for length in 1..=pool.subchannels.get().saturating_sub(subchannel).max(1) {
        for code in mcs.map_or(0..=Mcs::MAX.get(), |mcs| mcs.get()..=mcs.get()) {
            let sci = plain_sci(Allocation::new(0, length)?, Mcs::new(code)?);
            choices.push((sci, DataTransmission::new(pool, subchannel, sci).chain()?));
        }
    }
    choices.retain(|(_, chain)| mcs.is_some() || chain.fits());
    let size = |chain: &DataChain| chain.block_bits() / 8;
    let mut roomy: Vec<_> = choices.iter().filter(|(_, chain)| size(chain) >= len).collect();
    roomy.sort_by_key(|(sci, chain)| {
        let is_fragile = 4 * chain.block_bits() > 3 * chain.sent_bits();
        (
            is_fragile.then(|| 100 * chain.block_bits() / chain.sent_bits()),
            sci.mcs.get() > LAST_COMMON_MCS,
            size(chain) != len,
            chain.modulation() != Modulation::Qpsk,
            sci.allocation.length(),
            size(chain),
        )
    });
    let sound = roomy.iter().find(|(sci, chain)| trials.decodes_alone(sci, chain, workspace));
    let Some((sci, _)) = sound.or(roomy.first()) else {
        let most = choices.iter().map(|(_, chain)| size(chain)).max().unwrap_or(0);
        let at = mcs.map_or(String::new(), |mcs| format!(" at MCS {mcs}"));
        bail!(
            "the PDU has {len} octets, and the largest block{at} has {most} in this pool: {pool}"
        );
    };
    Ok(*sci)
}

/// The PDU as a block of `size` octets, with the padding of TS 36.321 §6.1.6.
pub fn resize(pdu: &[u8], size: usize) -> Result<Vec<u8>> {
    let len = pdu.len();
    if len == size {
        return Ok(pdu.into());
    }
    let mismatch = || format!("the PDU has {len} octets, and its SCI announces a block of {size}");
    let decoded = SlSch::decode(pdu).context("a malformed PDU cannot be padded");
    let decoded = decoded.with_context(mismatch)?;
    let sdus: Vec<_> = decoded.subpdus().filter(|it| it.lcid() != Lcid::PADDING).collect();
    let (header, mut block) = (decoded.header(), vec![0; size]);
    if sdus.is_empty() {
        // The body of the last sub-PDU runs to the end of the block.
        let written = SlSch::encode(header, [SubPdu::new(Lcid::PADDING, &[])], &mut block);
        ensure!(written.is_ok(), mismatch());
    } else {
        SlSch::fill(header, &sdus, &mut block).ok().with_context(mismatch)?;
    }
    Ok(block)
}
