//! The LTE SCIs, DCIs and MIBs.

use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a};
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Allocation, Bandwidth, ResourceBlocks, SubchannelCount};

use super::{Fields, Outcome, Trial, members};

fn bandwidth(trial: &Trial<'_>) -> Bandwidth {
    defmt::unwrap!(Bandwidth::from_prb(trial.required("prb")))
}

/// The value of `--padded-bits`. Without it, zero octets after a DCI of `bit_len` bits are padding.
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
    let record = trial.encode(|out| sci.encode(bandwidth, out))?;
    members!(record.number, sci: time_resource_pattern, mcs, timing_advance, destination)
        .bit_len(Sci0::bit_len(bandwidth));
    resource_blocks(record, sci.resource_blocks, bandwidth);
    Ok(())
}

pub fn lte_sci1(trial: &mut Trial<'_>) -> Outcome {
    let subchannels = trial.required("subchannels");
    let sci = trial.decode(|pdu| Sci1::decode(pdu, subchannels))?;
    let record = (trial.encode(|out| sci.encode(subchannels, out))?)
        .optional("reservation_ms", sci.reservation.interval_ms())
        .number("transmission_format", sci.transmission_format as u8);
    members!(record.number, sci: pppp, reservation, time_gap, mcs, retransmission);
    allocation(record, sci.allocation, subchannels);
    Ok(())
}

pub fn lte_dci5(trial: &mut Trial<'_>) -> Outcome {
    let mut config = dci5::Config::new(bandwidth(trial));
    config.padded_bits = padded_bits(trial, Dci5::bit_len(config));
    let dci = trial.decode(|pdu| Dci5::decode(pdu, config))?;
    let record = trial.encode(|out| dci.encode(config, out))?;
    members!(record.number, dci: pscch_resource, tpc, time_resource_pattern)
        .bit_len(Dci5::bit_len(config));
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
        .optional("sl_index", dci.sl_index)
        .optional("sps_index", dci.sps.map(|sps| sps.index))
        .flag("activate", dci.sps.map(|sps| sps.activate));
    members!(record.number, dci: carrier, lowest_subchannel, time_gap);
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
    let record = trial.encode(|out| mib.encode(variant, out))?;
    members!(record.number, mib: direct_frame, direct_subframe, reserved)
        .bit_len(Mib::bit_len(variant))
        .number("prb", mib.bandwidth.prb())
        .optional("tdd_config", mib.tdd_config)
        .flag("in_coverage", mib.in_coverage);
    Ok(())
}
