//! The LTE SCIs, DCIs and MIBs.

use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a};
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Allocation, Bandwidth, ResourceBlocks, SubchannelCount};

use super::{Fields, Outcome, Trial};

fn bandwidth(trial: &Trial<'_>) -> Bandwidth {
    defmt::unwrap!(Bandwidth::from_prb(trial.required("prb")))
}

/// Without the flag, zero octets after a DCI of `bit_len` bits are its padding.
fn padded_bits(trial: &mut Trial<'_>, bit_len: usize) -> u8 {
    let padded = trial.pdu.len() > bit_len.div_ceil(8) && trial.pdu.ends_with(&[0]);
    let bits = trial.setting("padded-bits").unwrap_or(u8::from(padded) * 8 * trial.pdu.len() as u8);
    trial.record.number("padded_bits", bits);
    bits
}

fn resource_blocks(record: &mut Fields, blocks: ResourceBlocks, bandwidth: Bandwidth) {
    record
        .flag("hopping", blocks.hopping.is_some())
        .optional("hopping_bits", blocks.hopping)
        .optional("riv", blocks.assignment(bandwidth).ok())
        .number("prb_start", blocks.allocation.start())
        .number("prb_length", blocks.allocation.length());
}

fn allocation(record: &mut Fields, allocation: Allocation, subchannels: SubchannelCount) {
    record
        .optional("riv", allocation.riv(subchannels.get()).ok())
        .number("subchannel_start", allocation.start())
        .number("subchannel_length", allocation.length());
}

pub fn lte_sci0(trial: &mut Trial<'_>) -> Outcome {
    let bandwidth = bandwidth(trial);
    let sci = trial.decode(|pdu| Sci0::decode(pdu, bandwidth))?;
    let record = (trial.encode(|out| sci.encode(bandwidth, out))?)
        .bit_len(Sci0::bit_len(bandwidth))
        .number("time_resource_pattern", sci.time_resource_pattern)
        .number("mcs", sci.mcs)
        .number("timing_advance", sci.timing_advance)
        .number("destination", sci.destination);
    resource_blocks(record, sci.resource_blocks, bandwidth);
    Ok(())
}

pub fn lte_sci1(trial: &mut Trial<'_>) -> Outcome {
    let subchannels = trial.required("subchannels");
    let sci = trial.decode(|pdu| Sci1::decode(pdu, subchannels))?;
    let record = (trial.encode(|out| sci.encode(subchannels, out))?)
        .number("pppp", sci.pppp)
        .number("reservation", sci.reservation)
        .optional("reservation_ms", sci.reservation.interval_ms())
        .number("time_gap", sci.time_gap)
        .number("mcs", sci.mcs)
        .number("retransmission", sci.retransmission)
        .number("transmission_format", sci.transmission_format as u8);
    allocation(record, sci.allocation, subchannels);
    Ok(())
}

pub fn lte_dci5(trial: &mut Trial<'_>) -> Outcome {
    let mut config = dci5::Config::new(bandwidth(trial));
    config.padded_bits = padded_bits(trial, Dci5::bit_len(config));
    let dci = trial.decode(|pdu| Dci5::decode(pdu, config))?;
    let record = (trial.encode(|out| dci.encode(config, out))?)
        .bit_len(Dci5::bit_len(config))
        .number("pscch_resource", dci.pscch_resource)
        .number("tpc", dci.tpc)
        .number("time_resource_pattern", dci.time_resource_pattern);
    resource_blocks(record, dci.resource_blocks, config.bandwidth);
    Ok(())
}

pub fn lte_dci5a(trial: &mut Trial<'_>) -> Outcome {
    let mut config = dci5a::Config::new(trial.required("subchannels"));
    (config.tdd, config.sps) = (trial.has("tdd"), trial.has("sps"));
    config.padded_bits = padded_bits(trial, Dci5a::bit_len(config));
    let dci = trial.decode(|pdu| Dci5a::decode(pdu, config))?;
    let record = (trial.encode(|out| dci.encode(config, out))?)
        .bit_len(Dci5a::bit_len(config))
        .flag("tdd", dci.sl_index.is_some())
        .flag("sps", dci.sps.is_some())
        .number("carrier", dci.carrier)
        .number("lowest_subchannel", dci.lowest_subchannel)
        .number("time_gap", dci.time_gap)
        .optional("sl_index", dci.sl_index)
        .optional("sps_index", dci.sps.map(|sps| sps.index))
        .flag("activate", dci.sps.map(|sps| sps.activate));
    allocation(record, dci.allocation, config.subchannels);
    Ok(())
}

pub fn lte_mib_sl(trial: &mut Trial<'_>) -> Outcome {
    mib(trial, Variant::ProSe)
}

pub fn lte_mib_sl_v2x(trial: &mut Trial<'_>) -> Outcome {
    mib(trial, Variant::V2x)
}

fn mib(trial: &mut Trial<'_>, variant: Variant) -> Outcome {
    let mib = trial.decode(|pdu| Mib::decode(pdu, variant))?;
    (trial.encode(|out| mib.encode(variant, out))?)
        .bit_len(Mib::bit_len(variant))
        .number("prb", mib.bandwidth.prb())
        .optional("tdd_config", mib.tdd_config)
        .number("direct_frame", mib.direct_frame)
        .number("direct_subframe", mib.direct_subframe)
        .flag("in_coverage", mib.in_coverage)
        .number("reserved", mib.reserved);
    Ok(())
}
